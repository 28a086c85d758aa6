"""A demand under a programme: who is captured, in what order, and what capacity is left for them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ctop_models import limits
from ctop_models.case.case import Case
from ctop_models.compiled import heapless
from ctop_models.problem.arrays import NEVER, NONE, Flags, Ints, held
from ctop_models.problem.demand import Demand, demand_from
from ctop_models.problem.programme import Programme, programme_from


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays are indexed like the demand's flights, options and gates."""

    programme: Programme
    demand: Demand
    captured: Flags  # [gate]
    iat: Ints  # [flight]; NEVER if it is not included
    controlled: Flags  # [flight]
    order: Ints  # included flights as they are allocated: kept, exempt, the rest; each by IAT and id
    path: Ints  # [option]: an index into `demand.paths`, 0 if it crosses no PCA from `start` on
    entry_time: Ints  # [option]: undelayed, at the first PCA of its path; NEVER without one
    travel: Ints  # [pca, next pca] in periods; NONE where no option of a controlled flight goes
    fixed_traffic: Ints  # [pca, period], undelayed
    capacity_left: Ints  # [pca, scenario, period]; the last period holds for ever


def problem_from(case: Case, capacity: Ints, tos: pd.DataFrame) -> Problem:
    """`capacity[pca, scenario, period]` starts at `start`, and its last period holds for ever."""
    demand = demand_from(case, tos)
    _check_horizon(capacity, demand, case.window.period_seconds)
    return apply_programme(programme_from(case, capacity, demand), demand)


def _check_horizon(capacity: Ints, demand: Demand, period_seconds: int) -> None:
    """Later arrays run until the last flight has passed, however slowly its PCA serves the queue."""
    crossings = np.bincount(demand.crossing_pca, minlength=len(capacity))
    queue = (crossings / capacity[:, :, -1].min(axis=1)).max()
    periods = max(capacity.shape[2], demand.crossing_time.max(initial=0) // period_seconds) + queue
    limits.HORIZON_PERIODS.check(periods)
    limits.CAPACITY_VALUES.check(periods * capacity[:, :, 0].size)


class _Crossings(NamedTuple):
    """The arrays of a demand that capture reads, as compiled code takes them."""

    option_start: Ints
    crossing_start: Ints
    crossing_pca: Ints
    crossing_time: Ints
    crossing_path: Ints
    gate_start: Ints
    gate_fca: Ints
    gate_time: Ints
    gate_passes: Flags
    path_passes: Flags


def apply_programme(programme: Programme, demand: Demand) -> Problem:
    length, options = programme.window.period_seconds, len(demand.rtc)
    # Fresh copies are all writable and contiguous, so that one compiled version serves every caller.
    crossings = _Crossings(*(np.array(getattr(demand, name), order="C") for name in _Crossings._fields))
    captured, iat = np.zeros(len(demand.gate_fca), bool), np.full(len(demand.departure), NEVER)
    path, entry_time = np.zeros(options, np.int64), np.full(options, NEVER)
    _capture(crossings, np.array(programme.active, order="C"), length, (path, entry_time), captured, iat)
    included = np.flatnonzero(iat < NEVER)
    controlled = (iat < NEVER) & ~demand.exempt
    rank = np.where(demand.kept_option != NONE, 0, 2 - demand.exempt)

    period, option = demand.crossing_time // length, np.full(len(demand.crossing_pca), NONE)
    fixed_traffic = np.zeros((len(programme.pcas), period.max(initial=0) + 1), np.int64)
    last = _sort_traffic(crossings, period, controlled, option, fixed_traffic)
    mine, fixed_traffic = np.flatnonzero(option != NONE), fixed_traffic[:, : last + 1].copy()
    return Problem(
        programme=programme,
        demand=demand,
        captured=captured,
        iat=iat,
        controlled=controlled,
        order=included[np.argsort((rank * NEVER + iat)[included], kind="stable")],
        path=path,
        entry_time=entry_time,
        travel=travel_times(option[mine], demand.crossing_pca[mine], period[mine], len(programme.pcas)),
        fixed_traffic=fixed_traffic,
        capacity_left=_capacity_left(programme.capacity, fixed_traffic),
    )


def travel_times(option: Ints, node: Ints, period: Ints, nodes: int) -> Ints:
    """The lower median of the periods between consecutive visits, given in order of option and time."""
    step = np.flatnonzero(option[1:] == option[:-1])
    link, periods = node[step] * nodes + node[step + 1], period[step + 1] - period[step]
    count = np.bincount(link, minlength=nodes * nodes)
    middle = count.cumsum() - count // 2 - 1
    travel = np.full(nodes * nodes, NONE)
    travel[count > 0] = np.sort(link * NEVER + periods)[middle[count > 0]] % NEVER
    return travel.reshape(nodes, nodes)


@heapless
def _capture(
    demand: _Crossings, active: Flags, length: int, by_option: tuple, captured: Flags, iat: Ints
) -> None:
    path, entry_time = by_option
    for flight in range(len(iat)):
        for option in range(demand.option_start[flight], demand.option_start[flight + 1]):
            for crossing in range(demand.crossing_start[option], demand.crossing_start[option + 1]):
                if demand.crossing_time[crossing] >= 0:
                    path[option] = demand.crossing_path[crossing]
                    entry_time[option] = demand.crossing_time[crossing]
                    break
            for gate in range(demand.gate_start[option], demand.gate_start[option + 1]):
                fca, time = demand.gate_fca[gate], demand.gate_time[gate]
                passes = demand.gate_passes[gate] and demand.path_passes[fca, path[option]]
                period = time // length
                if passes and period >= 0 and period < active.shape[1] and active[fca, period]:
                    captured[gate], iat[flight] = True, min(iat[flight], time)


@heapless
def _sort_traffic(demand: _Crossings, period: Ints, controlled: Flags, option_of: Ints, fixed: Ints) -> int:
    """Notes the option of each controlled crossing, and counts the others. Gives their last period."""
    last = 0
    for flight in range(len(controlled)):
        first = demand.option_start[flight]
        for option in range(first, demand.option_start[flight + 1] if controlled[flight] else first + 1):
            for crossing in range(demand.crossing_start[option], demand.crossing_start[option + 1]):
                if period[crossing] >= 0 and controlled[flight]:
                    option_of[crossing] = option
                elif period[crossing] >= 0:
                    fixed[demand.crossing_pca[crossing], period[crossing]] += 1
                    last = max(last, period[crossing])
    return last


def _capacity_left(capacity: Ints, fixed_traffic: Ints) -> Ints:
    """Fixed traffic is served first, and what exceeds the capacity waits for the next period."""
    periods = max(capacity.shape[2], fixed_traffic.shape[1]) + 1
    while True:
        left = np.array(held(capacity, periods), np.int64, order="C")
        if not (more := _serve_first(fixed_traffic, left)):
            return left
        periods += more


@heapless
def _serve_first(traffic: Ints, left: Ints) -> int:
    """Gives by how many periods `left` is too short for its last one to be untouched."""
    more = 0
    for pca in range(left.shape[0]):
        for scenario in range(left.shape[1]):
            queue = 0
            for period in range(left.shape[2] - 1):
                queue += traffic[pca, period] if period < traffic.shape[1] else 0
                served = min(queue, left[pca, scenario, period])
                queue -= served
                left[pca, scenario, period] -= served
            if queue:
                more = max(more, queue // left[pca, scenario, -1] + 1)
    return more
