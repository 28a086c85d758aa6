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
from data_lake.store.runs import StoredRun
from data_lake.store.source import Stored
from data_lake.store.warnings import warnings_of

_MOST_FILES = 3  # of one table
_TABLE_LETTERS, _WRAPPED_LETTERS = 84, 22  # across the UI's page, and across a column of prose


def _warnings(tables: Tables) -> str:
    return "\n".join(f"Warning: {text}" for text in warnings_of(tables.source))


def _notes(tables: Tables) -> str:
    return "\n".join(filter(None, [answer.dearer_on_forecast(tables), *answer.notes(tables)]))


_RATES: list[Maker] = [answer.verdict, _warnings, answer.issue_time, plan.rates, _notes]
TOPICS: dict[str, tuple[str, list[Maker]]] = {
    "ingest": ("TOS summary", DATA),
    "network": ("Network", [_warnings, *NETWORK]),
    "models": ("Static models", [models.models, models.models_by_scenario, answer.lower_bound]),
    "starts": ("Starting plans", [plan.plan_costs, CHARTS["saturation"], CHARTS["interpolation"]]),
    "search": ("Search", [answer.search_effort, CHARTS["search"], answer.confidence, plan.unseen_samples]),
    "results": ("Rates and cost", [*_RATES, plan.minutes, plan.scenarios, CHARTS["costs"]]),
    "comparison": ("Comparison of the models", [_warnings, answer.lower_bound, *MODELS]),
    "revision": ("Revision", REVISION),
    "replay": ("Replay", REPLAY),
    "sweep": ("Sweep", [CHARTS["sweep"], series.points, series.failures]),
    "days": ("Days", [CHARTS["days"], series.days, series.failures]),
}


def topic_markdown(source: Stored, topic: str) -> str:
    tables, (title, makers) = Tables(source), TOPICS[topic]
    blocks = [_markdown(block, source.case) for block in blocks_of(tables, makers)]
    label = [f"**{SYNTHETIC}.**"] if source.case.synthetic else []
    files = [f"- {escaped(name)}: {_files(source.urls(name))}" for name in tables.read]
    if isinstance(source, StoredRun) and "report.html" in source.manifest.files:
        blocks.append(f"The full report is {_code(source.url_of('report.html'))}.")
    heading = f"## {title}: {escaped(source.case.name)}"
    return "\n\n".join([heading, *label, *blocks, "### Arrow files", "\n".join(files)])


def escaped(text: str) -> str:
    """One line in which no character is markup or the end of a cell.

    Prefect's UI makes a link of an address even when it is escaped, so a word joiner parts it.
    """
    unlinked = re.sub(r"(?i)(?<=www)(?=\.)|(?=://)|(?=@)", "\N{WORD JOINER}", " ".join(text.split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", unlinked)


def _code(text: str) -> str:
    """For a path, which must survive being copied."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {' '.join(text.splitlines())} {fence}"


def _files(urls: list[str]) -> str:
    more = f", and {len(urls) - _MOST_FILES} more" if len(urls) > _MOST_FILES else ""
    return ", ".join(map(_code, urls[:_MOST_FILES])) + more


def _markdown(block: Block, case: Case) -> str:
    if isinstance(block, Listing):
        return _listing(block)
    if isinstance(block, Chart):
        return _image(block, case)
    return "\n\n".join(map(escaped, block.splitlines()))


def _listing(listing: Listing) -> str:
    cut = f" {listing.cut} The Arrow file has them all." if listing.cut else ""
    parts = [_table(listing, columns) for columns in _column_groups(listing)]
    return "\n\n".join([f"### {escaped(listing.title)}", escaped(listing.caption + cut), *parts])


def _column_groups(listing: Listing) -> list[list[int]]:
    """Prefect's UI lets a wide table run over its sidebar, so it is split, and its names are repeated."""
    widths = [min(width, _WRAPPED_LETTERS) for width in listing.widths]
    naming = list(range(listing.naming_columns))
    groups = [list(naming)]
    for column in range(len(naming), len(widths)):
        if groups[-1] != naming and sum(widths[each] for each in [*groups[-1], column]) > _TABLE_LETTERS:
            groups.append(list(naming))
        groups[-1].append(column)
    return groups


def _table(listing: Listing, columns: list[int]) -> str:
    headers, *rows = (
        [escaped(row[column]) for column in columns] for row in (listing.headers, *listing.rows)
    )
    alignment = ["--:" if listing.numeric[column] else ":--" for column in columns]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headers, alignment, *rows))


def _image(chart: Chart, case: Case) -> str:
    with own_style():
        data = b64encode(svg_of(figure_of(chart, case, most_columns=1)).encode()).decode()
    return f"![{escaped(chart.title)}](data:image/svg+xml;base64,{data})\n\n{escaped(chart.caption)}"
