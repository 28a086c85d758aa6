"""The search for rates, and the test of its answer on samples that it has not seen."""
