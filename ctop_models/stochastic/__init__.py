"""The stochastic models: a family (what is decided, how it flows) times a rule (what is known when)."""
