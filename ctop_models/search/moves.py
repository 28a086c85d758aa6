"""Random steps from one plan to a near one, within the manager's limits."""

from typing import NamedTuple

import numpy as np

from ctop_models.case.rate_limits import Variables
from ctop_models.compiled import inlined, internal
from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.problem.plan import OPEN
from ctop_models.search.space import Position

DRAWS = 6  # uniform numbers that one move uses
_TURN, _SHIFT, _TRADE, _TURN_RUN, _SET_RUN, _LEVEL, _SWAP, _SWITCH = range(8)
SHARES = np.array([0.3, 0.2, 0.05, 0.08, 0.22, 0.08, 0.05, 0.02])  # of each kind of move, in that order


class Moves(NamedTuple):
    variables: Variables
    free: Ints  # the variables that a move may start from
    switchable: Flags  # [fca]
    capacity: Ints  # [variable]


def draw_moves(random: np.random.Generator, count: int, more: int) -> Floats:
    """A row for each move: its kind, the other numbers that it needs, and `more` for the caller."""
    draws = random.random((count, DRAWS + more))
    draws[:, 0] = np.searchsorted(np.cumsum(SHARES[:-1]), draws[:, 0])
    return draws


@internal
def move(moves: Moves, draws: Floats, old: Position, new: Position) -> bool:
    """Sets `new` to a neighbour of `old`. False if the move that was drawn changes nothing."""
    copy_position(old, new)
    variables, values = moves.variables, new.values
    kind, variable = draws[0], moves.free[int(draws[1] * len(moves.free))]
    fca = variables.fca[variable]
    if kind == _SWITCH:
        new.opened[fca] = old.opened[fca] != moves.switchable[fca]
        return moves.switchable[fca]
    if old.opened[fca]:
        return False
    sign = 1 if draws[2] < 0.5 else -1
    amount = sign * _size(draws[3], variables.upper[variable] - variables.lower[variable])
    first, last = variables.first[fca], variables.first[fca + 1] - 1
    beside = min(max(variable + sign, first), last)
    if kind <= _TRADE:
        values[variable] += amount
        if kind == _SHIFT:
            values[min(variable + 1 + int(3 * draws[4] ** 3), last)] -= amount
        elif kind == _TRADE:
            values[_at_same_time(variables, moves.free, variable, draws[4])] -= amount
    elif kind <= _SET_RUN:
        for other in range(variable, min(variable + int(8 * draws[4] ** 3) + (kind == _TURN_RUN), last) + 1):
            values[other] = values[other] + amount if kind == _TURN_RUN else _level(moves, other, draws[3])
    else:
        values[variable] = old.values[beside]
        if kind == _SWAP:
            values[beside] = old.values[variable]
    return _keep_limits(variables, old, values, draws[5] < 0.5)


@inlined
def _level(moves: Moves, variable: int, draw: float) -> int:
    """A jump, since small steps seldom cross the poor rates between capacity and the highest."""
    lower, upper = moves.variables.lower[variable], moves.variables.upper[variable]
    if draw < 0.5:
        return lower + int(2 * draw * (upper + 1 - lower))
    return upper if draw < 0.75 else moves.capacity[variable]


@inlined
def _size(draw: float, width: int) -> int:
    """Mostly 1, and now and then up to a third of the variable's range."""
    return 1 if draw < 0.6 else 2 + int(((draw - 0.6) / 0.4) ** 3 * width / 3)


@inlined
def _at_same_time(variables: Variables, free: Ints, variable: int, draw: float) -> int:
    """A free variable of a random FCA that covers this one's start; or failing that, any."""
    other = free[int(draw * len(free))]
    for place in range(len(free)):
        same_fca = variables.fca[free[place]] == variables.fca[other]
        if (
            same_fca
            and variables.start[free[place]] <= variables.start[variable] < variables.stop[free[place]]
        ):
            return free[place]
    return other


@inlined
def _keep_limits(variables: Variables, old: Position, values: Ints, forwards: bool) -> bool:
    """A variable that has moved too far from the next drags it along. Returns whether any rate changed."""
    count, changed = len(values), False
    for place in range(count):
        variable = place if forwards else count - 1 - place
        value = min(max(values[variable], variables.lower[variable]), variables.upper[variable])
        if place:
            before = variable - 1 if forwards else variable + 1
            step = variables.step[max(variable, before)]
            value = min(max(value, values[before] - step), values[before] + step)
        values[variable] = value
        changed |= value != old.values[variable]
    return changed


@inlined
def copy_position(source: Position, target: Position) -> None:
    for variable in range(len(source.values)):
        target.values[variable] = source.values[variable]
    for fca in range(len(source.opened)):
        target.opened[fca] = source.opened[fca]


@internal
def write_rates(variables: Variables, nominal: Ints, position: Position, rates: Ints) -> None:
    """`Space.plan`, in place."""
    for fca in range(len(nominal)):
        for period in range(rates.shape[1]):
            rates[fca, period] = OPEN if position.opened[fca] else nominal[fca]
    for variable in range(len(position.values)):
        if not position.opened[variables.fca[variable]]:
            for period in range(variables.start[variable], variables.stop[variable]):
                rates[variables.fca[variable], period] = position.values[variable]
