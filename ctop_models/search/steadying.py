"""Where the samples cannot tell two plans apart, keep the one that a manager would believe."""

from collections.abc import Iterator

import numpy as np

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.problem.plan import Plan
from ctop_models.search.budget import Budget, Portion
from ctop_models.search.costing import SearchSetup
from ctop_models.search.space import Position, Space

_DOUBT = 2.0  # standard errors by which a step may lose, and so may all the steps together
_GLANCE = 32  # samples, on which most steps are already seen to lose
_CHANGE_WEIGHT = 2  # of a change between periods, against a flight's distance from capacity
_ROUNDING = 1e-9


class _Jury:
    """Accepts a plan that some samples can tell neither from the last one accepted nor from the first."""

    def __init__(self, setup: SearchSetup, samples: range, plan: Plan, budget: Budget) -> None:
        self.setup, self.budget, self.simulator = setup, budget, setup.simulator(samples)
        self.adopt(plan)
        self.first = self.last

    def accepts(self, plan: Plan) -> bool:
        self.budget.spent += len(self.last)
        tried = self.setup.by_sample(plan, self.simulator.costs_near([plan])[0])
        return (
            bool(np.isfinite(tried).all()) and _is_level(tried - self.last) and _is_level(tried - self.first)
        )

    def adopt(self, plan: Plan) -> None:
        self.last = self.setup.by_sample(plan, self.simulator.rebase(plan))
        self.budget.spent += len(self.last)


def steady(job: tuple[Plan, Portion], setup: SearchSetup) -> tuple[Plan, float, int]:
    """The steadier plan, its score, and the evaluations that it took."""
    plan, portion = job
    budget, space, samples = portion.start(), setup.space, setup.numbers
    panels = [samples[:_GLANCE], samples] if len(samples) > 3 * _GLANCE else [samples]
    juries = [_Jury(setup, panel, plan, budget) for panel in panels]
    position, before, tried = space.position(plan), None, set()
    while before is not position:
        before = position
        for site in _sites(space):
            for trial in _steadier(space, position, site):
                if not budget.allows(2 * sum(map(len, panels))):
                    break
                plan = space.plan(*trial)
                is_new = plan not in tried
                tried.add(plan)
                if is_new and all(jury.accepts(plan) for jury in juries):
                    position = trial
                    for jury in juries:
                        jury.adopt(plan)
                    break
    return space.plan(*position), float(juries[-1].last.mean()), budget.spent


def _is_level(loss: Floats) -> bool:
    return bool(loss.mean() <= _DOUBT * loss.std() / np.sqrt(len(loss)) + _ROUNDING)


def _sites(space: Space) -> list[tuple[int, int | None]]:
    """Each FCA as a whole, and then each dial."""
    whole = [(fca, None) for fca in np.flatnonzero(space.switchable).tolist()]
    return [*whole, *((space.dials.fca[dial], dial) for dial in np.flatnonzero(space.free).tolist())]


def _steadier(space: Space, position: Position, site: tuple[int, int | None]) -> Iterator[Position]:
    """Changes at one site that make the plan steadier, steadiest first."""
    (fca, dial), (values, opened) = site, position
    if opened[fca]:
        return
    if dial is None:
        yield Position(values, opened | (np.arange(len(opened)) == fca))
        return
    mine = slice(*space.dials.first[fca : fca + 2])
    trials = [space.within_limits(wanted) for wanted in _evened(space, values, dial, mine)]
    now, *roughness = (_roughness(rates[mine], space.capacity[mine]) for rates in (values, *trials))
    for trial in np.argsort(roughness, kind="stable"):
        if roughness[trial] < now:
            yield Position(trials[trial], opened)


def _evened(space: Space, values: Ints, dial: int, mine: slice) -> Iterator[Ints]:
    """The dial, alone or with those after it, set to a neighbour's rate or nearer to capacity."""

    def changed(rates: Ints) -> Ints:
        return np.concatenate((values[:dial], rates, values[dial + len(rates) :]))

    onward, before = values[dial : mine.stop], values[max(dial - 1, mine.start)]
    yield changed(space.capacity[dial : mine.stop])
    equal = int(np.cumprod(onward == onward[0]).sum()) if dial == mine.start or before != onward[0] else 1
    nearer = onward[0] + np.sign(space.capacity[dial] - onward[0])
    for count in sorted({1, equal}):
        for rate in (before, onward[min(count, len(onward) - 1)], space.capacity[dial], nearer):
            yield changed(np.full(count, rate))
    if len(onward) > 1:
        pair = onward[:2]
        yield changed(pair + np.sign(pair[::-1] - pair))
        yield changed(np.full(2, round(pair.mean())))


def _roughness(rates: Ints, capacity: Ints) -> int:
    return int(_CHANGE_WEIGHT * np.abs(np.diff(rates)).sum() + np.abs(rates - capacity).sum())
