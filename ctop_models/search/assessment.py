"""The searched plan and the starting plans, on samples that neither the search nor its choice has seen."""

from dataclasses import dataclass, replace

import numpy as np

from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN, Plan, is_simple
from ctop_models.problem.problem import Problem
from ctop_models.search.costing import SampledCosts, sampled_costs, setup_from
from ctop_models.search.estimates import Estimate, SampledCost, estimate
from ctop_models.search.notes import Note, cost_notes, plan_notes
from ctop_models.search.sampling import Draw, Stream
from ctop_models.search.search import PLAN_IN_FORCE, SearchResult
from ctop_models.workers import InProcess, Workers, WorkersLostError

MORE_FLIGHTS = (0.0, 0.1, 0.2)
_SAMPLES_IN_HASTE = 16


@dataclass(frozen=True, eq=False)
class Assessment:
    """All of its figures are estimates."""

    method: str
    best_start: str  # the starting plan with the least mean on the unseen samples
    best_simple: str | None  # likewise among the simple plans, but for a revision
    outcomes: dict[tuple[str, float], SampledCost]  # by plan, and share of more flights
    with_misses: dict[str, SampledCost]  # by plan, on the same days if flights miss their assigned times
    miss_minutes: float  # by how much they do
    gains: dict[float, Estimate]  # over the best start, paired, by share of more flights
    simple_gain: Estimate | None  # over the best simple plan, paired
    air_gap: float  # by how much the fast cost of the searched plan is above the exact one, on average
    notes: tuple[Note, ...]
    interrupted: bool = False


def assess(
    problem: Problem,
    result: SearchResult,
    starts: dict[str, Plan],
    settings: Search,
    uncertainty: Uncertainty,
    workers: Workers,
    past: int = 0,
) -> Assessment:
    """If it is interrupted it makes do with a few samples, so that the search's plan is not lost.

    In a revision, the first `past` periods are beyond changing, and get no note.
    """
    try:
        return _assess(problem, result, starts, settings, uncertainty, workers, past)
    except (KeyboardInterrupt, WorkersLostError):
        few = settings.model_copy(update={"unseen_samples": min(settings.unseen_samples, _SAMPLES_IN_HASTE)})
        hasty = _assess(problem, result, starts, few, uncertainty, InProcess(), past)
        note = Note("warning", f"The assessment was interrupted, and rests on {few.unseen_samples} samples.")
        return replace(hasty, notes=(note, *hasty.notes), interrupted=True)


def _assess(
    problem: Problem,
    result: SearchResult,
    starts: dict[str, Plan],
    settings: Search,
    uncertainty: Uncertainty,
    workers: Workers,
    past: int,
) -> Assessment:
    starts = starts or {NO_PROGRAMME: problem.programme.no_programme()}
    named = starts | {THIS_PLAN: result.plan}
    plans = list(dict.fromkeys(named.values()))  # One plan has one cost, whatever its names.
    row = {name: plans.index(plan) for name, plan in named.items()}
    shared = workers.share(setup_from(problem, settings, uncertainty))
    unseen = Draw(Stream.UNSEEN, range(settings.unseen_samples))
    levels = {
        more: sampled_costs(plans, replace(unseen, more_flights=more), shared, workers)
        for more in MORE_FLIGHTS
    }
    missing = levels[0.0]
    if uncertainty.with_misses() != uncertainty:
        missing = sampled_costs(plans, replace(unseen, misses=True), shared, workers)
    outcomes = {(name, more): _outcome(levels[more], row[name]) for more in levels for name in named}

    ranked = sorted(starts, key=lambda name: (outcomes[name, 0.0].mean, not is_simple(name)))
    best_start, best_simple = ranked[0], next(filter(is_simple, ranked), None)
    if PLAN_IN_FORCE in starts:  # A revision does not try every simple plan.
        best_simple = None
    gains = {more: _gain(costs, row[best_start], row[THIS_PLAN]) for more, costs in levels.items()}
    return Assessment(
        method=settings.method,
        best_start=best_start,
        best_simple=best_simple,
        outcomes=outcomes,
        with_misses={name: _outcome(missing, row[name]) for name in named},
        miss_minutes=uncertainty.with_misses().miss_minutes,
        gains=gains,
        simple_gain=_gain(levels[0.0], row[best_simple], row[THIS_PLAN]) if best_simple else None,
        air_gap=float(levels[0.0].excess[row[THIS_PLAN]].mean()),
        notes=(
            *cost_notes(problem, result, settings, (best_start, starts[best_start]), gains),
            *plan_notes(problem, result.plan, settings, past),
        ),
    )


def _outcome(costs: SampledCosts, plan: int) -> SampledCost:
    fast, excess = costs.fast[plan], costs.excess[plan]
    best_known = fast - np.append(excess, np.full(len(fast) - len(excess), excess.mean()))
    return SampledCost(*estimate(fast, excess), float(np.quantile(best_known, 0.95)), len(fast), len(excess))


def _gain(costs: SampledCosts, rival: int, plan: int) -> Estimate:
    return estimate(costs.fast[rival] - costs.fast[plan], costs.excess[rival] - costs.excess[plan])
