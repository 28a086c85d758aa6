"""Moved to `steps`."""

from ctop_io.readers.steps import read_capacity

__all__ = ["read_capacity"]
