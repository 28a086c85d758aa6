"""The commands. Each imports what it needs when it runs, so that `ctop --help` answers at once."""
