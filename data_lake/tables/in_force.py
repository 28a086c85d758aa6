"""The plan in force, as a revision keeps it from the run that it revises."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ctop_models.allocation.allocate import Allocation
from ctop_models.case.case import Case
from ctop_models.problem.arrays import NONE, Ints, owners_of
from ctop_models.problem.demand import Demand, minutes_to_seconds
from ctop_models.problem.problem import Problem
from ctop_models.revision.in_force import InForce, problem_at
from data_lake.tables.rates import RATE_COLUMNS, plan_from_frame
from data_lake.tables.schema import FCA, FLIGHT, INTEGER, MOMENT, OPTION, Column, Frames, Table
from data_lake.tables.tos import option_keys, option_rows

AT = Column("at", MOMENT, "When the plan is revised.")
REVISED_AT = Table("revised_at", "One row: the moment of a revision.", (AT,))
RATES_IN_FORCE = Table("rates_in_force", "The plan that a revision replaces.", RATE_COLUMNS)
ASSIGNMENTS_IN_FORCE = Table(
    "assignments_in_force",
    "What each controlled flight had been told before a revision.",
    (FLIGHT, OPTION, Column("delay_seconds", INTEGER, "Its ground delay.", "seconds")),
)
SLOTS_IN_FORCE = Table(
    "slots_in_force",
    "The slots that flights held before a revision.",
    (FLIGHT, FCA, Column("slot", MOMENT, "The slot's time.")),
)
FCAS_IN_FORCE = Table(
    "fcas_in_force",
    "The FCAs before a revision.",
    (
        FCA,
        Column("nominal", INTEGER, "Its nominal capacity, which a revision keeps.", "flights per period"),
        Column(
            "max_rate", INTEGER, "Its highest rate, which a forecast can only raise.", "flights per period"
        ),
    ),
)
COPIED = {
    "rates": RATES_IN_FORCE,
    "assignments": ASSIGNMENTS_IN_FORCE,
    "slots": SLOTS_IN_FORCE,
    "fcas": FCAS_IN_FORCE,
}
IN_FORCE_TABLES = (REVISED_AT.name, *(table.name for table in COPIED.values()))


def in_force_frames(case: Case, at: int, frames: Frames) -> Frames:
    """From the `COPIED` tables of a run."""
    copies = {table.name: frames[name][[c.name for c in table.columns]] for name, table in COPIED.items()}
    return {REVISED_AT.name: pd.DataFrame({"at": [case.window.moment(at)]})} | copies


def revised_at(case: Case, frames: Frames) -> int | None:
    """Seconds from `start`, if these are the tables of a revision."""
    if REVISED_AT.name not in frames:
        return None
    return int(case.window.to_seconds(frames[REVISED_AT.name]["at"])[0])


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


def revisable_problem(case: Case, problem: Problem, frames: Frames) -> Problem:
    """A plan runs at nominal capacity outside its FCAs' windows, so a new one would change past rates."""
    programme, demand, before = problem.programme, problem.demand, frames[FCAS_IN_FORCE.name]
    is_set = [fca.max_rate is not None for fca in case.fcas.values()]
    programme = replace(
        programme,
        nominal=before["nominal"].to_numpy(np.int64, copy=True),
        max_rate=np.where(is_set, programme.max_rate, np.maximum(programme.max_rate, before["max_rate"])),
    )
    in_force = in_force_from_frames(case, demand, frames)
    return problem_at(programme, demand, in_force, notice_of(demand, frames["tos"]))


def notice_of(demand: Demand, tos: pd.DataFrame) -> Ints:
    """Each option's RMNT in seconds, and 0 without one."""
    minutes = option_rows(demand, tos).reindex(columns=["rmnt"])["rmnt"]
    return np.nan_to_num(minutes_to_seconds(minutes)).astype(np.int64)
