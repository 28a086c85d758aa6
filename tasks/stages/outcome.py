"""From the plan to each flight's option and delay."""

import numpy as np
import pandas as pd

from ctop_models.allocation.allocate import Allocation
from ctop_models.outcome import Outcome, outcome_of
from ctop_models.problem.arrays import NONE, held, owners_of, padded
from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN, Plan
from ctop_models.problem.problem import Problem
from data_lake.tables.forecast import by_period
from data_lake.tables.outcome import assigned_rows, assignments_frame
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.schema import COST_COLUMNS, Frames
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but


def outcome_frames(problem: Problem, tos: pd.DataFrame, plan: Plan) -> Frames:
    programme = problem.programme
    before, after = outcome_of(problem, programme.no_programme()), outcome_of(problem, plan)
    plans = {THIS_PLAN: after, NO_PROGRAMME: before}
    at_fcas, _ = _to_one_length(problem, {"before": before.fca_loads, "after": after.fca_loads})
    return {
        "assignments": assignments_frame(problem, tos, after.allocation),
        "slots": _slots(problem, after.allocation),
        "fca_loads": by_period(programme.window, {"fca": programme.fcas}, **at_fcas),
        "pca_loads": _pca_loads(problem, before, after),
        "costs": pd.DataFrame([{"plan": name} | _costs(tos, outcome) for name, outcome in plans.items()]),
        "scenario_costs": pd.concat([_scenario_costs(name, outcome) for name, outcome in plans.items()]),
    }


def _slots(problem: Problem, allocation: Allocation) -> pd.DataFrame:
    demand, window = problem.demand, problem.programme.window
    gates = np.flatnonzero(allocation.slot != NONE)
    return pd.DataFrame(
        {
            "flight": demand.flight_id[owners_of(demand.option_start)[owners_of(demand.gate_start)[gates]]],
            "fca": np.array(problem.programme.fcas, object)[demand.gate_fca[gates]],
            "time": window.to_datetimes(demand.gate_time[gates]),
            "slot": window.to_datetimes(allocation.slot[gates]),
        }
    )


def _to_one_length(problem: Problem, counts: dict[str, np.ndarray]) -> tuple[dict[str, np.ndarray], int]:
    periods = max(problem.programme.window.periods, *(array.shape[-1] for array in counts.values()))
    return {name: padded(array, periods) for name, array in counts.items()}, periods


def _pca_loads(problem: Problem, before: Outcome, after: Outcome) -> pd.DataFrame:
    programme = problem.programme
    counts = {
        "before": before.pca_loads[:, None],
        "after": after.pca_loads[:, None],
        "holding_before": before.cost.holding.swapaxes(0, 1),
        "holding_after": after.cost.holding.swapaxes(0, 1),
    }
    counts, periods = _to_one_length(problem, counts)
    return by_period(
        programme.window,
        {"pca": programme.pcas, "scenario": programme.scenarios},
        fixed=padded(problem.fixed_traffic, periods)[:, None],
        capacity=held(programme.capacity, periods),
        **counts,
    )


def _costs(tos: pd.DataFrame, outcome: Outcome) -> dict[str, object]:
    problem = outcome.problem
    rmnt = assigned_rows(problem, tos, outcome.allocation).reindex(columns=["rmnt"])["rmnt"].to_numpy(float)
    issue_by = outcome.issue_by(rmnt)
    return {column.name: getattr(outcome.cost, column.name) for column in COST_COLUMNS} | {
        "controlled_flights": len(outcome.delay),
        "delayed": np.count_nonzero(outcome.delay),
        "rerouted": outcome.rerouted.sum(),
        "reroute_minutes": problem.demand.rtc[outcome.option].sum() / 60,
        "ground_minutes": outcome.delay.sum() / 60,
        "air_minutes": problem.programme.probability @ outcome.air_minutes,
        "longest_delay_minutes": outcome.delay.max(initial=0) / 60,
        "issue_by": None if issue_by is None else problem.programme.window.datetime_at(issue_by),
    }


def _scenario_costs(plan: str, outcome: Outcome) -> pd.DataFrame:
    programme, cost = outcome.problem.programme, outcome.cost
    return pd.DataFrame(
        {
            "plan": plan,
            "scenario": programme.scenarios,
            "probability": programme.probability,
            "air": cost.air_by_scenario,
            "air_minutes": outcome.air_minutes,
            "total": cost.reroute + cost.ground + cost.air_by_scenario,
        }
    )


def _outcome(context: Context) -> Frames:
    plan = plan_from_frame(context.tables["rates"], list(context.case.fcas))
    return outcome_frames(context.problem, context.tables["tos"], plan)


OUTCOME = Stage(
    "outcome",
    "Allocation",
    1,
    (*PROBLEM_TABLES, "rates"),
    all_but("tree", "solver", "saturation", "uncertainty", "search"),
    _outcome,
)
