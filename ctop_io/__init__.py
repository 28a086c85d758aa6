"""Outside formats, in and out, and the bundled cases."""
