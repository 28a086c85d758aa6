"""The report: one HTML file that needs no network."""

from functools import cache
from importlib.metadata import version
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from ctop_report import answer, backtest
from ctop_report.contents import SECTIONS, Block, blocks_of, words_of
from ctop_report.figures.loads import scenario_keys
from ctop_report.tables import Tables
from ctop_report.words import SYNTHETIC, TERMS, listed, terms_in
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source


class _Shown(NamedTuple):
    title: str
    terms: list[str]  # what the abbreviations that first appear here stand for
    blocks: list[Block]


def report_html(source: Source) -> str:
    tables = Tables(source)
    if tables.have("backtest_results"):
        about = f"A back-test of ways to set flow rates, on {backtest.days_covered(tables)}"
    else:
        about = f"Flow rates for {answer.programme(tables)}"
    return (
        templates()
        .get_template("report.html")
        .render(
            case=tables.case,
            run=source.id if isinstance(source, StoredRun) else None,
            release=version("ctop-planner"),
            synthetic=SYNTHETIC if tables.case.synthetic else None,
            about=about,
            is_backtest=tables.have("backtest_results"),
            scenarios=list(scenario_keys(tables).values()),
            sections=_sections(tables),
        )
    )


def _sections(tables: Tables) -> dict[str, _Shown]:
    if answer.has_nothing_to_plan(tables):
        names = ["answer", "data", "map", "network"]  # what shows why
    else:
        names = list(SECTIONS) if tables.have("costs") else ["answer", "models", *SECTIONS]
    shown, spelled = {}, set[str]()
    for name in dict.fromkeys(names):
        title, parts = SECTIONS[name]
        if name == "answer" and answer.has_nothing_to_plan(tables):
            parts = [part for part in parts if part.make in (answer.verdict, answer.warnings)]
        if blocks := blocks_of(tables, (part for part in parts if part.on_page)):
            words = " ".join(map(words_of, blocks)) + (" CTOP FCA" if tables.have("rates") else "")
            terms = [term for term in terms_in(words) if term not in spelled]
            spelled.update(terms)
            shown[name] = _Shown(title, [TERMS[term] for term in terms], blocks)
    return shown


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("ctop_report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"listed": listed, "kind": lambda block: type(block).__name__.lower()}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
