"""The ingest: tracks in, a TOS table out."""
