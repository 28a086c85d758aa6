"""Jobs that cost plans on a worker. A worker makes the samples itself, from their seeds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID, uuid4

import numpy as np

from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import Samples, pack, pack_changes, some_samples
from ctop_models.allocation.fast.simulator import Simulator, fast_costs
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.search.measure import Measure, changes, measure_from
from ctop_models.search.sampling import Draw, Sampler, Stream, sampler_from
from ctop_models.search.space import Issued, Space, space_from
from ctop_models.workers import Workers

BUSY_DAY = 0.2  # more flights, as a share
_SAMPLES_A_JOB = 128
_FIRST_SOLVED, _FEWEST_CORRECTING = 8, 24  # samples: to look for any excess, and to measure one
_NEGLIGIBLE = 5e-4  # as a share of the mean
_MOST_DOUBT = 0.0025  # the standard error left in a mean by samples that were not solved, as a share of it


@dataclass(frozen=True, eq=False)
class SearchSetup:
    """What every job of one search needs. It is sent to each worker once."""

    sampler: Sampler
    space: Space
    measure: Measure
    samples: int  # 0: the forecast alone
    busy_share: float = 0.0
    told: Samples | None = None  # the forecast, packed to price the flights that a revision changes
    identity: UUID = field(default_factory=uuid4, init=False)

    # A cluster may drop a worker's copy and send another, which must find the samples already made.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, SearchSetup) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)

    @property
    def numbers(self) -> range:
        return range(max(self.samples, 1))

    def days(self, draw: Draw) -> Iterator[Problem]:
        """Busy days are spread evenly among those that the search sees. Unseen days are just as drawn."""
        share = self.busy_share * (draw.stream != Stream.UNSEEN)
        for number in draw.numbers:
            is_busy = int((number + 1) * share) > int(number * share)
            more = BUSY_DAY if is_busy else draw.more_flights
            yield from self.sampler.samples(
                replace(draw, numbers=range(number, number + 1), more_flights=more)
            )

    def simulator(self, samples: range) -> Simulator:
        return self.simulator_of(some_samples(search_samples(self), samples))

    def simulator_of(self, samples: Samples) -> Simulator:
        window = self.space.programme.window
        return Simulator(samples, window, self.space.highest, window.periods + 1)

    def scores(self, plans: Sequence[Plan], costs: Floats) -> Floats:
        """By the measure, from `costs[plan, sample]`."""
        measure, active = self.measure, self.space.programme.active
        scores = np.array([measure.by_sample(row).mean() for row in costs])
        if measure.change_penalty:
            scores += [measure.change_penalty * changes(plan, active) for plan in plans]
        return scores if self.told is None else scores + self.simulator_of(self.told).costs(plans)[:, 0]


@lru_cache(maxsize=2)
def search_samples(setup: SearchSetup) -> Samples:
    return pack(setup.days(Draw(Stream.SEARCH, setup.numbers)) if setup.samples else [setup.sampler.problem])


def setup_from(
    problem: Problem,
    settings: Search,
    uncertainty: Uncertainty,
    issued: Issued | None = None,
    given: Plan | None = None,
) -> SearchSetup:
    told = None
    if issued and issued.allocation and issued.change_price:
        told = pack_changes(problem, issued.allocation, issued.change_price, issued.tolerance)
    sampler = sampler_from(problem, uncertainty, settings.seed)
    space = space_from(problem.programme, settings, issued, given)
    measure = measure_from(settings, problem.programme.ground_cost)
    return SearchSetup(sampler, space, measure, settings.samples, settings.busy_share, told)


def cost_on_search_samples(job: tuple[Sequence[Plan], range], setup: SearchSetup) -> Floats:
    """[plan, sample]"""
    plans, samples = job
    return setup.simulator(samples).costs(plans)


class SampledCosts(NamedTuple):
    fast: Floats  # [plan, sample]
    excess: Floats  # [plan, sample]: over the exact cost, on the first samples


def sampled_costs(plans: Sequence[Plan], draw: Draw, shared_setup: object, workers: Workers) -> SampledCosts:
    """For figures that are shown. The solver takes samples until the rest can hardly move any plan's mean."""
    fast = fast_on_samples(plans, draw, shared_setup, workers)
    samples, excess = len(draw.numbers), np.empty((len(plans), 0))
    wanted = min(_FIRST_SOLVED, samples)
    while (solved := excess.shape[1]) < wanted:
        more = replace(draw, numbers=draw.numbers[solved:wanted])
        exact = _in_parts(_exact, plans, more, shared_setup, workers)
        excess = np.hstack((excess, np.round(fast[:, solved:wanted] - exact, 9)))
        share = excess / np.maximum(fast.mean(axis=1, keepdims=True), 1e-9)
        if share.mean(axis=1).max() > _NEGLIGIBLE and wanted < samples:
            spread = share.std(axis=1, ddof=1)
            needed = 1 / (1 / samples + (_MOST_DOUBT / max(spread.max(), 1e-9)) ** 2)
            wanted = min(max(int(np.ceil(needed)), _FEWEST_CORRECTING), samples)
    return SampledCosts(fast, excess)


def cost_on_samples(plans: Sequence[Plan], draw: Draw, shared_setup: object, workers: Workers) -> Floats:
    """[plan, sample]. Each plan's mean is within 1% of the exact one."""
    fast, excess = sampled_costs(plans, draw, shared_setup, workers)
    return fast - excess.mean(axis=1, keepdims=True)


def fast_on_samples(plans: Sequence[Plan], draw: Draw, shared_setup: object, workers: Workers) -> Floats:
    """[plan, sample] by the cost that steers the search."""
    return _in_parts(_fast, plans, draw, shared_setup, workers)


def _in_parts(job: Callable, plans: Sequence[Plan], draw: Draw, shared: object, workers: Workers) -> Floats:
    count = workers.count
    parts = count * -(-len(draw.numbers) // (count * _SAMPLES_A_JOB))
    jobs = ((plans, part) for part in draw.split(-(-len(draw.numbers) // parts)))
    return np.hstack(list(workers.map(job, jobs, shared)))


def _fast(job: tuple[Sequence[Plan], Draw], setup: SearchSetup) -> Floats:
    plans, draw = job
    costs = fast_costs(pack(setup.days(draw)), setup.space.programme.window, plans)
    for plan, row in zip(plans, costs, strict=True):
        if np.isinf(row).any():  # Its queues outlast the kernel's longest horizon.
            row[:] = _exact(([plan], draw), setup)[0]
    return costs


def _exact(job: tuple[Sequence[Plan], Draw], setup: SearchSetup) -> Floats:
    plans, draw = job
    solvers: dict = {}
    samples = setup.days(draw)
    return np.array([[cost_of(sample, plan, solvers).total for plan in plans] for sample in samples]).T
