"""What a plan does on the forecast: to each flight, to each resource, and in cost."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ctop_models.allocation.allocate import Allocation, allocate
from ctop_models.allocation.cost import Cost, cost_of_allocation
from ctop_models.problem.arrays import NEVER, NONE, held, owners_of, padded
from ctop_models.problem.loads import fca_loads, pca_loads
from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN, Plan
from ctop_models.problem.problem import Problem
from data_lake.tables.forecast import by_period
from data_lake.tables.network import path_names
from data_lake.tables.schema import (
    COST_COLUMNS,
    FCA,
    FLAG,
    FLIGHT,
    INTEGER,
    MOMENT,
    NUMBER,
    OPTION,
    PATH,
    PCA,
    PERIOD,
    PLAN,
    SCENARIO,
    TIME,
    Column,
    Frames,
    Table,
)
from data_lake.tables.tos import TOS, option_rows

_PER_PERIOD = "flights per period"
_OF_TOS = {column.name: column for column in TOS.columns}
_COPIED = ["airline", "origin", "destination", "route", "rtc", "departure"]
_AIR_MINUTES = Column("air_minutes", NUMBER, "Air holding, over all flights.", "minutes")

ASSIGNMENTS = Table(
    "assignments",
    "Each controlled flight's option and delay.",
    (
        FLIGHT,
        OPTION,
        Column("delay_seconds", INTEGER, "Its ground delay.", "seconds"),
        Column("rerouted", FLAG, "Whether the option is not its first."),
        PATH,
        *(_OF_TOS[name] for name in _COPIED),
        Column("controlled_departure", MOMENT, "The take-off after the delay."),
    ),
)
SLOTS = Table(
    "slots",
    "The slots that controlled and exempt flights take.",
    (
        FLIGHT,
        FCA,
        Column("time", MOMENT, "The crossing, undelayed."),
        Column("slot", MOMENT, "The slot's time."),
    ),
)
_BEFORE = Column("before", INTEGER, "Flights that reach it with no programme.", _PER_PERIOD)
_AFTER = Column("after", INTEGER, "Flights that reach it under the plan.", _PER_PERIOD)
FCA_LOADS = Table(
    "fca_loads", "Captured flights at each FCA, exempt ones included.", (FCA, PERIOD, TIME, _BEFORE, _AFTER)
)
PCA_LOADS = Table(
    "pca_loads",
    "Controlled flights at each PCA before any air holding, and the holding that follows.",
    (
        PCA,
        SCENARIO,
        PERIOD,
        TIME,
        _BEFORE,
        _AFTER,
        Column("fixed", INTEGER, "Fixed traffic.", _PER_PERIOD),
        Column("capacity", INTEGER, "The forecast.", _PER_PERIOD),
        Column("holding_before", INTEGER, "Flights that hold there with no programme."),
        Column("holding_after", INTEGER, "Flights that hold there under the plan."),
    ),
)
COSTS = Table(
    "costs",
    f"The exact cost of `{THIS_PLAN}` and of `{NO_PROGRAMME}`.",
    (
        PLAN,
        *COST_COLUMNS,
        Column("controlled_flights", INTEGER, "Controlled flights."),
        Column("delayed", INTEGER, "Those with a ground delay."),
        Column("rerouted", INTEGER, "Those that leave option 1."),
        Column("reroute_minutes", NUMBER, "RTC, over all flights.", "minutes"),
        Column("ground_minutes", NUMBER, "Ground delay, over all flights.", "minutes"),
        replace(_AIR_MINUTES, description="Expected air holding, over all flights."),
        Column("longest_delay_minutes", NUMBER, "The longest ground delay.", "minutes"),
        Column(
            "issue_by",
            MOMENT,
            "The last moment at which every flight that it delays or reroutes can still be told.",
            optional=True,
        ),
    ),
)
SCENARIO_COSTS = Table(
    "scenario_costs",
    "What the same plans cost if a scenario comes true.",
    (
        PLAN,
        SCENARIO,
        Column("probability", NUMBER, "The scenario's probability."),
        Column("air", NUMBER, "The cost of the least air holding."),
        _AIR_MINUTES,
        Column("total", NUMBER, "With the cost of RTCs and ground delay."),
    ),
)


def outcome_frames(problem: Problem, tos: pd.DataFrame, plan: Plan) -> Frames:
    before, after = allocate(problem, problem.programme.no_programme()), allocate(problem, plan)
    cost_before, cost_after = cost_of_allocation(problem, before), cost_of_allocation(problem, after)
    plans = [(THIS_PLAN, after, cost_after), (NO_PROGRAMME, before, cost_before)]
    return {
        "assignments": assignments_frame(problem, tos, after),
        "slots": _slots(problem, after),
        "fca_loads": _fca_loads(problem, before, after),
        "pca_loads": _pca_loads(problem, before, after, cost_before, cost_after),
        "costs": pd.DataFrame(
            [{"plan": name} | _costs(problem, tos, made, cost) for name, made, cost in plans]
        ),
        "scenario_costs": pd.concat([_scenario_costs(problem, name, cost) for name, _, cost in plans]),
    }


def assignments_frame(problem: Problem, tos: pd.DataFrame, allocation: Allocation) -> pd.DataFrame:
    option, delay = allocation.option[problem.controlled], allocation.delay[problem.controlled]
    chosen = _rows_of_options(problem, tos, allocation).reindex(columns=["flight", "option", *_COPIED])
    return ASSIGNMENTS.conform(
        chosen.assign(
            delay_seconds=delay,
            rerouted=chosen["option"] != 1,
            path=path_names(problem)[option],
            controlled_departure=problem.programme.window.to_moments(
                problem.demand.departure[problem.controlled] + delay
            ),
        )
    )


def _rows_of_options(problem: Problem, tos: pd.DataFrame, allocation: Allocation) -> pd.DataFrame:
    """The first TOS row of each controlled flight's assigned option."""
    return option_rows(problem.demand, tos).iloc[allocation.option[problem.controlled]].reset_index(drop=True)


def _slots(problem: Problem, allocation: Allocation) -> pd.DataFrame:
    demand, window = problem.demand, problem.programme.window
    gates = np.flatnonzero(allocation.slot != NONE)
    return pd.DataFrame(
        {
            "flight": demand.flight_id[owners_of(demand.option_start)[owners_of(demand.gate_start)[gates]]],
            "fca": np.array(problem.programme.fcas, object)[demand.gate_fca[gates]],
            "time": window.to_moments(demand.gate_time[gates]),
            "slot": window.to_moments(allocation.slot[gates]),
        }
    )


def _to_one_length(problem: Problem, counts: dict[str, np.ndarray]) -> tuple[dict[str, np.ndarray], int]:
    periods = max(problem.programme.window.periods, *(array.shape[-1] for array in counts.values()))
    return {name: padded(array, periods) for name, array in counts.items()}, periods


def _fca_loads(problem: Problem, before: Allocation, after: Allocation) -> pd.DataFrame:
    loads = {
        name: fca_loads(problem, allocation.option, allocation.delay, problem.iat < NEVER)
        for name, allocation in {"before": before, "after": after}.items()
    }
    programme = problem.programme
    return by_period(programme.window, {"fca": programme.fcas}, **_to_one_length(problem, loads)[0])


def _pca_loads(
    problem: Problem, before: Allocation, after: Allocation, cost_before: Cost, cost_after: Cost
) -> pd.DataFrame:
    programme = problem.programme
    counts = {
        "before": pca_loads(problem, before.option, before.delay)[:, None],
        "after": pca_loads(problem, after.option, after.delay)[:, None],
        "holding_before": cost_before.holding.swapaxes(0, 1),
        "holding_after": cost_after.holding.swapaxes(0, 1),
    }
    counts, periods = _to_one_length(problem, counts)
    return by_period(
        programme.window,
        {"pca": programme.pcas, "scenario": programme.scenarios},
        fixed=padded(problem.fixed_traffic, periods)[:, None],
        capacity=held(programme.capacity, periods),
        **counts,
    )


def _costs(problem: Problem, tos: pd.DataFrame, allocation: Allocation, cost: Cost) -> dict[str, object]:
    option, delay = allocation.option[problem.controlled], allocation.delay[problem.controlled]
    rerouted = problem.demand.option_number[option] != 1
    rmnt = _rows_of_options(problem, tos, allocation).reindex(columns=["rmnt"])["rmnt"].to_numpy(float)
    # It must hear before it would have left, and RMNT before it does leave.
    told = problem.demand.departure[problem.controlled] + np.fmin(0, delay - np.ceil(rmnt * 60))
    changed = rerouted | (delay > 0)
    return {column.name: getattr(cost, column.name) for column in COST_COLUMNS} | {
        "controlled_flights": len(option),
        "delayed": np.count_nonzero(delay),
        "rerouted": rerouted.sum(),
        "reroute_minutes": problem.demand.rtc[option].sum() / 60,
        "ground_minutes": delay.sum() / 60,
        "air_minutes": problem.programme.probability @ _air_minutes(problem, cost),
        "longest_delay_minutes": delay.max(initial=0) / 60,
        "issue_by": problem.programme.window.moment(told[changed].min()) if changed.any() else None,
    }


def _air_minutes(problem: Problem, cost: Cost) -> np.ndarray:
    return cost.holding.sum(axis=(1, 2)) * problem.programme.window.period_seconds / 60


def _scenario_costs(problem: Problem, plan: str, cost: Cost) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "plan": plan,
            "scenario": problem.programme.scenarios,
            "probability": problem.programme.probability,
            "air": cost.air_by_scenario,
            "air_minutes": _air_minutes(problem, cost),
            "total": cost.reroute + cost.ground + cost.air_by_scenario,
        }
    )
