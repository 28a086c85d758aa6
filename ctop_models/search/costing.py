"""Jobs that cost plans on a worker. A worker makes the samples itself, from their seeds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from uuid import UUID, uuid4

import numpy as np

from ctop_models.allocation.allocate import allocate, changed_flights
from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import Samples, pack, some_samples
from ctop_models.allocation.fast.simulator import Simulator, fast_costs
from ctop_models.allocation.queues import queues_of
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.search.measure import Measure, changes, measure_from
from ctop_models.search.sampling import Draw, Sampler, Stream, sampler_from
from ctop_models.search.space import Issued, Space, space_from
from ctop_models.workers import Workers

_SAMPLES_A_JOB = 64
_EXACT_CELLS = 3000  # of queue, period and scenario, over all the samples on which a plan is costed exactly


@dataclass(frozen=True, eq=False)
class SearchSetup:
    """What every job of one search needs. It is sent to each worker once."""

    problem: Problem
    sampler: Sampler
    space: Space
    measure: Measure
    samples: int  # 0: the forecast alone
    issued: Issued | None = None
    identity: UUID = field(default_factory=uuid4, init=False)

    # A cluster may drop a worker's copy and send another, which must find the samples already made.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, SearchSetup) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)

    @property
    def numbers(self) -> range:
        return range(max(self.samples, 1))

    def simulator(self, samples: range) -> Simulator:
        window = self.space.programme.window
        return Simulator(
            some_samples(search_samples(self), samples), window, self.space.highest, window.periods + 1
        )

    def by_sample(self, plan: Plan, costs: Floats) -> Floats:
        """Each sample's part in the plan's score, which is their mean."""
        penalty = self.measure.change_penalty * changes(plan, self.space.programme.active)
        if (issued := self.issued) and issued.change_price and issued.allocation:
            problem = self.problem
            changed = changed_flights(problem, allocate(problem, plan), issued.allocation, issued.tolerance)
            penalty += issued.change_price * changed.sum()
        return self.measure.by_sample(costs) + penalty

    def scores(self, plans: Sequence[Plan], costs: Floats) -> Floats:
        return np.array([self.by_sample(plan, row).mean() for plan, row in zip(plans, costs, strict=True)])


@lru_cache(maxsize=2)
def search_samples(setup: SearchSetup) -> Samples:
    sampler = setup.sampler
    return pack(sampler.samples(Draw(Stream.SEARCH, setup.numbers)) if setup.samples else [sampler.problem])


def setup_from(
    problem: Problem,
    settings: Search,
    uncertainty: Uncertainty,
    issued: Issued | None = None,
    given: Plan | None = None,
) -> SearchSetup:
    sampler = sampler_from(problem, uncertainty, settings.seed)
    space = space_from(problem.programme, settings, issued, given)
    return SearchSetup(problem, sampler, space, measure_from(settings), settings.samples, issued)


def cost_on_search_samples(job: tuple[Sequence[Plan], range], setup: SearchSetup) -> Floats:
    """[plan, sample]"""
    plans, samples = job
    return setup.simulator(samples).costs(plans)


def cost_on_samples(plans: Sequence[Plan], draw: Draw, shared_setup: object, workers: Workers) -> Floats:
    """[plan, sample] by the fast air cost."""
    size = min(_SAMPLES_A_JOB, -(-len(draw.numbers) // workers.count))
    return np.hstack(list(workers.map(_fast, ((plans, part) for part in draw.split(size)), shared_setup)))


def cost_exactly(plans: Sequence[Plan], draw: Draw, shared_setup: object, workers: Workers) -> Floats:
    """[plan, sample]"""
    size = -(-len(draw.numbers) // workers.count)
    return np.hstack(list(workers.map(_exact, ((plans, part) for part in draw.split(size)), shared_setup)))


def exact_samples(problem: Problem) -> int:
    """On how many samples the exact cost is affordable: fewer, the larger its integer programme."""
    programme = problem.programme
    cells = len(queues_of(problem).pca) * programme.window.periods * len(programme.scenarios)
    return int(np.clip(_EXACT_CELLS // max(cells, 1), 2, 8))


def _fast(job: tuple[Sequence[Plan], Draw], setup: SearchSetup) -> Floats:
    plans, draw = job
    costs = fast_costs(pack(setup.sampler.samples(draw)), setup.space.programme.window, plans)
    for plan, row in zip(plans, costs, strict=True):
        if np.isinf(row).any():  # Its queues outlast the kernel's longest horizon.
            row[:] = _exact(([plan], draw), setup)[0]
    return costs


def _exact(job: tuple[Sequence[Plan], Draw], setup: SearchSetup) -> Floats:
    plans, draw = job
    samples = setup.sampler.samples(draw)
    return np.array([[cost_of(sample, plan).total for plan in plans] for sample in samples]).T
