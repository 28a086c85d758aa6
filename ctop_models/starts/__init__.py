"""Plans for the search to start from: simple ones, those of the static models, and the paper's heuristics."""
