from ctop_report.contents import series_png

__all__ = ["series_png"]
