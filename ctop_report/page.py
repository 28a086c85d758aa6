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
from ctop_report.flights import flight_table
from ctop_report.listings import demand, models, plan, revision
from ctop_report.listings.listing import Listing
from ctop_report.rate_sheet import rate_sheet
from ctop_report.tables import Tables
from ctop_report.words import SYNTHETIC, listed
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source

Block = str | Chart | Listing
Maker = Callable[[Tables], Block | None]

_SECTIONS: dict[str, tuple[str, list[Maker]]] = {
    "revision": (
        "Revision",
        [revision.changes, revision.costs, revision.changed_rates, revision.changed_flights],
    ),
    "replay": ("Replay", [revision.replay_gain, revision.replay, revision.replay_revisions]),
    "cost": ("Cost", [CHARTS["costs"], plan.minutes, plan.scenarios]),
    "confidence": (
        "How sure is the gain?",
        [answer.simulated_days, plan.unseen_days, CHARTS["more_flights"]],
    ),
    "map": ("Map", [CHARTS["map"]]),
    "demand": ("Demand", [CHARTS["fca_demand"], CHARTS["pca_demand"], CHARTS["holding"]]),
    "equity": (
        "Equity",
        [
            CHARTS["equity"],
            plan.by_airline,
            plan.by_origin,
            CHARTS["delays"],
            plan.longest_delays,
            plan.price_of_fairness,
        ],
    ),
    "flights": ("Flights", []),
    "network": ("Network", [CHARTS["network"], CHARTS["tree"], demand.fcas, demand.paths, demand.links]),
    "search": (
        "How the plan was found",
        [
            answer.search_effort,
            CHARTS["saturation"],
            CHARTS["interpolation"],
            CHARTS["search"],
            plan.plan_costs,
        ],
    ),
    "models": (
        "Models",
        [models.models, models.models_by_scenario, models.measures, models.esom_flaw, models.remedy],
    ),
    "data": ("Data", [demand.tos_summary, demand.crossings, demand.quality]),
}


def report_html(source: Source) -> str:
    tables = Tables(source)
    flights = flight_table(tables)
    sections = {
        name: (title, blocks)
        for name, (title, makers) in _SECTIONS.items()
        if (blocks := [block for make in makers if (block := make(tables))])
        or (name == "flights" and flights)
    }
    if not tables.have("costs") and "models" in sections:
        sections = {"models": sections["models"]} | sections  # the answer of a comparison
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
            tiles=answer.tiles(tables),
            cost_unit=answer.cost_unit(tables),
            confidence=answer.confidence(tables),
            warnings=answer.warnings(tables),
            notes=answer.notes(tables),
            issue_time=answer.issue_time(tables),
            rates=rate_sheet(tables),
            scenarios=list(scenario_keys(tables).values()),
            sections=sections,
            flights=flights,
        )
    )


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

    environment.filters |= {"svg": svg, "listed": listed}
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
