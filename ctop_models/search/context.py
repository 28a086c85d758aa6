"""What a search method works with, and how the samples and the final choice are fitted to the budget."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ctop_models.case.searching import Search
from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import Plan
from ctop_models.search.budget import Budget, budget_from
from ctop_models.search.costing import SearchSetup, cost_on_search_samples
from ctop_models.workers import Workers

CHOICE_SAMPLES = 200
_WORTH_A_JOB = 400  # allocations: fewer are costed sooner than a second job is sent
_PLANNED_A_VARIABLE = 10_000  # evaluations that a search without a budget makes before it may converge
_PLANNED_ON_FORECAST = 8_000
_EVALUATIONS_A_VARIABLE = 10  # in the budget, for each sample
_FEWEST_SAMPLES = 16
_SAMPLE_BYTES = 150e6  # of samples on each worker
_SAMPLING_SHARE = 0.12  # of the time, for making samples
_MOST_CHOICE = 0.5  # of the time
_OUT_OF_REACH = 3  # a count of so many times what the time allows cannot set the pace


class Candidate(NamedTuple):
    score: float  # by the measure, on all the search's samples
    plan: Plan
    start: str  # the name of the starting plan that it comes from


@dataclass(eq=False)
class SearchContext:
    setup: SearchSetup
    shared_setup: object  # its handle on the workers
    workers: Workers
    budget: Budget
    until: float  # the share of the budget at which the method must have ended
    expected_evaluations: float  # in the whole budget
    open_ended: bool  # no budget was given: the method goes on until it has converged, or time is up
    converged: bool = False  # for the method to say

    def affords(self, plans: int) -> bool:
        if self.open_ended:
            return self.budget.elapsed < self.budget.seconds
        return self.budget.allows(plans * len(self.setup.numbers), self.until)

    def scores(self, plans: Sequence[Plan]) -> Floats:
        """Costs the plans in parallel, and charges the budget. Plans near the first are quickest."""
        setup, samples = self.setup, self.setup.numbers
        self.budget.spent += len(plans) * len(samples)
        parts = min(self.workers.count, 1 + len(plans) * len(samples) // _WORTH_A_JOB)
        if len(samples) >= parts:
            jobs, join = [(plans, part) for part in _split(samples, parts)], np.hstack
        else:
            jobs, join = [(part, samples) for part in _split(plans, parts)], np.vstack
        costs = join(list(self.workers.map(cost_on_search_samples, jobs, self.shared_setup)))
        roughness = np.array([setup.space.roughness(plan) for plan in plans])
        return setup.scores(plans, costs) + setup.measure.roughness_penalty * roughness


# From the starting plans, best first, a method yields the plans that it finds, as it finds them.
Method = Callable[[SearchContext, list[Candidate]], Iterator[Candidate]]


def by_score(candidate: Candidate) -> float:
    return candidate.score


def context_from(setup: SearchSetup, settings: Search, starts: int, workers: Workers) -> SearchContext:
    """Starts the clock. Times are reckoned from the problem's size: measuring them would take a while."""
    budget, problem = budget_from(settings), setup.sampler.problem
    programme, options = problem.programme, len(problem.demand.rtc)
    cells = len(problem.demand.paths) * programme.window.periods * len(programme.scenarios)
    evaluation_seconds, sample_seconds = 1e-6 + 8e-9 * (len(problem.order) + cells), 5e-4 + 4e-7 * options
    sample_bytes = 80 * options + 4 * problem.capacity_left.size + 1000
    variables, plans = max(int(setup.space.free.sum()), 1), starts + 1

    open_ended = settings.seconds is None and settings.evaluations is None
    if open_ended:
        budget.evaluations = variables * (_PLANNED_A_VARIABLE if setup.samples else _PLANNED_ON_FORECAST)
    in_time = budget.seconds * workers.count / evaluation_seconds
    budget.is_counted = budget.evaluations < in_time * (0.5 if open_ended else _OUT_OF_REACH)
    expected = min(budget.evaluations, np.inf if budget.is_counted else in_time)

    most = expected / variables / _EVALUATIONS_A_VARIABLE
    if not budget.is_counted:
        most = min(most, _SAMPLING_SHARE * budget.seconds / sample_seconds)
    fewest = min(_FEWEST_SAMPLES, expected / (6 * (plans + 2)))  # Ranking and choosing then take a third.
    affordable = max(int(min(max(most, fewest), _SAMPLE_BYTES / sample_bytes)), 1)
    setup = replace(setup, samples=min(setup.samples, affordable))

    samples = min(len(setup.numbers), CHOICE_SAMPLES)
    if budget.is_counted:
        choice = (plans + 2) * samples / expected
    else:
        seconds = samples * (sample_seconds + 2 * plans * evaluation_seconds) / workers.count
        choice = min(seconds / budget.seconds, _MOST_CHOICE)
    return SearchContext(setup, workers.share(setup), workers, budget, 1 - choice, expected, open_ended)


def _split(items: Sequence, parts: int) -> list:
    size = -(-len(items) // parts)
    return [items[first : first + size] for first in range(0, len(items), size)]
