"""A demand under a programme: who is captured, in what order, and what capacity is left for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctop_models import limits
from ctop_models.case.case import Case
from ctop_models.problem.arrays import NEVER, NONE, Flags, Ints, held, owners_of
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


def apply_programme(programme: Programme, demand: Demand) -> Problem:
    flight_of_option = owners_of(demand.option_start)
    option_of_gate, option_of_crossing = owners_of(demand.gate_start), owners_of(demand.crossing_start)
    on_path = np.flatnonzero(demand.crossing_time >= 0)
    path, entry_time = _path_and_entry(demand, on_path, option_of_crossing)

    captured = _is_active(programme, demand) & demand.gate_passes
    captured &= demand.path_passes[demand.gate_fca, path[option_of_gate]]
    iat = np.full(len(demand.departure), NEVER)
    np.minimum.at(iat, flight_of_option[option_of_gate[captured]], demand.gate_time[captured])
    included = np.flatnonzero(iat < NEVER)
    controlled = (iat < NEVER) & ~demand.exempt
    rank = np.where(demand.kept_option != NONE, 0, np.where(demand.exempt, 1, 2))

    option = option_of_crossing[on_path]
    flight = flight_of_option[option]
    pca, period = (
        demand.crossing_pca[on_path],
        demand.crossing_time[on_path] // programme.window.period_seconds,
    )
    mine = controlled[flight]
    fixed = ~mine & (option == demand.option_start[flight])
    fixed_traffic = np.zeros((len(programme.pcas), period[fixed].max(initial=0) + 1), np.int64)
    np.add.at(fixed_traffic, (pca[fixed], period[fixed]), 1)
    return Problem(
        programme=programme,
        demand=demand,
        captured=captured,
        iat=iat,
        controlled=controlled,
        order=included[np.lexsort((iat[included], rank[included]))],
        path=path,
        entry_time=entry_time,
        travel=travel_times(option[mine], pca[mine], period[mine], len(programme.pcas)),
        fixed_traffic=fixed_traffic,
        capacity_left=_capacity_left(programme.capacity, fixed_traffic),
    )


def travel_times(option: Ints, node: Ints, period: Ints, nodes: int) -> Ints:
    """The lower median of the periods between consecutive visits, given in order of option and time."""
    step = np.flatnonzero(option[1:] == option[:-1])
    link, periods = node[step] * nodes + node[step + 1], period[step + 1] - period[step]
    order = np.lexsort((periods, link))
    links, first, count = np.unique(link[order], return_index=True, return_counts=True)
    travel = np.full(nodes * nodes, NONE)
    travel[links] = periods[order][first + (count - 1) // 2]
    return travel.reshape(nodes, nodes)


def _path_and_entry(demand: Demand, on_path: Ints, option_of_crossing: Ints) -> tuple[Ints, Ints]:
    first = on_path[np.diff(option_of_crossing[on_path], prepend=NONE) != 0]
    path, entry_time = np.zeros(len(demand.rtc), np.int64), np.full(len(demand.rtc), NEVER)
    path[option_of_crossing[first]] = demand.crossing_path[first]
    entry_time[option_of_crossing[first]] = demand.crossing_time[first]
    return path, entry_time


def _is_active(programme: Programme, demand: Demand) -> Flags:
    period = demand.gate_time // programme.window.period_seconds
    inside = (period >= 0) & (period < programme.window.periods)
    return inside & programme.active[demand.gate_fca, np.where(inside, period, 0)]


def _capacity_left(capacity: Ints, fixed_traffic: Ints) -> Ints:
    """Fixed traffic is served first, and what exceeds the capacity waits for the next period."""
    periods = max(capacity.shape[2], fixed_traffic.shape[1]) + 1
    while True:
        offered = held(capacity, periods)
        arrivals = np.pad(fixed_traffic, ((0, 0), (0, periods - fixed_traffic.shape[1])))[:, None, :]
        excess = np.cumsum(arrivals - offered, axis=2)
        queue = excess - np.minimum.accumulate(np.minimum(excess, 0), axis=2)
        if not queue[:, :, -2].any():
            return offered - arrivals + np.diff(queue, axis=2, prepend=0)
        periods += int(np.max(queue[:, :, -2] // offered[:, :, -1])) + 1
