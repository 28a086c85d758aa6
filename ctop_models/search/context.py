"""What a search method works with."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import Plan
from ctop_models.search.budget import Budget
from ctop_models.search.costing import SearchSetup, cost_on_search_samples
from ctop_models.workers import Workers

_WORTH_A_JOB = 400  # allocations: fewer are costed sooner than a second job is sent


class Candidate(NamedTuple):
    score: float  # by the measure, on all the search's samples, with the fast air cost
    plan: Plan
    start: str  # the name of the starting plan that it comes from


@dataclass(frozen=True, eq=False)
class SearchContext:
    setup: SearchSetup
    shared_setup: object  # its handle on the workers
    workers: Workers
    budget: Budget
    until: float  # the share of the budget at which the method must have ended
    steady_until: float  # and the steadying after it
    expected_evaluations: float  # in the whole budget

    def affords(self, plans: int) -> bool:
        return self.budget.allows(plans * len(self.setup.numbers), self.until)

    def scores(self, plans: Sequence[Plan]) -> Floats:
        """Costs the plans in parallel, and charges the budget. Plans near the first are quickest."""
        samples = self.setup.numbers
        self.budget.spent += len(plans) * len(samples)
        parts = min(self.workers.count, 1 + len(plans) * len(samples) // _WORTH_A_JOB)
        if len(samples) >= parts:
            jobs, join = [(plans, part) for part in _split(samples, parts)], np.hstack
        else:
            jobs, join = [(part, samples) for part in _split(plans, parts)], np.vstack
        costs = join(list(self.workers.map(cost_on_search_samples, jobs, self.shared_setup)))
        return self.setup.scores(plans, costs)


# From the starting plans, best first, a method yields the plans that it finds, as it finds them.
Method = Callable[[SearchContext, list[Candidate]], Iterator[Candidate]]


def by_score(candidate: Candidate) -> float:
    return candidate.score


def _split(items: Sequence, parts: int) -> list:
    size = -(-len(items) // parts)
    return [items[first : first + size] for first in range(0, len(items), size)]
