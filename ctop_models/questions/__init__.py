"""What a manager may ask of a plan."""
