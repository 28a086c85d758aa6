"""What each stage shows in Prefect's UI, as one Markdown document with its figures inside it."""

import re
from base64 import b64encode

from ctop_models.case.case import Case
from ctop_report import answer
from ctop_report.figures import CHARTS
from ctop_report.figures.chart import Chart
from ctop_report.figures.render import figure_of, own_style, svg_of
from ctop_report.listings import models, plan, series
from ctop_report.listings.listing import Listing
from ctop_report.page import DATA, MODELS, NETWORK, REPLAY, REVISION, Block, Maker, blocks_of
from ctop_report.tables import Tables
from ctop_report.words import SYNTHETIC
from data_lake.store.source import Stored

_MOST_FILES = 3  # of one table


def _remarks(tables: Tables) -> str:
    return "\n".join([*(f"Warning: {text}" for text in answer.warnings(tables)), *answer.notes(tables)])


_RESULTS: list[Maker] = [
    answer.verdict,
    answer.issue_time,
    _remarks,
    plan.rates,
    plan.minutes,
    plan.scenarios,
]
TOPICS: dict[str, tuple[str, list[Maker]]] = {
    "ingest": ("TOS summary", DATA),
    "network": ("Network", [answer.nothing_to_plan, *NETWORK]),
    "models": ("Static models", [models.models, models.models_by_scenario, answer.lower_bound]),
    "starts": ("Starting plans", [plan.plan_costs, CHARTS["saturation"], CHARTS["interpolation"]]),
    "search": ("Search", [answer.search_effort, CHARTS["search"], answer.confidence, plan.unseen_days]),
    "results": ("Rates and cost", [*_RESULTS, CHARTS["costs"]]),
    "comparison": ("Comparison of the models", [answer.lower_bound, *MODELS]),
    "revision": ("Revision", [answer.verdict, _remarks, *REVISION, plan.rates]),
    "replay": ("Replay", REPLAY),
    "sweep": ("Sweep", [CHARTS["sweep"], series.points, series.failures]),
    "days": ("Days", [CHARTS["days"], series.days, series.failures]),
}


def topic_markdown(source: Stored, topic: str) -> str:
    tables, (title, makers) = Tables(source), TOPICS[topic]
    blocks = [_markdown(block, source.case) for block in blocks_of(tables, makers)]
    label = [f"**{SYNTHETIC}.**"] if source.case.synthetic else []
    files = [f"- {escaped(name)}: {_files(source.urls(name))}" for name in tables.read]
    heading = f"## {title}: {escaped(source.case.name)}"
    return "\n\n".join([heading, *label, *blocks, "### Arrow files", "\n".join(files)])


def escaped(text: str) -> str:
    """One line in which no character is markup, a link or the end of a cell."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(text.split()))


def _files(urls: list[str]) -> str:
    more = f", and {len(urls) - _MOST_FILES} more" if len(urls) > _MOST_FILES else ""
    return ", ".join(map(escaped, urls[:_MOST_FILES])) + more


def _markdown(block: Block, case: Case) -> str:
    if isinstance(block, Listing):
        return _table(block)
    if isinstance(block, Chart):
        return _image(block, case)
    return "\n\n".join(map(escaped, block.splitlines()))


def _table(listing: Listing) -> str:
    headers, *rows = ([escaped(cell) for cell in row] for row in (listing.headers, *listing.rows))
    alignment = ["--:" if numeric else ":--" for numeric in listing.numeric]
    lines = "\n".join(f"| {' | '.join(cells)} |" for cells in (headers, alignment, *rows))
    cut = f" {listing.cut} The Arrow file has them all." if listing.cut else ""
    return f"### {escaped(listing.title)}\n\n{escaped(listing.caption + cut)}\n\n{lines}"


def _image(chart: Chart, case: Case) -> str:
    with own_style():
        data = b64encode(svg_of(figure_of(chart, case)).encode()).decode()
    return f"![{escaped(chart.title)}](data:image/svg+xml;base64,{data})\n\n{escaped(chart.caption)}"
