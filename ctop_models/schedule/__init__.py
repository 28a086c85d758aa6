"""From scheduled flights to the demand of one day."""
