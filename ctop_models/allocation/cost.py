"""The exact cost of a plan."""

from dataclasses import dataclass

import numpy as np

from ctop_models.allocation.allocate import Allocation, allocate
from ctop_models.allocation.holding import Solvers, least_holding
from ctop_models.allocation.queues import Queues, queues_of
from ctop_models.problem.arrays import Floats, Ints, padded
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Cost:
    reroute: float
    ground: float
    air: float  # expected over the scenarios
    total: float
    air_by_scenario: Floats  # the air cost if that scenario comes true
    holding: Ints  # [scenario, pca, period]: flights that hold there, over the window and as long as any do
    delayed: int = 0  # flights
    rerouted: int = 0


def cost_of(problem: Problem, plan: Plan, solvers: dict[int, Solvers] | None = None) -> Cost:
    """Pass one `solvers`, empty at first, with many similar plans or days: each then starts from the last."""
    return cost_of_allocation(problem, allocate(problem, plan), solvers)


def cost_of_allocation(
    problem: Problem, allocation: Allocation, solvers: dict[int, Solvers] | None = None
) -> Cost:
    programme = problem.programme
    option, delay = allocation.option[problem.controlled], allocation.delay[problem.controlled]
    per_second = programme.ground_cost / programme.window.period_seconds
    reroute, ground = float(problem.demand.rtc[option].sum() * per_second), float(delay.sum() * per_second)
    holding = _holding(problem, option, delay, {} if solvers is None else solvers)
    air_by_scenario = holding.sum(axis=(1, 2)) * float(programme.air_cost)
    air = float(programme.probability @ air_by_scenario)
    moved = int((delay > 0).sum()), int((problem.demand.option_number[option] > 1).sum())
    return Cost(reroute, ground, air, reroute + ground + air, air_by_scenario, holding, *moved)


def _holding(problem: Problem, option: Ints, delay: Ints, solvers: dict[int, Solvers]) -> Ints:
    queues = queues_of(problem)
    entries = _entries(problem, queues, option, delay)
    by_scenario = [
        least_holding(queues, entries, left, solvers.setdefault(scenario, {}))
        for scenario, left in enumerate(problem.capacity_left.swapaxes(0, 1))
    ]
    last = max(int(np.flatnonzero(holding.any(axis=0)).max(initial=0)) for holding in by_scenario)
    periods = max(last + 1, problem.programme.window.periods)
    return np.array([padded(holding, periods) for holding in by_scenario])


def _entries(problem: Problem, queues: Queues, option: Ints, delay: Ints) -> Ints:
    """[queue, period]: the flights that reach their first PCA."""
    crosses = problem.path[option] != 0
    period = (problem.entry_time[option] + delay)[crosses] // problem.programme.window.period_seconds
    entries = np.zeros((len(queues.pca), period.max(initial=0) + 1), np.int64)
    np.add.at(entries, (queues.of_path[problem.path[option][crosses]], period), 1)
    return entries
