"""The problem that a study's tables state, and in a revision what is in force."""

import numpy as np
import pandas as pd

from ctop_models.allocation.allocate import Allocation
from ctop_models.case.case import Case
from ctop_models.problem.arrays import NONE, owners_of
from ctop_models.problem.demand import Demand
from ctop_models.problem.problem import Problem, problem_from
from ctop_models.revision.in_force import InForce, as_issued, problem_at
from data_lake.tables.forecast import capacity_from_frame
from data_lake.tables.in_force import (
    ASSIGNMENTS_IN_FORCE,
    FCAS_IN_FORCE,
    RATES_IN_FORCE,
    REVISED_AT,
    SLOTS_IN_FORCE,
    revised_at,
)
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.schema import Frames
from data_lake.tables.tos import option_keys


def problem_from_frames(case: Case, frames: Frames) -> Problem:
    problem = problem_from(case, capacity_from_frame(case, frames["capacity"]), frames["tos"])
    if REVISED_AT.name not in frames:
        return problem
    fcas = frames[FCAS_IN_FORCE.name]
    nominal, max_rate = (fcas[column].to_numpy(np.int64, copy=True) for column in ("nominal", "max_rate"))
    programme = as_issued(problem.programme, case, nominal, max_rate)
    return problem_at(programme, problem.demand, in_force_from_frames(case, problem.demand, frames))


def in_force_from_frames(case: Case, demand: Demand, frames: Frames) -> InForce:
    told, flight_of_option = frames[ASSIGNMENTS_IN_FORCE.name], owners_of(demand.option_start)
    flight = pd.Index(demand.flight_id).get_indexer(pd.Index(told["flight"]))
    option, delay = demand.option_start[:-1].copy(), np.zeros_like(demand.departure)
    option[flight] = option_keys(demand).get_indexer(pd.MultiIndex.from_frame(told[["flight", "option"]]))
    delay[flight] = told["delay_seconds"]

    option_of_gate = owners_of(demand.gate_start)
    flight_of_gate = flight_of_option[option_of_gate]
    gates = demand.flight_id[flight_of_gate], np.array(list(case.fcas), object)[demand.gate_fca]
    slots = frames[SLOTS_IN_FORCE.name].set_index(["flight", "fca"])["slot"]
    seconds = case.window.to_seconds(slots.reindex(pd.MultiIndex.from_arrays(gates)))
    is_held = (option[flight_of_gate] == option_of_gate) & ~np.isnan(seconds)
    slot = np.where(is_held, seconds, NONE).astype(np.int64)

    at, plan = revised_at(case, frames), plan_from_frame(frames[RATES_IN_FORCE.name], list(case.fcas))
    assert at is not None
    return InForce(at, plan, Allocation(option, delay, slot))
