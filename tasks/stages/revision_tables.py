"""The tables of a revision and of a replay."""

from typing import Any

import numpy as np
import pandas as pd

from ctop_models.allocation.allocate import Allocation, allocate
from ctop_models.allocation.cost import Cost, cost_of_allocation
from ctop_models.problem.arrays import Flags, held
from ctop_models.problem.plan import THIS_PLAN, Plan
from ctop_models.problem.problem import Problem
from ctop_models.problem.programme import Programme
from ctop_models.revision.branches import Node
from ctop_models.revision.in_force import InForce, changed, periods_begun
from ctop_models.revision.replay import Replay, cost_if
from ctop_models.search.search import PLAN_IN_FORCE, SearchResult
from data_lake.tables.changes import changed_assignments
from data_lake.tables.in_force import CANCELLED_FLIGHTS, NEW_FLIGHTS, REVISED_AT
from data_lake.tables.outcome import assignments_frame
from data_lake.tables.rates import rates_frame
from data_lake.tables.replay import REPLAY, REPLAY_CHANGES, REPLAY_NODES, REPLAY_RATES
from data_lake.tables.revision import (
    ABOUT_THE_FLIGHT,
    REVISION,
    REVISION_COSTS,
    REVISION_FLIGHTS,
    REVISION_RATES,
)
from data_lake.tables.schema import COST_COLUMNS, FLIGHT, Frames


def revision_frames(problem: Problem, tables: Frames, in_force: InForce, result: SearchResult) -> Frames:
    programme, window = problem.programme, problem.programme.window
    before, after = in_force.allocation, allocate(problem, result.plan)
    # Keeping the rates differs from `before` where flights have come or gone.
    costs = {
        PLAN_IN_FORCE: cost_of_allocation(problem, allocate(problem, in_force.plan)),
        THIS_PLAN: cost_of_allocation(problem, after),
    }
    left, mine = in_force.has_left(problem.demand)[problem.controlled], problem.controlled
    rates = _changed_rates(programme, in_force.at, in_force.plan, result.plan)
    summary = {
        "at": window.datetime_at(in_force.at),
        "rates_from": window.datetime_at(periods_begun(window, in_force.at) * window.period_seconds),
        "departed": left.sum(),
        "on_ground": (~left).sum(),
        "changed": changed(before, after)[mine].sum(),
        "rerouted": (before.option != after.option)[mine].sum(),
        "earlier": (after.delay < before.delay)[mine].sum(),
        "later": (after.delay > before.delay)[mine].sum(),
        "in_force_total": costs[PLAN_IN_FORCE].total,
        "total": costs[THIS_PLAN].total,
        "gain_on_in_force": costs[PLAN_IN_FORCE].total - costs[THIS_PLAN].total,
        "in_force_score": result.start_scores.get(PLAN_IN_FORCE),
        "score": result.score,
        "action": "left alone" if rates.empty else "cancelled" if result.plan.open.all() else "revised",
        "started": _names(programme, in_force.plan.open & ~result.plan.open),
        "stopped": _names(programme, ~in_force.plan.open & result.plan.open),
    }
    counts = tables[REVISED_AT.name].reindex(columns=[NEW_FLIGHTS.name, CANCELLED_FLIGHTS.name])
    return {
        REVISION.name: pd.DataFrame([summary]).join(counts),
        REVISION_COSTS.name: pd.DataFrame([{"plan": name} | cost_columns(c) for name, c in costs.items()]),
        REVISION_FLIGHTS.name: _changed_flights(problem, tables["tos"], before, after),
        REVISION_RATES.name: rates,
    }


def replay_frames(problem: Problem, static: Plan, replay: Replay) -> Frames:
    programme, never_revised = problem.programme, allocate(problem, static)
    endings, rates = [], []
    for scenario, (name, ending) in enumerate(zip(programme.scenarios, replay.endings, strict=True)):
        static_total = cost_if(problem, scenario, never_revised).total
        endings.append(
            {
                "scenario": name,
                "probability": programme.probability[scenario],
                "revisions": sum(scenario in revised.node.scenarios for revised in replay.revisions),
                "static_total": static_total,
                **cost_columns(ending.cost),
                "gain_on_static": static_total - ending.cost.total,
            }
        )
        rates.append(rates_frame(Plan(ending.rates), programme.fcas, programme.window).assign(scenario=name))
    nodes = [(*_branch(programme, node).values(), *figures) for node, _, _, *figures in replay.revisions]
    changes = [
        _changed_rates(programme, node.at, before, after).assign(**_branch(programme, node))
        for node, before, after, *_ in replay.revisions
    ]
    return {
        REPLAY.name: pd.DataFrame(endings),
        REPLAY_NODES.name: pd.DataFrame(nodes, columns=[column.name for column in REPLAY_NODES.columns]),
        REPLAY_RATES.name: pd.concat(rates),
        REPLAY_CHANGES.name: pd.concat(changes) if changes else pd.DataFrame(),
    }


def cost_columns(cost: Cost) -> dict[str, float]:
    return {column.name: getattr(cost, column.name) for column in COST_COLUMNS}


def _branch(programme: Programme, node: Node) -> dict[str, Any]:
    return {
        "at": programme.window.datetime_at(node.at),
        "scenarios": ", ".join(programme.scenarios[scenario] for scenario in node.scenarios),
        "probability": programme.probability[list(node.scenarios)].sum(),
    }


def _names(programme: Programme, fcas: Flags) -> str | None:
    return ", ".join(programme.fcas[fca] for fca in np.flatnonzero(fcas)) or None


def _changed_flights(
    problem: Problem, tos: pd.DataFrame, before: Allocation, after: Allocation
) -> pd.DataFrame:
    old, new = (assignments_frame(problem, tos, allocation) for allocation in (before, after))
    about = new[[column.name for column in (FLIGHT, *ABOUT_THE_FLIGHT)]].assign(
        departure_before=old["controlled_departure"], departure_after=new["controlled_departure"]
    )
    return changed_assignments(old, new).merge(about)


def _changed_rates(programme: Programme, at: int, before: Plan, after: Plan) -> pd.DataFrame:
    plans = [Plan(held(plan.rates, programme.window.periods)) for plan in (before, after)]
    old, new = (rates_frame(plan, programme.fcas, programme.window) for plan in plans)
    both = old.rename(columns={"rate": "before"}).assign(after=new["rate"])
    to_come = both["period"] >= periods_begun(programme.window, at)
    return both[(plans[0].rates != plans[1].rates).ravel() & to_come]
