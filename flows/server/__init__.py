"""The Prefect server that a command starts when it is given none."""
