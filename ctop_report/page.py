"""The report: one HTML file that needs no network."""

from collections.abc import Callable
from importlib.metadata import version
from itertools import count

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ctop_report import answer
from ctop_report.figures import CHARTS
from ctop_report.figures.chart import Chart, Panel
from ctop_report.figures.loads import scenario_keys
from ctop_report.figures.render import panel_svg
from ctop_report.flights import flight_columns, flight_summary
from ctop_report.listings import demand, models, plan, revision
from ctop_report.listings.listing import Listing
from ctop_report.rate_sheet import rate_sheet
from ctop_report.tables import Tables, needs
from ctop_report.words import SYNTHETIC, listed, number
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source
from data_lake.store.warnings import warnings_of

Block = str | Chart | Listing
Maker = Callable[[Tables], Block | None]

REVISION: list[Maker] = [revision.changes, revision.costs, revision.changed_rates, revision.changed_flights]
REPLAY: list[Maker] = [revision.replay_gain, revision.replay, revision.replay_revisions]
NETWORK: list[Maker] = [CHARTS["network"], CHARTS["tree"], demand.fcas, demand.paths, demand.links]
DATA: list[Maker] = [demand.tos_summary, demand.crossings, demand.quality]
MODELS: list[Maker] = [
    models.models,
    needs("cost_table")(CHARTS["models"]),
    models.models_by_scenario,
    models.measures,
    models.esom_flaw,
    models.remedy,
]
_EQUITY: list[Maker] = [
    CHARTS["equity"],
    plan.by_airline,
    plan.by_origin,
    CHARTS["delays"],
    plan.longest_delays,
    plan.price_of_fairness,
]
_SEARCH: list[Maker] = [
    answer.search_effort,
    CHARTS["saturation"],
    CHARTS["interpolation"],
    CHARTS["search"],
    plan.plan_costs,
]
_SECTIONS: dict[str, tuple[str, list[Maker]]] = {
    "revision": ("Revision", REVISION),
    "replay": ("Replay", REPLAY),
    "cost": ("Cost", [CHARTS["costs"], plan.minutes, plan.scenarios]),
    "confidence": (
        "How sure is the gain?",
        [answer.sampling, plan.unseen_samples, CHARTS["more_flights"]],
    ),
    "map": ("Map", [CHARTS["map"]]),
    "demand": ("Demand", [CHARTS["fca_demand"], CHARTS["pca_demand"], CHARTS["holding"]]),
    "equity": ("Equity", _EQUITY),
    "flights": ("Flights", [flight_summary]),
    "network": ("Network", NETWORK),
    "search": ("How the plan was found", _SEARCH),
    "models": ("Models", MODELS),
    "data": ("Data", DATA),
}


def report_html(source: Source) -> str:
    tables = Tables(source)
    return (
        _environment()
        .get_template("report.html")
        .render(
            case=tables.case,
            run=source.id if isinstance(source, StoredRun) else None,
            release=version("ctop-planner"),
            synthetic=SYNTHETIC if tables.case.synthetic else None,
            programme=answer.programme(tables),
            verdict=answer.verdict(tables),
            warnings=warnings_of(source),
            opening=None if answer.has_nothing_to_plan(tables) else _opening(tables),
            scenarios=list(scenario_keys(tables).values()),
            sections=_sections(tables),
            flights=flight_columns(tables),
        )
    )


def blocks_of(tables: Tables, makers: list[Maker]) -> list[Block]:
    return [block for make in makers if (block := make(tables))]


def _opening(tables: Tables) -> dict[str, object]:
    return {
        "tiles": answer.tiles(tables),
        "cost_unit": answer.cost_unit(tables),
        "dearer_on_forecast": answer.dearer_on_forecast(tables),
        "confidence": answer.confidence(tables),
        "issue_time": answer.issue_time(tables),
        "rate_sheet": rate_sheet(tables),
        "notes": answer.notes(tables),
    }


def _sections(tables: Tables) -> dict[str, tuple[str, list[Block]]]:
    if answer.has_nothing_to_plan(tables):
        names = ["data", "map", "network"]  # what shows why
    else:
        names = list(_SECTIONS) if tables.have("costs") else ["models", *_SECTIONS]
    wanted = {name: _SECTIONS[name] for name in names}
    made = {name: (title, blocks_of(tables, makers)) for name, (title, makers) in wanted.items()}
    return {name: section for name, section in made.items() if section[1]}


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ctop_report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    panels = count()

    def svg(panel: Panel) -> Markup:
        return Markup(panel_svg(panel, salt=str(next(panels))))  # Matplotlib has escaped its text

    environment.filters |= {"svg": svg, "listed": listed, "number": number}
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
