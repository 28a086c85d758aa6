"""The paper's pattern search: Hooke and Jeeves' method on whole, bounded rates, from every starting plan."""

from collections.abc import Generator, Iterator

import numpy as np

from ctop_models.problem.arrays import Ints
from ctop_models.problem.plan import Plan
from ctop_models.search.context import Candidate, SearchContext, by_score

_GAIN = 1e-9  # less than this is rounding
_STARTS = 3  # that it descends from when it has no budget to spend
_BATCHES = 50  # the budget is checked at least this often


def pattern_search(context: SearchContext, starts: list[Candidate]) -> Iterator[Candidate]:
    """The best start goes first, since the budget may end before the last has had its turn."""
    for start in starts[:_STARTS] if context.open_ended else starts:
        yield from _descend(context, start)
    context.converged = context.open_ended and context.affords(2)


def _descend(context: SearchContext, base: Candidate) -> Iterator[Candidate]:
    space = context.setup.space
    variables = np.flatnonzero(space.free & ~base.plan.open[space.variables.fca])
    step = max(int((space.variables.upper - space.variables.lower)[variables].max(initial=0)) // 8, 1)
    while step and len(variables) and context.affords(2):
        found = _explore(context, base, variables, step)
        if found.score < base.score - _GAIN:
            base = yield from _follow_pattern(context, base, found, variables, step)
        else:
            step //= 2


def _follow_pattern(
    context: SearchContext, base: Candidate, found: Candidate, variables: Ints, step: int
) -> Generator[Candidate, None, Candidate]:
    """Repeats the last gain's direction, and explores from there, for as long as that gains."""
    space = context.setup.space
    while found.score < base.score - _GAIN:
        yield found
        leap = 2 * space.values(found.plan) - space.values(base.plan)
        base = found
        for landing in _scored(context, base, [leap]):
            found = _explore(context, landing, variables, step)
    return base


def _explore(context: SearchContext, centre: Candidate, variables: Ints, step: int) -> Candidate:
    """Costs a step up and down on every variable, then takes the gaining ones together, best first."""
    values = context.setup.space.values(centre.plan)
    steps = np.zeros((2 * len(variables), len(values)), np.int64)
    steps[np.arange(len(steps)), np.repeat(variables, 2)] = np.tile([step, -step], len(variables))
    scores = np.array([near.score for near in _scored(context, centre, list(values + steps))])
    gaining = [row for row in np.argsort(scores, kind="stable") if scores[row] < centre.score - _GAIN]
    if not gaining:
        return centre
    first = centre._replace(score=scores[gaining[0]], plan=_plan(context, centre, values + steps[gaining[0]]))
    together = _scored(context, centre, list(values + np.cumsum(steps[gaining], axis=0)[1:]))
    return min([first, *together], key=by_score)


def _scored(context: SearchContext, centre: Candidate, points: list[Ints]) -> list[Candidate]:
    """As many of the points as the budget affords, in their order."""
    batch = max(int(context.expected_evaluations / _BATCHES / len(context.setup.numbers)), 1)
    scored: list[Candidate] = []
    for first in range(0, len(points), batch):
        plans = [_plan(context, centre, point) for point in points[first : first + batch]]
        if not context.affords(len(plans)):
            break
        scored += [Candidate(*pair, centre.start) for pair in zip(context.scores(plans), plans, strict=True)]
    return scored


def _plan(context: SearchContext, centre: Candidate, point: Ints) -> Plan:
    space = context.setup.space
    return space.plan(space.within_limits(point), centre.plan.open)
