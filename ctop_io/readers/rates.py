"""Moved to `steps`."""

from ctop_io.readers.steps import read_rates

__all__ = ["read_rates"]
