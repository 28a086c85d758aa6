"""One chain of annealing: the job that takes nearly all of the search's time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctop_models.allocation.fast.kernel import Kernel, propose, rebase, sample_cost
from ctop_models.compiled import heapless, inlined, internal
from ctop_models.problem.arrays import Floats, Ints
from ctop_models.search.budget import Portion
from ctop_models.search.costing import SearchSetup
from ctop_models.search.measure import Measure, weighed
from ctop_models.search.moves import DRAWS, Moves, copy_position, draw_moves, move, write_rates
from ctop_models.search.space import STEP_WEIGHT, Position

_FLIGHTS_A_CALL = 500_000  # allocated between two looks at the clock
_FIRST_VERDICT = 4  # samples, before which a race drops nobody
_DOUBT = 1.0  # standard errors by which a neighbour must trail to be dropped
_IDLE_CALLS = 3  # in which no move could be made, before the chain gives up


@dataclass(frozen=True)
class Chain:
    position: Position
    variables: Ints  # those that it changes
    switches: bool  # whether it may open and meter FCAs
    samples: range
    hot: float  # its temperature at first
    cold: float  # and at last
    seed: int
    portion: Portion


class _Walk(NamedTuple):
    moves: Moves
    nominal: Ints
    measure: Measure
    position: Position
    trial: Position
    rates: Ints


def run_chain(chain: Chain, setup: SearchSetup) -> tuple[Position, int]:
    """Where the chain ends, and the evaluations that it took."""
    budget, space, samples = chain.portion.start(), setup.space, len(chain.samples)
    if not budget.allows(3 * samples):
        return chain.position, 0
    position, random = chain.position.copy(), np.random.default_rng(chain.seed)
    plan, simulator = space.plan(*position), setup.simulator(chain.samples)
    simulator.rebase(plan)
    budget.spent, kernel, told = samples, simulator.kernel, simulator
    if setup.told is not None:
        (told := setup.simulator_of(setup.told)).rebase(plan)
    moves = Moves(space.variables, chain.variables, space.switchable & chain.switches, space.capacity)
    walk = _Walk(moves, space.programme.nominal.copy(), setup.measure, position, position.copy(), plan.rates)
    flights = max(len(kernel.base.entry) / samples, 100)
    stride, idle = int(min(_FLIGHTS_A_CALL / flights, budget.evaluations / 16)) + 1, 0
    while idle < _IDLE_CALLS and budget.allows(2 * samples) and np.isfinite(kernel.base.cost).all():
        draws = draw_moves(random, stride // min(samples, _FIRST_VERDICT) + 64, 2)
        temperature = float(chain.hot * (chain.cold / chain.hot) ** budget.used)
        most = int(min(budget.evaluations - budget.spent - 2 * samples, stride))
        threshold = setup.measure.threshold(kernel.base.cost)
        spent = _walk(kernel, told.kernel, walk, draws, temperature, threshold, most)
        budget.spent, idle = budget.spent + spent, 0 if spent else idle + 1
    return position, budget.spent


@heapless
def _walk(
    kernel: Kernel, told: Kernel, walk: _Walk, draws: Floats, temperature: float, threshold: float, most: int
) -> int:
    """Starts no move after `most` evaluations, and returns how many it made.

    `told` prices the flights that a revision changes, if it was packed for that.
    """
    spent, samples, is_revision = 0, len(kernel.base.cost), len(told.samples.told) > 0
    penalty = _penalty(walk.moves, walk.measure, walk.position)
    for draw in draws:
        if spent > most:
            break
        if not move(walk.moves, draw, walk.position, walk.trial):
            continue
        # Metropolis's rule, drawn first, so that costing can stop as soon as the answer is known.
        trial_penalty = _penalty(walk.moves, walk.measure, walk.trial)
        tolerance = penalty - trial_penalty - temperature * np.log(1 - draw[DRAWS])
        write_rates(walk.moves.variables, walk.nominal, walk.trial, walk.rates)
        if is_revision:
            propose(told, walk.rates)
            tolerance += told.base.cost[0] - sample_cost(told, np.int64(0), np.inf, np.bool_(False))
        propose(kernel, walk.rates)
        wins, raced = _race(kernel, walk.measure, threshold, tolerance, int(draw[DRAWS + 1] * samples))
        spent += raced
        if wins:
            copy_position(walk.trial, walk.position)
            rebase(kernel, walk.rates)
            if is_revision:
                rebase(told, walk.rates)
            spent, penalty = spent + samples, trial_penalty
    return spent


@internal
def _race(
    kernel: Kernel, measure: Measure, threshold: float, tolerance: float, first: int
) -> tuple[bool, int]:
    """Whether the proposed plan's mean loss is within `tolerance`, and on how many samples it was costed."""
    base = kernel.base.cost
    samples, total, squares = len(base), 0.0, 0.0
    bound = base[0] + tolerance if samples == 1 and not measure.risk_weight else np.inf
    for count in range(1, samples + 1):
        sample = (first + count) % samples
        cost = sample_cost(kernel, sample, bound, np.bool_(False))
        if cost == np.inf:
            return False, count
        loss = weighed(cost, measure, threshold) - weighed(base[sample], measure, threshold) - tolerance
        total, squares = total + loss, squares + loss * loss
        spread = squares - total * total / count
        if count >= _FIRST_VERDICT and total > 0 and total * total * (count - 1) > _DOUBT**2 * spread * count:
            return False, count
    return total < 0, samples


@inlined
def _penalty(moves: Moves, measure: Measure, position: Position) -> float:
    """The price of `changes` and of `Space.roughness`."""
    fca, values, steps, distance = moves.variables.fca, position.values, 0, 0
    for variable in range(len(values)):
        if not position.opened[fca[variable]]:
            distance += 1 + abs(values[variable] - moves.capacity[variable])
            if variable and fca[variable] == fca[variable - 1]:
                steps += abs(values[variable] - values[variable - 1])
    return measure.change_penalty * steps + measure.roughness_penalty * (STEP_WEIGHT * steps + distance)
