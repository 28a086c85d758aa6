"""Annealing with racing.

Screening settles which FCAs to meter: each choice is tuned briefly, and the worse half drops out. The winner
then cools in rounds. In each, chains tune different hours of the same plan, and their changes are merged.
"""

from collections.abc import Generator, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ctop_models.problem.arrays import Ints
from ctop_models.search.budget import Portion
from ctop_models.search.chain import Chain, run_chain
from ctop_models.search.context import Candidate, SearchContext
from ctop_models.search.space import Position, Space

_HOT, _COLD = 0.8, 0.03  # in the cost of one flight waiting one period on the ground
_FIRST_SAMPLES = 16
_SCREENING_SHARE = 0.14  # of the method's budget, for one screening
_SCREENING_COOLED = 0.3
_RESCREENINGS = 3
_MOST_ENTRANTS = 8
_ENTRANT_EVALUATIONS = 1000  # in the budget, for each variable: a smaller one has fewer entrants
_TEAM = 4  # chains whose changes are merged. More workers make more teams.
_ROUND_SECONDS, _ROUND_EVALUATIONS = 1.5, 250_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 6, 10_000
_ROUND_PLANS = 40  # a round's budget would cost at least so many plans on every sample
_CLOSING_SHARE = 0.1  # of the planned evaluations, for each round that tests for convergence
CONVERGED = 5e-4  # a round that gains a smaller share of the score is the last


class _State(NamedTuple):
    position: Position
    candidate: Candidate


class _Cooling(NamedTuple):
    """What the chains of one round share. Cooling goes from 0 to 1."""

    start: float
    stop: float
    switches: bool  # whether they may open and meter FCAs


_Entrant = tuple[_State, Ints]  # with the variables that it changes, some of them listed more than once


def anneal(context: SearchContext, starts: list[Candidate]) -> Iterator[Candidate]:
    space = context.setup.space
    if not len(_variables(space)):
        context.converged = True
        return
    random = np.random.default_rng(context.setup.sampler.seed)
    entrants = context.expected_evaluations / _ENTRANT_EVALUATIONS / len(_variables(space))
    most = int(np.clip(entrants, 1, _MOST_ENTRANTS))
    best, used = yield from _choose_fcas(context, starts, most, random)
    state, (chains, rounds) = best, _chains_and_rounds(context, 1 - used)
    for start, stop in pairwise(np.linspace(0, 1, rounds + 1)):
        if not context.affords(3):
            return
        # A hot chain would open an FCA that gains little, and could not tune it back.
        cooling = _Cooling(start, stop, space.switchable.sum() >= most and stop > 0.5)
        portion = _portion(context, used + (1 - used) * stop, chains)
        state = _round(context, best if stop == 1 else state, cooling, portion, chains, random)
        best = min(state, best, key=_by_score)
        yield state.candidate
    while context.open_ended and not context.converged and context.affords(3):
        seconds = (context.budget.seconds - context.budget.elapsed) * context.workers.count / chains
        portion = Portion(seconds, _CLOSING_SHARE * context.expected_evaluations / chains, True)
        state, before = _round(context, best, _Cooling(1, 1, True), portion, chains, random), _by_score(best)
        best = min(state, best, key=_by_score)
        context.converged = before - _by_score(best) <= CONVERGED * before and context.affords(3)
        yield best.candidate


def _choose_fcas(
    context: SearchContext, starts: list[Candidate], most: int, random: np.random.Generator
) -> Generator[Candidate, None, tuple[_State, float]]:
    """Screens the starts, then the winner against itself with one FCA switched, for as long as that wins.

    Returns the winner, and the share of the budget used.
    """
    space, variables = context.setup.space, _variables(context.setup.space)
    by_choice: dict[bytes, _Entrant] = {}
    for start in starts:
        by_choice.setdefault(
            start.plan.open.tobytes(), (_State(space.position(start.plan), start), variables)
        )
    entrants, used = list(by_choice.values())[:most], 0.0
    state = entrants[0][0]
    for screening in range(1 + _RESCREENINGS):
        if len(entrants) > 1:
            state, before = (yield from _screen(context, entrants, used, random)), state
            used += _SCREENING_SHARE
            if screening and (state.position.opened == before.position.opened).all():
                break
        if screening < _RESCREENINGS and most > 1:
            entrants = [(state, variables), *_switched(context, state, most - 1)]
    return state, used


def _switched(context: SearchContext, state: _State, most: int) -> list[_Entrant]:
    """An FCA that is newly metered gets as many moves as all the others."""
    space, (values, opened) = context.setup.space, state.position
    switches = np.eye(len(opened), dtype=bool)[space.switchable]
    positions = [Position(values, opened ^ switch) for switch in switches]
    if not context.affords(len(positions)):
        return []
    variables, entrants = _variables(space), []
    for rival in _ranked(context, positions, [state] * len(positions))[:most]:
        metered = ~rival.position.opened[space.variables.fca[variables]]
        new = variables[metered & opened[space.variables.fca[variables]]]
        entrants.append((rival, np.append(variables, np.resize(new, metered.sum() if len(new) else 0))))
    return entrants


def _screen(
    context: SearchContext, entrants: list[_Entrant], used: float, random: np.random.Generator
) -> Generator[Candidate, None, _State]:
    """No FCA is switched, and each chain ends cold, so that a choice is judged on rates that suit it."""
    halvings = (len(entrants) - 1).bit_length()
    variables = {state.position.opened.tobytes(): variables for state, variables in entrants}
    states = [state for state, _ in entrants]
    for halving in range(halvings):
        portion = _portion(context, used + _SCREENING_SHARE * (halving + 1) / halvings, len(states))
        entries = [(state.position, variables[state.position.opened.tobytes()]) for state in states]
        ends = _run_chains(context, entries, _Cooling(_SCREENING_COOLED, 1.0, False), portion, random)
        states = _ranked(context, ends, states)[: (len(states) + 1) // 2]
        yield states[0].candidate
    return states[0]


def _round(
    context: SearchContext,
    state: _State,
    cooling: _Cooling,
    portion: Portion,
    chains: int,
    random: np.random.Generator,
) -> _State:
    space, variables = context.setup.space, _variables(context.setup.space)
    by_time = variables[np.argsort(space.variables.start[variables], kind="stable")]
    teams = np.array_split(np.arange(chains), -(-chains // min(_TEAM, len(variables))))
    entries = [
        (state.position, part)
        for team in teams
        for part in np.array_split(np.roll(by_time, random.integers(len(variables))), len(team))
    ]
    ends = _run_chains(context, entries, cooling, portion, random)
    positions = [*(_merged(space, state.position, [ends[chain] for chain in team]) for team in teams), *ends]
    return _ranked(context, positions, [state] * len(positions))[0]


def _portion(context: SearchContext, until: float, chains: int) -> Portion:
    """`until` is the share of the method's budget at which the chains end."""
    ranking = 2 * len(context.setup.numbers)
    return context.budget.portion(until * context.until, chains, context.workers.count, kept_back=ranking)


def _run_chains(
    context: SearchContext,
    entries: list[tuple[Position, Ints]],
    cooling: _Cooling,
    portion: Portion,
    random: np.random.Generator,
) -> list[Position]:
    """A chain from each position, on its variables. Hot chains see a few samples, each time others."""
    setup, every = context.setup, len(context.setup.numbers)
    cooled = np.array([cooling.start, cooling.stop])
    count = round(min(_FIRST_SAMPLES, every) ** (1 - cooled.mean()) * every ** cooled.mean())
    first = int(random.integers(every - count + 1))
    # The luck of a few samples already acts as heat, and a mean over many has finer steps.
    hot, cold = setup.space.programme.ground_cost * _HOT ** (1 - cooled) * _COLD**cooled / np.sqrt(count)
    samples = range(first, first + count)
    chains = [
        Chain(position, variables, cooling.switches, samples, hot, cold, int(random.integers(2**62)), portion)
        for position, variables in entries
    ]
    if not portion.start().allows(3 * count):
        return [position for position, _ in entries]
    ends = []
    for position, spent in context.workers.map(run_chain, chains, context.shared_setup):
        context.budget.spent += spent
        ends.append(position)
    return ends


def _ranked(context: SearchContext, positions: list[Position], origins: list[_State]) -> list[_State]:
    """On all the search's samples, best first."""
    plans = [context.setup.space.plan(*position) for position in positions]
    scores = {origin.candidate.plan: origin.candidate.score for origin in origins}
    if new := [plan for plan in dict.fromkeys(plans) if plan not in scores]:
        scores.update(zip(new, context.scores(new), strict=True))
    states = [
        _State(position, Candidate(scores[plan], plan, origin.candidate.start))
        for position, plan, origin in zip(positions, plans, origins, strict=True)
    ]
    return sorted(states, key=_by_score)


def _by_score(state: _State) -> float:
    return state.candidate.score


def _merged(space: Space, origin: Position, ends: list[Position]) -> Position:
    values = origin.values + np.sum([end.values - origin.values for end in ends], axis=0)
    switched = np.any([end.opened != origin.opened for end in ends], axis=0)
    return Position(space.within_limits(values), origin.opened ^ switched)


def _chains_and_rounds(context: SearchContext, share: float) -> tuple[int, int]:
    """With a budget in evaluations, neither depends on the number of workers."""
    budget = context.budget
    rounds = budget.evaluations / _ROUND_EVALUATIONS if budget.is_counted else budget.seconds / _ROUND_SECONDS
    if context.open_ended:
        chains = max(context.workers.count, 2)
    else:
        chains = int(np.clip(rounds, 1, _TEAM)) if budget.is_counted else context.workers.count
    affordable = share * context.expected_evaluations / _ROUND_PLANS / len(context.setup.numbers)
    return chains, int(np.clip(min(max(share * rounds, _FEWEST_ROUNDS), affordable), 1, _MOST_ROUNDS))


def _variables(space: Space) -> Ints:
    """An FCA is switched by way of one of its variables, even if its rates are bound."""
    return np.flatnonzero(space.free | space.switchable[space.variables.fca])
