"""The store: artifacts named by their content, and the runs that use them."""
