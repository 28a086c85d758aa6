"""Turns route strings into positions."""
