"""The search for rates, and the test of its answer on days that it has not seen."""
