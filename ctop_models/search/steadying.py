"""Where the samples cannot tell two plans apart, keep the one that a manager would believe."""

from collections.abc import Iterator

import numpy as np

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.problem.plan import Plan
from ctop_models.search.budget import Portion
from ctop_models.search.costing import Study
from ctop_models.search.space import Position, Space

_STEP_DOUBT = 1.5  # standard errors by which one step may lose
_TOTAL_DOUBT = 2  # and all the steps together
_CHANGE_WEIGHT = 2  # of a change between periods, against a flight's distance from capacity
_ROUNDING = 1e-9


def steady(job: tuple[Plan, Portion], study: Study) -> tuple[Plan, float, int]:
    """The steadier plan, its score, and the evaluations that it took."""
    plan, portion = job
    budget, space, days = portion.start(), study.space, len(study.days)
    simulator, position = study.simulator(study.days), space.position(plan)
    original = current = study.by_day(plan, simulator.rebase(plan))
    budget.spent, before = days, None
    while before is not position:
        before = position
        for site in _sites(space):
            for trial in _steadier(space, position, site):
                if not budget.allows(2 * days):
                    return space.plan(*position), float(current.mean()), budget.spent
                plan = space.plan(*trial)
                tried = study.by_day(plan, simulator.costs_near([plan])[0])
                budget.spent += days
                if _no_worse(tried, current, _STEP_DOUBT) and _no_worse(tried, original, _TOTAL_DOUBT):
                    simulator.rebase(plan)
                    position, current, budget.spent = trial, tried, budget.spent + days
                    break
    return space.plan(*position), float(current.mean()), budget.spent


def _no_worse(tried: Floats, reference: Floats, doubt: float) -> bool:
    if not np.isfinite(tried).all():
        return False
    loss = tried - reference
    return bool(loss.mean() <= doubt * loss.std() / np.sqrt(len(loss)) + _ROUNDING)


def _sites(space: Space) -> list[tuple[int, int | None]]:
    """Each FCA as a whole, and then each dial."""
    whole = [(fca, None) for fca in np.flatnonzero(space.tuned)]
    return [*whole, *((space.dials.fca[dial], dial) for dial in np.flatnonzero(space.free))]


def _steadier(space: Space, position: Position, site: tuple[int, int | None]) -> Iterator[Position]:
    """Changes at one site that make the plan steadier, steadiest first."""
    (fca, dial), (values, opened) = site, position
    if opened[fca]:
        return
    if dial is None and space.switchable[fca]:
        yield Position(values, opened | (np.arange(len(opened)) == fca))
    mine = space.dials.fca == fca
    wanted = [np.where(mine, space.capacity, values)] if dial is None else _evened(space, values, dial)
    distinct = {trial.tobytes(): trial for trial in map(space.within_limits, wanted)}
    for trial in sorted(distinct.values(), key=lambda trial: _roughness(space, trial, mine)):
        if _roughness(space, trial, mine) < _roughness(space, values, mine):
            yield Position(trial, opened)


def _evened(space: Space, values: Ints, dial: int) -> Iterator[Ints]:
    """The dial, alone or with the equal ones after it, set to a neighbour's rate or nearer to capacity."""
    first, last = space.dials.first[space.dials.fca[dial] :][:2]
    stop = dial + 1
    while stop < last and values[stop] == values[dial]:
        stop += 1
    starts_run = dial == first or values[dial - 1] != values[dial]
    for end in sorted({dial + 1, stop if starts_run else dial + 1}):
        nearer = values[dial] + np.sign(space.capacity[dial] - values[dial])
        for rate in (values[max(dial - 1, first)], values[min(end, last - 1)], space.capacity[dial], nearer):
            yield np.concatenate((values[:dial], np.full(end - dial, rate), values[end:]))
    if dial + 1 < last:
        shifted = values.copy()
        shifted[dial : dial + 2] += np.sign(values[dial + 1] - values[dial]) * np.array([1, -1])
        yield shifted


def _roughness(space: Space, values: Ints, dials: np.ndarray) -> int:
    rates = values[dials]
    return int(_CHANGE_WEIGHT * np.abs(np.diff(rates)).sum() + np.abs(rates - space.capacity[dials]).sum())
