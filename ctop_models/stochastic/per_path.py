"""One filtered FCA for each path, by which the paper keeps ESOM's flows from changing paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctop_models.allocation.cost import Cost, cost_of
from ctop_models.case.case import Case
from ctop_models.problem.arrays import NONE, Ints, owners_of
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.rates import plan_from_rates, rates_of_flights
from ctop_models.stochastic.solution import Releases
from ctop_models.stochastic.true_cost import Schedule, cost_of_schedule, schedule_of


@dataclass(frozen=True, eq=False)
class Metering:
    """The static PCA model's releases, as the rates of some set of FCAs."""

    plan: Plan
    in_whole_periods: float  # the expected cost if each FCA lets its flights go in order, a period at a time
    allocated: Cost


def per_path_case(case: Case, problem: Problem, tos: pd.DataFrame) -> tuple[Case, pd.DataFrame]:
    """Splits each FCA by the paths that it is the first to capture, so the same flights are controlled.

    An FCA that stands apart has rows in the TOS table, so its parts need a new table. The case still names
    its old files. Search settings that name the old FCAs are left out.
    """
    gates = _first_captured(problem)
    fca, path = problem.demand.gate_fca[gates[gates != NONE]], problem.path[gates != NONE]
    if not len(fca):
        return case, tos
    fcas, part_of = {}, {}
    for number, route in np.unique(np.column_stack((fca, path)), axis=0).tolist():
        whole = problem.programme.fcas[number]
        pcas = tuple(problem.programme.pcas[pca] for pca in problem.demand.paths[route])
        name = "_".join((whole, *(pcas or ("only",))))
        while name in fcas or name in case.pcas:
            name += "_"
        only_this_path = case.fcas[whole].filter.model_copy(update={"path": (pcas,)})
        fcas[name], part_of[name] = case.fcas[whole].model_copy(update={"filter": only_this_path}), whole
    search = case.search.model_copy(update={"fcas": None, "limits": (), "start_plan": None})
    split = case.model_copy(update={"name": f"{case.name}-per-path", "fcas": fcas, "search": search})
    return split, _with_rows_for_parts(tos.reset_index(drop=True), case, part_of)


def _with_rows_for_parts(tos: pd.DataFrame, case: Case, part_of: dict[str, str]) -> pd.DataFrame:
    """Each part of an FCA that stands apart takes over its rows. An option left with none crosses nothing."""
    apart = [name for name, fca in case.fcas.items() if fca.at is None]
    copies = [
        tos[tos["resource"].isin([whole])].assign(resource=part)
        for part, whole in part_of.items()
        if whole in apart
    ]
    rows = pd.concat([tos[~tos["resource"].isin(apart)], *copies])
    option = tos.groupby(["flight", "option"]).ngroup()
    lost = ~option.isin(option[rows.index]) & ~option.duplicated()
    rows = pd.concat([rows, tos[lost].drop(columns=["resource", "time"])])
    return rows.sort_index(kind="stable").reset_index(drop=True)


def metering_of(problem: Problem, releases: Releases) -> Metering:
    rates = rates_of_flights(problem, releases, problem.programme.window.periods)
    plan = plan_from_rates(problem.programme, rates[:, 0])
    schedule = _first_come_first_served(problem, schedule_of(problem, releases, 0))
    return Metering(plan, cost_of_schedule(problem, schedule).total, cost_of(problem, plan))


def _first_captured(problem: Problem) -> Ints:
    """[option]: the gate that sets its delay, or NONE."""
    gates = np.flatnonzero(problem.captured)
    options, first = np.unique(owners_of(problem.demand.gate_start)[gates], return_index=True)
    found = np.full(len(problem.path), NONE)
    found[options] = gates[first]
    return found


def _first_come_first_served(problem: Problem, schedule: Schedule) -> Schedule:
    """An FCA releases as many flights in each period as the schedule does, but cannot pick them by path."""
    gate = _first_captured(problem)[schedule.option]
    flights = np.flatnonzero(problem.controlled & (gate != NONE))
    fca, time = problem.demand.gate_fca[gate[flights]], problem.demand.gate_time[gate[flights]]
    due = time // problem.programme.window.period_seconds
    released, delay = due + schedule.delay[flights], schedule.delay.copy()
    line = np.lexsort((time, fca))
    delay[flights[line]] = released[np.lexsort((released, fca))] - due[line]
    return Schedule(schedule.option, delay)
