"""The plot of a sweep or a backfill."""

from ctop_report.figures import figure
from ctop_report.figures.render import own_style, png_of
from data_lake.store.source import Source


def series_png(source: Source) -> bytes:
    with own_style():
        return png_of(figure(source, "sweep" if source.has("sweep") else "days"))
