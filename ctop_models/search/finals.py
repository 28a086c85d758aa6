"""The choice of a winner, on samples that the search has not seen and with the exact air cost."""

from collections.abc import Sequence

import numpy as np

from ctop_models.allocation.cost import cost_of
from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import Plan
from ctop_models.search.context import SearchContext
from ctop_models.search.costing import SearchSetup, cost_exactly, cost_on_samples, exact_samples
from ctop_models.search.sampling import Draw, Stream

_MOST_SAMPLES = 200
EXACT_FINALISTS = 3


def final_samples(samples: int) -> int:
    return min(samples, _MOST_SAMPLES)


def final_evaluations(setup: SearchSetup, plans: int) -> int:
    if not setup.samples:
        return plans
    samples = final_samples(setup.samples)
    return plans * samples + min(plans, EXACT_FINALISTS) * min(exact_samples(setup.sampler.problem), samples)


def final_scores(context: SearchContext, plans: Sequence[Plan]) -> Floats:
    """On the forecast alone these are exact. On samples, the leaders' are corrected by a few exact costs."""
    setup, workers = context.setup, context.workers
    context.budget.spent += final_evaluations(setup, len(plans))
    if not setup.samples:
        totals = np.array(list(workers.map(_exact_on_forecast, plans, context.shared_setup)))
        return setup.scores(plans, totals[:, None])
    shared, numbers = context.shared_setup, range(final_samples(setup.samples))
    costs = cost_on_samples(plans, Draw(Stream.CHOICE, numbers), shared, workers)
    leaders = np.argsort(setup.scores(plans, costs), kind="stable")[:EXACT_FINALISTS]
    few = Draw(Stream.CHOICE, numbers[: exact_samples(setup.sampler.problem)])
    exact = cost_exactly([plans[leader] for leader in leaders], few, shared, workers)
    costs[leaders] -= (costs[leaders, : exact.shape[1]] - exact).mean(axis=1, keepdims=True)
    return setup.scores(plans, costs)


def _exact_on_forecast(plan: Plan, setup: SearchSetup) -> float:
    return cost_of(setup.sampler.problem, plan).total
