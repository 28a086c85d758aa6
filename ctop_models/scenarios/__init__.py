"""Capacity scenarios from past capacities."""
