"""From a model's releases to FCA rates, and from those to a plan."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ctop_models.problem.arrays import Flags, Floats, Ints, owners_of, padded, rows_of
from ctop_models.problem.loads import fca_loads
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.problem.programme import Programme
from ctop_models.stochastic.network import Network
from ctop_models.stochastic.paths import Paths, resource_of_fcas
from ctop_models.stochastic.solution import SLIVER, Releases


def rounded(values: NDArray) -> Ints:
    """Whole numbers whose running total stays within half a flight of that of `values`."""
    totals = np.floor(np.cumsum(values, axis=-1) + 0.5 + SLIVER).astype(np.int64)
    return np.diff(totals, axis=-1, prepend=0)


def plan_from_rates(programme: Programme, rates: NDArray) -> Plan:
    """`rates[fca, period]`, rounded and kept within `max_rate`."""
    whole = rounded(padded(rates, programme.window.periods))
    return programme.plan(np.minimum(whole, programme.max_rate[:, None]))


def rates_of_flights(problem: Problem, releases: Releases, periods: int) -> Floats:
    """[fca, scenario, period]: each flight's captured crossings, put off by its delay."""
    programme, demand = problem.programme, problem.demand
    gates, starts = rows_of(demand.gate_start, releases.option)
    gates, row = gates[problem.captured[gates]], owners_of(starts)[problem.captured[gates]]
    period = demand.gate_time[gates] // programme.window.period_seconds + releases.delay[row]
    periods = max(periods, period.max(initial=0) + 1)
    rates = np.zeros((len(programme.fcas), len(programme.scenarios), periods))
    np.add.at(rates, (demand.gate_fca[gates], releases.scenario[row], period), releases.share[row])
    return rates + _exempt_crossings(problem, periods)


def rates_of_flows(network: Network, paths: Paths, released: Floats, options: Ints) -> Floats:
    """[fca, scenario, period], given what enters each air queue: `released[queue, scenario, period]`.

    A flow does not know its flights, so a filter takes the share of it that it takes of `options`.
    `paths` are ESOM's, on which every FCA is at a resource.
    """
    rates = np.tensordot(_filtered_shares(network, paths, options), _unimpeded(network, released), axes=1)
    return rates + _exempt_crossings(network.problem, released.shape[2])


def _exempt_crossings(problem: Problem, periods: int) -> Ints:
    """They take slots too."""
    demand = problem.demand
    loads = fca_loads(problem, demand.option_start[:-1], np.zeros_like(demand.departure), demand.exempt)
    return padded(loads, periods)[:, None]


def _unimpeded(network: Network, released: Floats) -> Floats:
    """What would pass each queue if nothing held in the air. Links may loop within a period."""
    queues, scenarios, periods = released.shape
    if not queues:
        return released
    moved = sparse.dok_array((queues * periods, queues * periods))
    for number, queue in enumerate(network.air):
        for link in queue.links:
            for period in range(periods - link.travel):
                row, column = link.onward * periods + period + link.travel, number * periods + period
                moved[row, column] = link.share(period)
    entering = released.transpose(0, 2, 1).reshape(-1, scenarios)
    passing = spsolve((sparse.eye_array(queues * periods) - moved).tocsc(), entering)
    return np.maximum(passing, 0).reshape(queues, periods, scenarios).transpose(0, 2, 1)


def _filtered_shares(network: Network, paths: Paths, options: Ints) -> Floats:
    """[fca, queue]: the share of the queue's flights that cross the FCA there and pass its filter."""
    passes, resource = _passes(network.problem)[:, options], resource_of_fcas(network.problem.programme)
    number_of = {path: number for number, path in enumerate(set(paths.of_option))}
    flown = np.array([number_of[paths.of_option[option]] for option in options.tolist()], np.int64)
    shares = np.zeros((len(resource), len(network.air)))
    for number, queue in enumerate(network.air):
        through = [queue.path] if queue.path else [path for path in number_of if queue.resource in path]
        if (members := np.isin(flown, [number_of[path] for path in through])).any():
            shares[:, number] = passes[:, members].mean(axis=1) * (resource == queue.resource)
    return shares


def _passes(problem: Problem) -> Flags:
    """[fca, option]: it crosses the FCA, at whatever time, and passes its filter."""
    demand, option = problem.demand, owners_of(problem.demand.gate_start)
    passes = np.zeros((len(problem.programme.fcas), len(demand.rtc)), bool)
    on_path = demand.path_passes[demand.gate_fca, problem.path[option]]
    passes[demand.gate_fca, option] = demand.gate_passes & on_path
    return passes
