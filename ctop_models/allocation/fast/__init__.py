"""The cost of many plans on many samples, in microseconds each. Only the air cost is an estimate."""
