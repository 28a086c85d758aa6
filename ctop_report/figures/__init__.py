"""The charts, and how they are drawn. `ctop_report.contents` gives each its name and its place."""
