"""The back-test of one day, and the summary of many."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ctop_models.allocation.cost import Cost, cost_of_allocation
from ctop_models.problem.arrays import Ints, held, padded
from ctop_models.problem.demand import demand_from
from ctop_models.problem.loads import fca_loads, pca_loads
from ctop_models.problem.plan import OPEN
from ctop_models.revision.backtest import POLICIES, RULE_OF_THUMB, Day, Decisions, case_for_backtest
from ctop_models.revision.in_force import changed, rates_flown
from ctop_models.search.sampling import as_flown
from data_lake.tables.backtest import (
    BACKTEST_ASSIGNMENTS,
    BACKTEST_DECISIONS,
    BACKTEST_RESULTS,
    BACKTEST_SUMMARY,
    BACKTEST_TIMELINE,
)
from data_lake.tables.forecast import by_period
from data_lake.tables.scenarios import CAPACITY_HISTORY, history_from_frame
from data_lake.tables.schema import Frames
from tasks.stages.revision_tables import cost_columns
from tasks.stages.stage import Context, Stage, all_but

MEASURES = (
    "total",
    "ground_minutes",
    "air_minutes",
    "reroute_minutes",
    "revisions",
    "changed_flights",
    "changes",
    "total_with_misses",
)


def _backtest(context: Context) -> Frames:
    case, history = case_for_backtest(context.case), history_from_frame(context.tables[CAPACITY_HISTORY.name])
    day = Day(case, demand_from(case, context.tables["tos"]), history)
    parts = [policy_frames(day, name, policy(day)) for name, policy in POLICIES.items()]
    return {table: pd.concat([part[table] for part in parts], ignore_index=True) for table in parts[0]}


def policy_frames(day: Day, policy: str, decisions: Decisions) -> Frames:
    problem, final = day.come_true, decisions[-1].allocation
    cost, mine = cost_of_allocation(problem, final), problem.controlled
    assignments = {
        "flight": day.demand.flight_id[mine],
        "option": day.demand.option_number[final.option[mine]],
        "delay_seconds": final.delay[mine],
    }
    frames = {
        BACKTEST_RESULTS.name: pd.DataFrame([_result(day, decisions, cost)]),
        BACKTEST_DECISIONS.name: _decisions(day, [] if policy == "none" else decisions),
        BACKTEST_ASSIGNMENTS.name: pd.DataFrame(assignments),
        BACKTEST_TIMELINE.name: _timeline(day, decisions, cost),
    }
    return {name: frame.assign(date=day.case.date, policy=policy) for name, frame in frames.items()}


def _result(day: Day, decisions: Decisions, cost: Cost) -> dict[str, object]:
    case, problem, final = day.case, day.come_true, decisions[-1].allocation
    changes = np.zeros(len(final.delay), np.int64)
    revisions = 0
    for before, after in pairwise(decisions):
        changes += changed(before.allocation, after.allocation)
        revisions += before.plan != after.plan
    result: dict[str, object] = {
        **cost_columns(cost),
        "reroute_minutes": cost.reroute / case.costs.ground * case.period_minutes,
        "ground_minutes": cost.ground / case.costs.ground * case.period_minutes,
        "air_minutes": cost.air / case.costs.air * case.period_minutes,
        "flights": problem.controlled.sum(),
        "rerouted": (final.option != day.demand.option_start[:-1]).sum(),
        "revisions": revisions,
        "changed_flights": np.count_nonzero(changes),
        "changes": changes.sum(),
    }
    if case.uncertainty.has_misses:
        flown = as_flown(problem, case.uncertainty, case.search.seed)
        result["total_with_misses"] = cost_of_allocation(flown, final).total
    return result


def _decisions(day: Day, decisions: Decisions) -> pd.DataFrame:
    window, programme = day.case.window, day.issued
    rates = np.array([decision.plan.rates[:, :-1] for decision in decisions], np.int64)
    rates = rates.reshape(len(decisions), *programme.active.shape)
    number, fca, period = np.indices(rates.shape).reshape(3, -1)
    at = np.array([decision.at for decision in decisions], np.int64)[number]
    frame = pd.DataFrame(
        {
            "at": window.to_datetimes(at),
            "fca": np.array(programme.fcas, object)[fca],
            "time": window.to_datetimes(period * window.period_seconds),
            "rate": _rate_column(rates.ravel()),
            "nominal": programme.nominal[fca],
        }
    )
    # A first plan that is issued after `start` also sets the rates of the past, which exempt flights use.
    return frame[(period * window.period_seconds >= at) | (number == 0)]


def _timeline(day: Day, decisions: Decisions, cost: Cost) -> pd.DataFrame:
    problem, final, window = day.come_true, decisions[-1].allocation, day.case.window
    programme, preferred, no_delay = (
        problem.programme,
        day.demand.option_start[:-1],
        np.zeros_like(final.delay),
    )
    everyone, arriving = np.ones(len(no_delay), bool), pca_loads(problem, final.option, final.delay)
    crossing = fca_loads(problem, final.option, final.delay, everyone)
    periods = max(cost.holding.shape[2], arriving.shape[1], crossing.shape[1])
    capacity, fixed = held(programme.capacity[:, 0], periods), padded(problem.fixed_traffic, periods)
    rates = held(decisions[0].plan.rates, periods)
    for decision in decisions[1:]:
        rates = rates_flown(window, rates, decision.at, decision.plan)
    pcas = by_period(
        window,
        {"resource": programme.pcas},
        capacity=capacity,
        demand=padded(pca_loads(problem, preferred, no_delay), periods) + fixed,
        flow=padded(arriving, periods) + fixed,
        queue=padded(cost.holding[0], periods),
    )
    unheld = padded(fca_loads(problem, final.option, no_delay, everyone), periods)
    fcas = by_period(
        window,
        {"resource": programme.fcas},
        capacity=np.where(
            programme.feeds.any(axis=1, keepdims=True), programme.feeds @ capacity, programme.nominal[:, None]
        ),
        demand=padded(fca_loads(problem, preferred, no_delay, everyone), periods),
        flow=padded(crossing, periods),
        queue=np.cumsum(unheld - padded(crossing, periods), axis=1),
    )
    return pd.concat(
        [pcas.assign(kind="pca"), fcas.assign(kind="fca", rate=_rate_column(rates[:, :periods].ravel()))]
    )


def _rate_column(rates: Ints) -> pd.api.extensions.ExtensionArray:
    return pd.arrays.IntegerArray(rates, rates == OPEN)


def summary_frames(results: pd.DataFrame) -> Frames:
    """From the `backtest_results` of many days. Student's t gives the intervals, with days as independent."""
    rows = []
    for measure in (name for name in MEASURES if name in results):
        days = (
            results.dropna(subset=measure).pivot(index="date", columns="policy", values=measure).astype(float)
        )
        for policy in (name for name in POLICIES if name in days):
            difference = days[policy] - days[RULE_OF_THUMB]
            mean, margin = difference.mean(), difference.sem() * stdtrit(len(days) - 1, 0.975)
            rows.append((policy, measure, len(days), days[policy].mean(), mean, mean - margin, mean + margin))
    return {BACKTEST_SUMMARY.name: pd.DataFrame(rows, columns=[c.name for c in BACKTEST_SUMMARY.columns])}


BACKTEST = Stage(
    "backtest",
    "Back-test",
    2,
    ("tos", CAPACITY_HISTORY.name),
    all_but("scenarios", "tree", "solver", "saturation", revises=True),
    _backtest,
)
