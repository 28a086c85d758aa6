"""What a revision changes: in cost, in rates and for each flight."""

from dataclasses import replace

import pandas as pd

from ctop_models.allocation.allocate import Allocation, allocate
from ctop_models.allocation.cost import cost_of_allocation
from ctop_models.problem.arrays import held
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.revision.in_force import InForce, changed, periods_begun
from ctop_models.search.search import PLAN_IN_FORCE, SearchResult
from data_lake.tables.changes import changed_assignments
from data_lake.tables.in_force import AT
from data_lake.tables.outcome import THIS_PLAN, assignments_frame
from data_lake.tables.rates import rates_frame
from data_lake.tables.schema import (
    COST_COLUMNS,
    FCA,
    FLIGHT,
    INTEGER,
    MOMENT,
    NUMBER,
    PERIOD,
    PLAN,
    RATE,
    TIME,
    Column,
    Frames,
    Table,
)
from data_lake.tables.tos import TOS

_ABOUT_THE_FLIGHT = [c for c in TOS.columns if c.name in ("airline", "origin", "destination")]
_SIDES = {"before": "under the plan in force", "after": "under the revised plan"}
DEPARTED = Column("departed", INTEGER, "Controlled flights that have left, and so keep what they have.")
CHANGED = Column("changed", INTEGER, "Flights that get another option or delay.")

REVISION = Table(
    "revision",
    "One row on a revision. Costs are for the whole programme, under the new forecast.",
    (
        AT,
        Column("rates_from", MOMENT, "The start of the first period whose rates may change."),
        DEPARTED,
        Column("on_ground", INTEGER, "The other controlled flights."),
        CHANGED,
        Column("rerouted", INTEGER, "Those that get another option."),
        Column("earlier", INTEGER, "Those that leave earlier."),
        Column("later", INTEGER, "Those that leave later."),
        Column("in_force_total", NUMBER, "The exact cost of keeping the plan in force."),
        Column("total", NUMBER, "The exact cost of the revised plan."),
        Column("gain_on_in_force", NUMBER, "The first less the second."),
        Column("in_force_score", NUMBER, "The plan in force, by the measure minimised.", optional=True),
        Column("score", NUMBER, "The revised plan, likewise. Empty after an interrupt.", optional=True),
    ),
)
REVISION_COSTS = Table(
    "revision_costs",
    f"The exact cost of the `{PLAN_IN_FORCE}` and of `{THIS_PLAN}`, both under the new forecast.",
    (PLAN, *COST_COLUMNS),
)
REVISION_FLIGHTS = Table(
    "revision_flights",
    "The flights that a revision changes, the largest change in delay first.",
    (
        FLIGHT,
        *_ABOUT_THE_FLIGHT,
        *(Column(f"option_{side}", INTEGER, f"Its option {under}.") for side, under in _SIDES.items()),
        *(
            Column(f"delay_seconds_{side}", INTEGER, f"Its ground delay {under}.", "seconds")
            for side, under in _SIDES.items()
        ),
        *(Column(f"departure_{side}", MOMENT, f"Its take-off {under}.") for side, under in _SIDES.items()),
    ),
)
REVISION_RATES = Table(
    "revision_rates",
    "The rates that a revision changes.",
    (
        FCA,
        PERIOD,
        TIME,
        *(
            replace(RATE, name=side, description=f"The rate {under}. Empty where the FCA is open.")
            for side, under in _SIDES.items()
        ),
    ),
)


def revision_frames(problem: Problem, tos: pd.DataFrame, in_force: InForce, result: SearchResult) -> Frames:
    window = problem.programme.window
    before, after = in_force.allocation, allocate(problem, result.plan)
    costs = {
        PLAN_IN_FORCE: cost_of_allocation(problem, before),
        THIS_PLAN: cost_of_allocation(problem, after),
    }
    left = in_force.has_left(problem.demand)[problem.controlled]
    summary = {
        "at": window.moment(in_force.at),
        "rates_from": window.moment(periods_begun(window, in_force.at) * window.period_seconds),
        "departed": left.sum(),
        "on_ground": (~left).sum(),
        "changed": changed(before, after).sum(),
        "rerouted": (before.option != after.option).sum(),
        "earlier": (after.delay < before.delay).sum(),
        "later": (after.delay > before.delay).sum(),
        "in_force_total": costs[PLAN_IN_FORCE].total,
        "total": costs[THIS_PLAN].total,
        "gain_on_in_force": costs[PLAN_IN_FORCE].total - costs[THIS_PLAN].total,
        "in_force_score": result.start_scores.get(PLAN_IN_FORCE),
        "score": result.score,
    }
    rows = [
        {"plan": name} | {c.name: getattr(cost, c.name) for c in COST_COLUMNS} for name, cost in costs.items()
    ]
    return {
        REVISION.name: pd.DataFrame([summary]),
        REVISION_COSTS.name: pd.DataFrame(rows),
        REVISION_FLIGHTS.name: _flights(problem, tos, before, after),
        REVISION_RATES.name: _rates(problem, in_force.plan, result.plan),
    }


def _flights(problem: Problem, tos: pd.DataFrame, before: Allocation, after: Allocation) -> pd.DataFrame:
    old, new = (assignments_frame(problem, tos, allocation) for allocation in (before, after))
    about = new[[column.name for column in (FLIGHT, *_ABOUT_THE_FLIGHT)]].assign(
        departure_before=old["controlled_departure"], departure_after=new["controlled_departure"]
    )
    return changed_assignments(old, new).merge(about)


def _rates(problem: Problem, before: Plan, after: Plan) -> pd.DataFrame:
    programme = problem.programme
    plans = [Plan(held(plan.rates, programme.window.periods)) for plan in (before, after)]
    old, new = (rates_frame(plan, programme.fcas, programme.window) for plan in plans)
    both = old.rename(columns={"rate": "before"}).assign(after=new["rate"])
    return both[(plans[0].rates != plans[1].rates).ravel()]
