"""Readers of track files, which all end in the same batches of points."""
