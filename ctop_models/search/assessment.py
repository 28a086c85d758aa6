"""The searched plan and the starting plans, on samples that neither the search nor its choice has seen."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN, Plan
from ctop_models.problem.problem import Problem
from ctop_models.search.costing import cost_exactly, cost_on_samples, exact_samples, setup_from
from ctop_models.search.estimates import Estimate, SampledCost, estimate
from ctop_models.search.notes import Note, cost_notes, plan_notes
from ctop_models.search.sampling import Draw, Stream
from ctop_models.search.search import SearchResult
from ctop_models.workers import InProcess, Workers

MORE_FLIGHTS = (0.0, 0.1, 0.2)
_SAMPLES_IN_HASTE = 16


@dataclass(frozen=True, eq=False)
class Assessment:
    """All of its figures are estimates."""

    method: str
    best_start: str  # the starting plan with the least mean on the unseen samples
    outcomes: dict[tuple[str, float], SampledCost]  # by plan, and share of more flights
    gains: dict[float, Estimate]  # over the best start, paired, by share of more flights
    air_gap: float  # by how much the fast cost of the searched plan is above the exact one, on average
    notes: tuple[Note, ...]
    interrupted: bool = False


class _Level(NamedTuple):
    outcomes: dict[str, SampledCost]
    gain: Estimate
    air_gap: float


def assess(
    problem: Problem,
    result: SearchResult,
    starts: dict[str, Plan],
    settings: Search,
    uncertainty: Uncertainty,
    workers: Workers,
) -> Assessment:
    """After a KeyboardInterrupt it makes do with a few samples, so that the search's plan is not lost."""
    try:
        return _assess(problem, result, starts, settings, uncertainty, workers)
    except KeyboardInterrupt:
        few = settings.model_copy(update={"unseen_samples": min(settings.unseen_samples, _SAMPLES_IN_HASTE)})
        hasty = _assess(problem, result, starts, few, uncertainty, InProcess())
        note = Note("warning", f"The assessment was interrupted, and rests on {few.unseen_samples} samples.")
        return replace(hasty, notes=(note, *hasty.notes), interrupted=True)


def _assess(
    problem: Problem,
    result: SearchResult,
    starts: dict[str, Plan],
    settings: Search,
    uncertainty: Uncertainty,
    workers: Workers,
) -> Assessment:
    starts = starts or {NO_PROGRAMME: problem.programme.no_programme()}
    plans, shared = (
        starts | {THIS_PLAN: result.plan},
        workers.share(setup_from(problem, settings, uncertainty)),
    )
    numbers, best_start, levels = range(settings.unseen_samples), "", {}
    for more in MORE_FLIGHTS:
        fast = cost_on_samples(list(plans.values()), Draw(Stream.UNSEEN, numbers, more), shared, workers)
        costs = dict(zip(plans, fast, strict=True))
        best_start = best_start or min(starts, key=lambda name: costs[name].mean())
        few = Draw(Stream.UNSEEN, numbers[: exact_samples(problem)], more)
        shown = [name for name in plans if name in (THIS_PLAN, best_start, NO_PROGRAMME)]
        exact = cost_exactly([plans[name] for name in shown], few, shared, workers)
        levels[more] = _level(costs, dict(zip(shown, exact, strict=True)), best_start)
    gains = {more: level.gain for more, level in levels.items()}
    return Assessment(
        method=settings.method,
        best_start=best_start,
        outcomes={(name, more): levels[more].outcomes[name] for more in levels for name in plans},
        gains=gains,
        air_gap=levels[0.0].air_gap,
        notes=(
            *cost_notes(problem, result, settings, (best_start, starts[best_start]), gains),
            *plan_notes(problem, result.plan, settings),
        ),
    )


def _level(costs: dict[str, Floats], exact: dict[str, Floats], best_start: str) -> _Level:
    """Plans that were costed exactly on a few samples have the fast cost's excess taken off."""
    excess = {name: costs[name][: len(exact[name])] - exact[name] for name in exact}
    outcomes = {}
    for name, fast in costs.items():
        mean = estimate(fast, excess.get(name))
        p95 = float(np.quantile(fast, 0.95) - fast.mean() + mean.mean)
        outcomes[name] = SampledCost(*mean, p95, len(fast), len(excess.get(name, ())))
    gain = estimate(costs[best_start] - costs[THIS_PLAN], excess[best_start] - excess[THIS_PLAN])
    return _Level(outcomes, gain, float(excess[THIS_PLAN].mean()))
