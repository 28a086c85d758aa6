"""What a case file says, as frozen settings."""
