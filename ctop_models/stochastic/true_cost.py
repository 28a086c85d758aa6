"""What a model's releases cost when whole flights fly them on their true paths."""

from dataclasses import dataclass, replace

import numpy as np

from ctop_models.allocation.allocate import Allocation
from ctop_models.allocation.cost import Cost, cost_of_allocation
from ctop_models.problem.arrays import NONE, Floats, Ints, held
from ctop_models.problem.problem import Problem, apply_programme
from ctop_models.stochastic.delays import default_options
from ctop_models.stochastic.paths import esom_paths, splits_of
from ctop_models.stochastic.solution import Releases


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays by flight."""

    option: Ints  # an index into the demand's options
    delay: Ints  # in periods


def schedule_of(problem: Problem, releases: Releases, scenario: int) -> Schedule:
    """A flight cut into shares leaves when half of it has, so running totals stay within half a flight."""
    rows = np.flatnonzero(releases.scenario == scenario)
    rows = rows[np.lexsort((releases.delay[rows], releases.flight[rows]))]
    halves = np.arange(problem.controlled.sum()) + 0.5
    median = rows[np.searchsorted(np.cumsum(releases.share[rows]), halves)]
    option, delay = default_options(problem), np.zeros(len(problem.controlled), np.int64)
    option[problem.controlled], delay[problem.controlled] = releases.option[median], releases.delay[median]
    return Schedule(option, delay)


def cost_of_schedule(problem: Problem, schedule: Schedule) -> Cost:
    """With the least air holding that each scenario allows."""
    seconds = schedule.delay * problem.programme.window.period_seconds
    no_slots = np.full(len(problem.captured), NONE)
    return cost_of_allocation(problem, Allocation(schedule.option, seconds, no_slots))


def true_costs(problem: Problem, releases: Releases) -> tuple[Floats, Floats]:
    """The ground and air costs in each scenario, of the releases made in that scenario."""
    ground, air = np.zeros((2, len(problem.programme.scenarios)))
    for scenario in range(len(ground)):
        alone = in_one_scenario(problem, problem.programme.capacity[:, scenario])
        cost = cost_of_schedule(alone, schedule_of(problem, releases, scenario))
        ground[scenario], air[scenario] = cost.ground, cost.air
    return ground, air


def in_one_scenario(problem: Problem, capacity: Ints) -> Problem:
    programme = replace(
        problem.programme, scenarios=("certain",), probability=np.ones(1), capacity=capacity[:, None]
    )
    return apply_programme(programme, problem.demand)


@dataclass(frozen=True, eq=False)
class Turns:
    """Flights by `[resource, next resource]`. Those in the last column leave the network."""

    true: Floats
    modelled: Floats

    @property
    def misrouted(self) -> float:
        """At least this many leave their path. No flight passes a resource twice, or leaves twice."""
        missing = np.maximum(self.true - self.modelled, 0)
        return float(max(missing.sum(axis=1).max(), missing[:, -1].sum()))


def esom_turns(problem: Problem, crossing: Floats) -> Turns:
    """Where ESOM sends `crossing[resource, period]`, and where the flights really go."""
    splits = splits_of(problem, esom_paths(problem))

    def with_leaving(onward: Floats, passing: Floats) -> Floats:
        return np.column_stack((onward, passing - onward.sum(axis=1)))

    modelled = np.einsum("rnt,rt->rn", held(splits.ratio, crossing.shape[1]), crossing)
    return Turns(
        true=with_leaving(splits.going.sum(axis=2).astype(float), splits.passing.sum(axis=1)),
        modelled=with_leaving(modelled, crossing.sum(axis=1)),
    )
