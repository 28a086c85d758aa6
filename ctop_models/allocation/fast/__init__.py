"""The cost of many plans on many days, in microseconds each. Only the air cost is an estimate."""
