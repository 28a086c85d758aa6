"""Every figure, by its public name."""

from collections.abc import Callable

from matplotlib.figure import Figure

from ctop_models.errors import Fault, InputError, suggest
from ctop_report.figures import costs, equity, loads, models, network, series
from ctop_report.figures.chart import Chart
from ctop_report.figures.map import route_map
from ctop_report.figures.render import figure_of
from ctop_report.tables import Tables
from data_lake.store.source import Source

CHARTS: dict[str, Callable[[Tables], Chart | None]] = {
    "rates": loads.rates,
    "costs": costs.costs,
    "more_flights": costs.more_flights,
    "map": route_map,
    "fca_demand": loads.fca_demand,
    "pca_demand": loads.pca_demand,
    "holding": loads.holding,
    "equity": equity.equity,
    "delays": equity.delays,
    "network": network.network,
    "tree": network.tree,
    "saturation": costs.saturation,
    "interpolation": costs.interpolation,
    "search": costs.search,
    "models": models.models,
    "sweep": series.sweep,
    "days": series.days,
}


def figure_names(source: Source) -> list[str]:
    """The figures for which the source has something to show."""
    tables = Tables(source)
    return [name for name, chart in CHARTS.items() if chart(tables)]


def figure(source: Source, name: str) -> Figure:
    if name not in CHARTS:
        raise InputError(Fault(f"There is no figure {name!r}", suggest(name, figure_names(source))))
    if (chart := CHARTS[name](Tables(source))) is None:
        remedy = suggest("", figure_names(source))
        raise InputError(Fault(f"These results have nothing to show in the figure {name!r}", remedy))
    return figure_of(chart, source.case)
