"""Annealing with racing.

Heats settle which FCAs to meter: each choice is tuned briefly, and the worse half drops out. The winner then
cools in rounds. In each, chains tune different hours of the same plan, and their changes are merged.
"""

from collections.abc import Generator, Iterator
from itertools import pairwise

import numpy as np

from ctop_models.problem.arrays import Ints
from ctop_models.search.context import Candidate, SearchContext
from ctop_models.search.legs import Runner, Stint, ranked, run_stint
from ctop_models.search.space import Position, Space

_HEATS_SHARE = 0.14  # of the method's budget, for one set of heats
_CHALLENGES = 3
_HEATS_COOLED = 0.3
_MOST_ENTRANTS = 8
_ENTRANT_EVALUATIONS = 1000  # in the budget, for each dial: a smaller one has fewer entrants
_TEAM = 4  # chains whose changes are merged. More workers make more teams.
_ROUND_SECONDS, _ROUND_EVALUATIONS = 1.5, 250_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 6, 10_000
_ROUND_PLANS = 40  # a round's budget would cost at least so many plans on every sample

Entrant = tuple[Runner, Ints]  # with the dials that it turns, some of them more than once


def anneal(context: SearchContext, starts: list[Candidate]) -> Iterator[Candidate]:
    space = context.setup.space
    if not len(_turned(space)):
        return
    random = np.random.default_rng(context.setup.sampler.seed)
    entrants = context.expected_evaluations / _ENTRANT_EVALUATIONS / len(_turned(space))
    most = int(np.clip(entrants, 1, _MOST_ENTRANTS))
    best, used = yield from _choose_fcas(context, starts, most, random)
    runner, (chains, rounds) = best, _chains_and_rounds(context, 1 - used)
    for start, stop in pairwise(np.linspace(0, 1, rounds + 1)):
        if not context.affords(3):
            return
        # A hot chain would open an FCA that gains little, and could not tune it back.
        switches = space.switchable.sum() >= most and stop > 0.5
        stint = Stint(start, stop, used + (1 - used) * stop, switches)
        runner = _round(context, stint, best if stop == 1 else runner, chains, random)
        best = min(runner, best, key=lambda one: one.candidate.score)
        yield runner.candidate


def _choose_fcas(
    context: SearchContext, starts: list[Candidate], most: int, random: np.random.Generator
) -> Generator[Candidate, None, tuple[Runner, float]]:
    """Heats among the starts, then against the winner with one FCA switched, for as long as that wins.

    Returns the winner, and the share of the budget used.
    """
    space, dials = context.setup.space, _turned(context.setup.space)
    by_choice: dict[bytes, Entrant] = {}
    for start in starts:
        by_choice.setdefault(start.plan.open.tobytes(), (Runner(space.position(start.plan), start), dials))
    entrants, used = list(by_choice.values())[:most], 0.0
    runner = entrants[0][0]
    for challenge in range(1 + _CHALLENGES):
        if len(entrants) > 1:
            runner, before = (yield from _heats(context, entrants, used, random)), runner
            used += _HEATS_SHARE
            if challenge and (runner.position.opened == before.position.opened).all():
                break
        if challenge < _CHALLENGES and most > 1:
            entrants = [(runner, dials), *_challengers(context, runner, most - 1)]
    return runner, used


def _challengers(context: SearchContext, runner: Runner, most: int) -> list[Entrant]:
    """An FCA that is newly metered gets as many moves as all the others."""
    space, (values, opened) = context.setup.space, runner.position
    switches = np.eye(len(opened), dtype=bool)[space.switchable]
    positions = [Position(values, opened ^ switch) for switch in switches]
    if not context.affords(len(positions)):
        return []
    dials, entrants = _turned(space), []
    for rival in ranked(context, positions, [runner] * len(positions))[:most]:
        fca = space.dials.fca[dials]
        metered, new = dials[~rival.position.opened[fca]], dials[(opened & ~rival.position.opened)[fca]]
        entrants.append((rival, np.append(dials, np.resize(new, len(metered) if len(new) else 0))))
    return entrants


def _heats(
    context: SearchContext, entrants: list[Entrant], used: float, random: np.random.Generator
) -> Generator[Candidate, None, Runner]:
    """No FCA is switched in a heat, and each ends cold, so that a choice is judged on rates that suit it."""
    heats = (len(entrants) - 1).bit_length()
    dials = {runner.position.opened.tobytes(): dials for runner, dials in entrants}
    runners = [runner for runner, _ in entrants]
    for heat in range(heats):
        stint = Stint(_HEATS_COOLED, 1.0, used + _HEATS_SHARE * (heat + 1) / heats, False)
        entries = [(runner.position, dials[runner.position.opened.tobytes()]) for runner in runners]
        runners = ranked(context, run_stint(context, stint, entries, random), runners)
        runners = runners[: (len(runners) + 1) // 2]
        yield runners[0].candidate
    return runners[0]


def _round(
    context: SearchContext, stint: Stint, runner: Runner, chains: int, random: np.random.Generator
) -> Runner:
    space, dials = context.setup.space, _turned(context.setup.space)
    by_time = dials[np.argsort(space.dials.start[dials], kind="stable")]
    teams = np.array_split(np.arange(chains), -(-chains // min(_TEAM, len(dials))))
    entries = [
        (runner.position, part)
        for team in teams
        for part in np.array_split(np.roll(by_time, random.integers(len(dials))), len(team))
    ]
    ends = run_stint(context, stint, entries, random)
    positions = [*(_merged(space, runner.position, [ends[chain] for chain in team]) for team in teams), *ends]
    return ranked(context, positions, [runner] * len(positions))[0]


def _merged(space: Space, origin: Position, ends: list[Position]) -> Position:
    values = origin.values + np.sum([end.values - origin.values for end in ends], axis=0)
    switched = np.any([end.opened != origin.opened for end in ends], axis=0)
    return Position(space.within_limits(values), origin.opened ^ switched)


def _chains_and_rounds(context: SearchContext, share: float) -> tuple[int, int]:
    """With a budget in evaluations, neither depends on the number of workers."""
    budget = context.budget
    if budget.is_counted:
        rounds = budget.evaluations / _ROUND_EVALUATIONS
        chains = int(np.clip(rounds, 1, _TEAM))
    else:
        rounds, chains = budget.seconds / _ROUND_SECONDS, context.workers.count
    affordable = share * context.expected_evaluations / _ROUND_PLANS / len(context.setup.numbers)
    return chains, int(np.clip(min(max(share * rounds, _FEWEST_ROUNDS), affordable), 1, _MOST_ROUNDS))


def _turned(space: Space) -> Ints:
    """An FCA is switched by way of one of its dials, even if its rates are bound."""
    return np.flatnonzero(space.free | space.switchable[space.dials.fca])
