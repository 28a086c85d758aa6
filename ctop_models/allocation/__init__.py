"""Who gets which option and slot under a plan, and what that costs."""
