"""Runs legs of annealing on the workers, and ranks where they end."""

from typing import NamedTuple

import numpy as np

from ctop_models.problem.arrays import Ints
from ctop_models.search.chain import Leg, run_leg
from ctop_models.search.context import Candidate, SearchContext
from ctop_models.search.space import Position

_FIRST_SAMPLES = 16
_HOT, _COLD = 0.8, 0.03  # in the cost of one flight waiting one period on the ground


class Runner(NamedTuple):
    position: Position
    candidate: Candidate


class Stint(NamedTuple):
    """Legs that run side by side. `cooled` goes from 0 to 1."""

    cooled_from: float
    cooled_to: float
    until: float  # the share of the method's budget at which they end
    switches: bool


def run_stint(
    context: SearchContext, stint: Stint, entries: list[tuple[Position, Ints]], random: np.random.Generator
) -> list[Position]:
    """A leg from each position, turning its dials. Hot legs see a few samples, each time others."""
    setup, every = context.setup, len(context.setup.numbers)
    cooled = np.array([stint.cooled_from, stint.cooled_to])
    count = round(min(_FIRST_SAMPLES, every) ** (1 - cooled.mean()) * every ** cooled.mean())
    first = int(random.integers(every - count + 1))
    # The luck of a few samples already acts as heat, and a mean over many has finer steps.
    hot, cold = setup.space.programme.ground_cost * _HOT ** (1 - cooled) * _COLD**cooled / np.sqrt(count)
    until = stint.until * context.until
    portion = context.budget.portion(until, len(entries), context.workers.count, kept_back=2 * every)
    samples = range(first, first + count)
    legs = [
        Leg(position, dials, stint.switches, samples, hot, cold, int(random.integers(2**62)), portion)
        for position, dials in entries
    ]
    if not portion.start().allows(3 * count):
        return [position for position, _ in entries]
    ends = []
    for position, spent in context.workers.map(run_leg, legs, context.shared_setup):
        context.budget.spent += spent
        ends.append(position)
    return ends


def ranked(context: SearchContext, positions: list[Position], origins: list[Runner]) -> list[Runner]:
    """On all the search's samples, best first."""
    plans = [context.setup.space.plan(*position) for position in positions]
    scores = {origin.candidate.plan: origin.candidate.score for origin in origins}
    if new := [plan for plan in dict.fromkeys(plans) if plan not in scores]:
        scores.update(zip(new, context.scores(new), strict=True))
    runners = [
        Runner(position, Candidate(scores[plan], plan, origin.candidate.start))
        for position, plan, origin in zip(positions, plans, origins, strict=True)
    ]
    return sorted(runners, key=lambda runner: runner.candidate.score)
