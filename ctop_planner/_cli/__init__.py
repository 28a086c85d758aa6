"""The `ctop` command."""
