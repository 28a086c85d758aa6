"""One chain of annealing: the job that takes nearly all of the search's time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctop_models.allocation.compiled import heapless, inlined, internal
from ctop_models.allocation.fast.kernel import Kernel, propose, rebase, sample_cost
from ctop_models.case.rate_limits import Dials
from ctop_models.problem.arrays import Floats, Ints
from ctop_models.search.budget import Portion
from ctop_models.search.costing import SearchSetup
from ctop_models.search.measure import Measure
from ctop_models.search.moves import DRAWS, Moves, copy_position, draw_moves, move, write_rates
from ctop_models.search.space import Position

_FLIGHTS_A_CALL = 1_000_000  # allocated between two looks at the clock
_FIRST_VERDICT = 4  # samples, before which a race drops nobody
_DOUBT = 1.0  # standard errors by which a neighbour must trail to be dropped
_IDLE_CALLS = 3  # in which no move could be made, before the chain gives up


@dataclass(frozen=True)
class Leg:
    """A stretch of a chain."""

    position: Position
    dials: Ints  # those that it turns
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


def run_leg(leg: Leg, setup: SearchSetup) -> tuple[Position, int]:
    """Where the leg ends, and the evaluations that it took."""
    budget, space, samples = leg.portion.start(), setup.space, len(leg.samples)
    if not budget.allows(3 * samples):
        return leg.position, 0
    position, random = leg.position.copy(), np.random.default_rng(leg.seed)
    plan, simulator = space.plan(*position), setup.simulator(leg.samples)
    simulator.rebase(plan)
    budget.spent, kernel = samples, simulator.kernel
    moves = Moves(space.dials, leg.dials, space.switchable & leg.switches, space.capacity)
    walk = _Walk(moves, space.programme.nominal.copy(), setup.measure, position, position.copy(), plan.rates)
    stride = (
        int(min(_FLIGHTS_A_CALL / max(len(kernel.base.entry) / samples, 100), budget.evaluations / 16)) + 1
    )
    idle = 0
    while idle < _IDLE_CALLS and budget.allows(2 * samples) and np.isfinite(kernel.base.cost).all():
        draws = draw_moves(random, stride // min(samples, _FIRST_VERDICT) + 64, 2)
        temperature = float(leg.hot * (leg.cold / leg.hot) ** budget.used)
        most = int(min(budget.evaluations - budget.spent - 2 * samples, stride))
        spent = _walk(kernel, walk, draws, temperature, setup.measure.threshold(kernel.base.cost), most)
        budget.spent, idle = budget.spent + spent, 0 if spent else idle + 1
    return position, budget.spent


@heapless
def _walk(kernel: Kernel, walk: _Walk, draws: Floats, temperature: float, threshold: float, most: int) -> int:
    """Starts no move after `most` evaluations. Returns how many it made."""
    spent, samples = 0, len(kernel.base.cost)
    for draw in draws:
        if spent > most:
            break
        if not move(walk.moves, draw, walk.position, walk.trial):
            continue
        # Metropolis's rule, drawn first, so that costing can stop as soon as the answer is known.
        tolerance = -temperature * np.log(1 - draw[DRAWS])
        if walk.measure.change_penalty:
            steadier = _changes(walk.moves.dials, walk.position) - _changes(walk.moves.dials, walk.trial)
            tolerance += walk.measure.change_penalty * steadier
        write_rates(walk.moves.dials, walk.nominal, walk.trial, walk.rates)
        propose(kernel, walk.rates)
        wins, raced = _race(kernel, walk.measure, threshold, tolerance, int(draw[DRAWS + 1] * samples))
        spent += raced
        if wins:
            copy_position(walk.trial, walk.position)
            rebase(kernel, walk.rates)
            spent += samples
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
        loss = _weighed(cost, measure, threshold) - _weighed(base[sample], measure, threshold) - tolerance
        total, squares = total + loss, squares + loss * loss
        spread = squares - total * total / count
        if count >= _FIRST_VERDICT and total > 0 and total * total * (count - 1) > _DOUBT**2 * spread * count:
            return False, count
    return total < 0, samples


@inlined
def _weighed(cost: float, measure: Measure, threshold: float) -> float:
    """`Measure.by_sample`, less a constant."""
    return cost + measure.risk_weight * (max(cost - threshold, 0.0) / measure.risk_share - cost)


@inlined
def _changes(dials: Dials, position: Position) -> int:
    total = 0
    for dial in range(1, len(position.values)):
        if dials.fca[dial] == dials.fca[dial - 1] and not position.opened[dials.fca[dial]]:
            total += abs(position.values[dial] - position.values[dial - 1])
    return total
