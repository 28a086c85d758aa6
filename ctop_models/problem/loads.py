"""How many flights reach each resource in each period, before any air holding."""

import numpy as np

from ctop_models.problem.arrays import Flags, Ints, owners_of
from ctop_models.problem.problem import Problem


def pca_loads(problem: Problem, option: Ints, delay: Ints) -> Ints:
    """[pca, period] for the controlled flights, each on `option[flight]` after `delay[flight]`."""
    flights = np.flatnonzero(problem.controlled & (problem.path[option] > 0))
    entry = (problem.entry_time[option[flights]] + delay[flights]) // problem.programme.window.period_seconds
    path = problem.path[option[flights]]
    pcas, periods = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for number in np.unique(path):
        visited = np.array(problem.demand.paths[number])
        offsets = np.cumsum([0, *problem.travel[visited[:-1], visited[1:]]])
        reached = entry[path == number][:, None] + offsets
        pcas.append(np.broadcast_to(visited, reached.shape).ravel())
        periods.append(reached.ravel())
    return _counts(len(problem.programme.pcas), np.concatenate(pcas), np.concatenate(periods))


def fca_loads(problem: Problem, option: Ints, delay: Ints, flights: Flags) -> Ints:
    """[fca, period] for the captured crossings of the chosen flights."""
    demand = problem.demand
    option_of_gate = owners_of(demand.gate_start)
    flight = owners_of(demand.option_start)[option_of_gate]
    flown = problem.captured & flights[flight] & (option[flight] == option_of_gate)
    period = (demand.gate_time + delay[flight]) // problem.programme.window.period_seconds
    return _counts(len(problem.programme.fcas), demand.gate_fca[flown], period[flown])


def _counts(resources: int, resource: Ints, period: Ints) -> Ints:
    counts = np.zeros((resources, period.max(initial=0) + 1), np.int64)
    np.add.at(counts, (resource, period), 1)
    return counts
