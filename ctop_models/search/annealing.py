"""Annealing with racing.

Heats settle which FCAs to meter: several choices are tuned briefly, and the worse half drops out. The winner
then cools in rounds. In each, the chains tune different hours of the same plan, and their changes are merged.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ctop_models.problem.arrays import Ints
from ctop_models.search.chain import Leg, run_leg
from ctop_models.search.context import Candidate, Context
from ctop_models.search.space import Position, Space

_HEATS_SHARE = 0.2  # of the method's budget
_MOST_ENTRANTS = 8
_ENTRANT_EVALUATIONS = 2000  # for each free dial: a smaller budget has fewer entrants
_COUNTED_CHAINS = 4  # with a budget in evaluations, whatever the number of workers
_ROUND_SECONDS, _ROUND_EVALUATIONS, _FEWEST_ROUNDS = 1.2, 250_000, 8
_FIRST_DAYS = 16
# In the cost of one flight waiting one period on the ground.
_HOT, _COLD = 1.0, 0.05


class _Runner(NamedTuple):
    position: Position
    candidate: Candidate


def anneal(context: Context, starts: list[Candidate]) -> Iterator[Candidate]:
    space = context.study.space
    if not (space.free.any() or space.switchable.any()) or not len(space.dials.fca):
        return
    random = np.random.default_rng(context.study.sampler.seed)
    entrants = _entrants(context, starts)
    runner = yield from _heats(context, entrants, random)
    begin = _HEATS_SHARE if len(entrants) > 1 else 0.0
    chains, rounds = _chains_and_rounds(context)
    for number in range(rounds):
        until = begin + (1 - begin) * (number + 1) / rounds
        runner = _round(context, runner, chains, number / max(rounds - 1, 1), until, random)
        yield runner.candidate


def _entrants(context: Context, starts: list[Candidate]) -> list[_Runner]:
    """The best start for each choice of open FCAs, taking turns with the best of all with one FCA switched."""
    space = context.study.space
    runners = [_Runner(space.position(start.plan), start) for start in starts]
    best = runners[0]
    switched = [
        best._replace(position=Position(best.position.values, best.position.opened ^ one))
        for one in np.eye(len(space.switchable), dtype=bool)[space.switchable]
    ]
    in_turn = sorted([*enumerate(runners), *enumerate(switched, 1)], key=lambda pair: pair[0])
    distinct: dict[bytes, _Runner] = {}
    for _, runner in in_turn:
        if not runner.position.opened.all() or not space.switchable.any():
            distinct.setdefault(runner.position.opened.tobytes(), runner)
    affordable = int(context.expected_evaluations / _ENTRANT_EVALUATIONS / len(_turned(space)))
    return list(distinct.values())[: min(max(affordable, 1), _MOST_ENTRANTS)] or [best]


def _heats(
    context: Context, runners: list[_Runner], random: np.random.Generator
) -> Generator[Candidate, None, _Runner]:
    """FCAs are not switched here, so that each choice is judged once its rates suit it."""
    heats, dials = (len(runners) - 1).bit_length(), _turned(context.study.space)
    for heat in range(heats):
        leg = _leg(context, runners[0], len(runners), 0.5, _HEATS_SHARE * (heat + 1) / heats, random)
        legs = [replace(leg, position=runner.position, dials=dials, switches=False) for runner in runners]
        ranked = _ranked(context, _run(context, legs), runners)
        runners = ranked[: (len(ranked) + 1) // 2]
        yield runners[0].candidate
    return runners[0]


def _round(
    context: Context, runner: _Runner, chains: int, cooled: float, until: float, random: np.random.Generator
) -> _Runner:
    space = context.study.space
    dials = _turned(space)
    by_time = dials[np.argsort(space.dials.start[dials], kind="stable")]
    parts = np.array_split(np.roll(by_time, random.integers(len(dials))), min(chains, len(dials)))
    legs = [replace(_leg(context, runner, len(parts), cooled, until, random), dials=part) for part in parts]
    ends = _run(context, legs)
    if len(ends) > 1:
        ends.insert(0, _merged(space, runner.position, ends))
    return _ranked(context, ends, [runner] * len(ends))[0]


def _leg(
    context: Context, runner: _Runner, jobs: int, cooled: float, until: float, random: np.random.Generator
) -> Leg:
    """Early legs see a few days, each time others. Their noise stands in for most of the heat."""
    study = context.study
    every = len(study.days)
    count = round(min(_FIRST_DAYS, every) ** (1 - cooled) * every**cooled)
    first = int(random.integers(every - count + 1))
    temperature = study.space.programme.ground_cost * _HOT ** (1 - cooled) * _COLD**cooled / count**0.5
    portion = context.budget.portion(until * context.until, jobs, context.workers.count)
    return Leg(
        position=runner.position,
        dials=_turned(study.space),
        switches=True,
        days=range(first, first + count),
        temperature=temperature,
        seed=int(random.integers(2**62)),
        portion=replace(portion, evaluations=portion.evaluations - 2 * every),  # for the ranking after it
    )


def _run(context: Context, legs: list[Leg]) -> list[Position]:
    ends = []
    for position, spent in context.workers.map(run_leg, legs, context.shared_study):
        context.budget.spent += spent
        ends.append(position)
    return ends


def _merged(space: Space, origin: Position, ends: list[Position]) -> Position:
    values = origin.values + np.sum([end.values - origin.values for end in ends], axis=0)
    switched = np.any([end.opened != origin.opened for end in ends], axis=0)
    return Position(space.within_limits(values), origin.opened ^ switched)


def _ranked(context: Context, positions: list[Position], origins: list[_Runner]) -> list[_Runner]:
    plans = [context.study.space.plan(*position) for position in positions]
    scores = {origin.candidate.plan: origin.candidate.score for origin in origins}
    if new := [plan for plan in dict.fromkeys(plans) if plan not in scores]:
        scores.update(zip(new, context.scores(new), strict=True))
    runners = [
        _Runner(position, Candidate(scores[plan], plan, origin.candidate.start))
        for position, plan, origin in zip(positions, plans, origins, strict=True)
    ]
    return sorted(runners, key=lambda runner: runner.candidate.score)


def _chains_and_rounds(context: Context) -> tuple[int, int]:
    budget = context.budget
    if not budget.is_counted:
        return context.workers.count, max(round(budget.seconds / _ROUND_SECONDS), _FEWEST_ROUNDS)
    chains = int(np.clip(budget.evaluations // _ROUND_EVALUATIONS, 1, _COUNTED_CHAINS))
    return chains, int(np.clip(budget.evaluations // _ROUND_EVALUATIONS, _FEWEST_ROUNDS, 1000))


def _turned(space: Space) -> Ints:
    """An FCA is switched by way of one of its dials, even if its rates are bound."""
    return np.flatnonzero(space.free | space.switchable[space.dials.fca])
