"""Replanning while a programme runs."""
