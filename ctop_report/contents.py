"""Every sentence, listing and figure, and where it shows. A new one is a function, and one line here."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ctop_models.errors import Fault, InputError, suggest
from ctop_report import answer, backtest
from ctop_report.advisory import advisory
from ctop_report.blocks import Listing, Notice, Verbatim, Widget
from ctop_report.figures import backtest as backtest_figures
from ctop_report.figures import costs, equity, history, loads, network
from ctop_report.figures import series as series_figures
from ctop_report.figures.map import route_map
from ctop_report.figures.render import Drawing, drawing_of, figure_of, own_style, png_of
from ctop_report.flights import flight_table
from ctop_report.listings import demand, models, plan, revision, series
from ctop_report.rate_sheet import rate_sheet
from ctop_report.tables import Tables
from data_lake.store.source import Source

Block = str | Notice | Listing | Verbatim | Widget | Drawing


class Part(NamedTuple):
    make: Callable[[Tables], Any]  # gives a block or a chart, or None if its tables are not there
    topics: str = ""  # the artifacts in Prefect's UI that show it, with spaces between
    figure: str = ""  # a chart's public name
    on_page: bool = True


class Section(NamedTuple):
    title: str
    parts: list[Part]


TOPICS = {
    "ingest": "Demand",
    "scenarios": "Capacity scenarios",
    "network": "Network",
    "models": "Static models",
    "starts": "Starting plans",
    "search": "Search",
    "results": "Rates and cost",
    "comparison": "Comparison of the models",
    "revision": "Revision",
    "replay": "Replay",
    "sweep": "Sweep",
    "days": "Days",
    "backtest": "Back-test",
}
# fmt: off
SECTIONS = {
    "answer": Section("Answer", [
        Part(answer.verdict, "results"),
        Part(backtest.verdict, "backtest"),
        Part(answer.tiles),
        Part(backtest.tiles),
        Part(answer.warnings, "network results comparison backtest"),
        Part(answer.worst_holding, "results"),
        Part(plan.comparison, "results"),
        Part(answer.confidence, "search results"),
        Part(answer.dearer_on_forecast, "results"),
        Part(answer.lower_bound, "models results comparison"),
        Part(plan.starting_plans, "starts"),
        Part(backtest.means, "backtest"),
        Part(backtest.policies, "backtest"),
        Part(backtest.differences, "backtest"),
        Part(backtest.failures, "backtest"),
    ]),
    "rates": Section("Rates", [
        Part(answer.issue_time, "results"),
        Part(rate_sheet),
        Part(plan.rates, "results", on_page=False),
        Part(loads.rates, figure="rates", on_page=False),
        Part(answer.notes, "results"),
        Part(revision.branches, "results replay"),
        Part(advisory, "results"),
    ]),
    "revision": Section("Revision", [
        Part(revision.changes, "revision"),
        Part(revision.changed_rates, "revision"),
        Part(revision.changed_flights, "revision"),
    ]),
    "replay": Section("Replay", [
        Part(revision.replay_gain, "replay"),
        Part(revision.replay, "replay"),
        Part(revision.replay_revisions, "replay"),
    ]),
    "days": Section("Day by day", [
        Part(backtest.days_won, "backtest"),
        Part(backtest_figures.policies, "backtest", "policies"),
        Part(backtest_figures.daily_gain, "backtest", "daily_gain"),
        Part(backtest.worst_days, "backtest"),
        Part(backtest.costliest_days, "backtest"),
        Part(backtest.every_day),
        Part(series_figures.days, "days", "days"),
        Part(series.days, "days"),
        Part(series.failed_days, "days"),
    ]),
    "timeline": Section("Any day", [
        Part(backtest.timelines),
        Part(backtest_figures.worst_day, "backtest", "worst_day", on_page=False),
    ]),
    "sweep": Section("Sweep", [
        Part(series_figures.sweep, "sweep", "sweep"),
        Part(series.points, "sweep"),
        Part(series.failed_points, "sweep"),
    ]),
    "scenarios": Section("Scenarios", [
        Part(history.scenarios, "scenarios", "scenarios"),
        Part(demand.scenarios, "scenarios"),
        Part(plan.scenarios, "results"),
    ]),
    "confidence": Section("How sure?", [
        Part(answer.sampling, "search"),
        Part(plan.unseen_samples, "search"),
        Part(costs.more_flights, "search", "more_flights"),
    ]),
    "map": Section("Map", [Part(route_map, figure="map")]),
    "demand": Section("Demand", [
        Part(loads.fca_demand, figure="fca_demand"),
        Part(loads.pca_demand, figure="pca_demand"),
        Part(loads.holding, "results", "holding"),
    ]),
    "equity": Section("Equity", [
        Part(equity.equity, figure="equity"),
        Part(plan.by_airline),
        Part(plan.by_origin),
        Part(equity.delays, figure="delays"),
        Part(plan.longest_delays),
        Part(plan.price_of_fairness),
    ]),
    "flights": Section("Flights", [Part(flight_table)]),
    "network": Section("Network", [
        Part(network.network, "network", "network"),
        Part(network.tree, "network", "tree"),
        Part(demand.fcas, "network"),
        Part(demand.paths, "network"),
        Part(demand.links, "network"),
    ]),
    "search": Section("Plans tried", [
        Part(answer.search_effort, "search"),
        Part(costs.costs, figure="costs"),
        Part(costs.saturation, "starts", "saturation"),
        Part(costs.interpolation, "starts", "interpolation"),
        Part(costs.search, "search", "search"),
    ]),
    "models": Section("Models", [
        Part(models.models, "models comparison"),
        Part(costs.models, "comparison", "models"),
        Part(models.models_by_scenario, "models comparison"),
        Part(models.measures, "comparison"),
        Part(models.esom_misrouting, "comparison"),
        Part(models.fca_per_path, "comparison"),
    ]),
    "data": Section("Data", [
        Part(demand.tos_summary, "ingest"),
        Part(demand.crossings, "ingest"),
        Part(demand.quality, "ingest"),
        Part(history.lateness, "ingest", "lateness"),
    ]),
}
# fmt: on
PARTS = [part for section in SECTIONS.values() for part in section.parts]
CHARTS = {part.figure: part.make for part in PARTS if part.figure}


def blocks_of(tables: Tables, parts: Iterable[Part]) -> list[Block]:
    made = (
        drawing_of(part.figure, part.make, tables) if part.figure else part.make(tables) for part in parts
    )
    return [block for block in made if block]


def words_of(block: Block) -> str:
    """What a reader reads in it, to look for abbreviations in."""
    match block:
        case Listing():
            return " ".join([block.title, block.caption, *block.headers, *map(" ".join, block.rows)])
        case Drawing():
            return " ".join([block.title, block.caption, *(key.label for key in block.keys)])
        case Notice():
            return " ".join(block.texts)
        case Verbatim():
            return " ".join(block)
        case Widget():
            return block.words
    return block


def figure_names(source: Source) -> list[str]:
    """The figures for which the source has something to show."""
    tables = Tables(source)
    return [name for name, chart in CHARTS.items() if chart(tables)]


def figure(source: Source, name: str) -> Figure:
    if name not in CHARTS:
        raise InputError(Fault(f"There is no figure {name!r}", suggest(name, figure_names(source))))
    if (chart := CHARTS[name](Tables(source))) is None:
        others = suggest("", figure_names(source))
        raise InputError(Fault(f"These results have nothing to show in the figure {name!r}", others))
    return figure_of(chart, source.case)


def series_png(source: Source) -> bytes:
    """The plot of a sweep or a backfill."""
    with own_style():
        return png_of(figure(source, "sweep" if source.has("sweep") else "days"))
