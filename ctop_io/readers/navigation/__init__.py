"""Readers of navigation data and published routes."""
