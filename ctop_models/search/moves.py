"""Random steps from one plan to a near one, within the manager's limits."""

from ctop_models.allocation.compiled import inlined, internal
from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.problem.plan import OPEN
from ctop_models.search.dials import Dials
from ctop_models.search.space import Position

DRAWS = 5  # uniform numbers that one move uses
# The kinds of move, as running shares.
_TURN, _SHIFT_IN_TIME, _SHIFT_ACROSS, _TURN_RUN, _LEVEL = 0.35, 0.7, 0.78, 0.88, 0.99


@internal
def move(dials: Dials, free: Ints, switchable: Flags, draws: Floats, old: Position, new: Position) -> bool:
    """Sets `new` to a neighbour of `old`. False if the move that was drawn changes nothing."""
    copy_position(old, new)
    kind, dial = draws[0], free[int(draws[1] * len(free))]
    fca, values = dials.fca[dial], new.values
    if kind >= _LEVEL:
        new.opened[fca] = old.opened[fca] != switchable[fca]
        return switchable[fca]
    if old.opened[fca]:
        return False
    sign = 1 if draws[2] < 0.5 else -1
    amount = sign * _size(draws[3], dials.upper[dial] - dials.lower[dial])
    last = dials.first[fca + 1] - 1
    if kind < _TURN:
        values[dial] += amount
    elif kind < _SHIFT_IN_TIME:
        values[dial] += amount
        values[min(dial + 1 + int(3 * draws[4] ** 3), last)] -= amount
    elif kind < _SHIFT_ACROSS:
        values[dial] += amount
        values[_at_same_time(dials, free, dial, draws[4])] -= amount
    elif kind < _TURN_RUN:
        for other in range(dial, min(dial + 1 + int(8 * draws[4] ** 2), last) + 1):
            values[other] += amount
    else:
        values[dial] = values[min(max(dial + sign, dials.first[fca]), last)]
    return _keep_limits(dials, old, values, draws[4] * 1024 % 1 < 0.5)


@inlined
def _size(draw: float, width: int) -> int:
    """Mostly 1, and now and then up to a third of the dial's range."""
    return 1 if draw < 0.6 else 2 + int(((draw - 0.6) / 0.4) ** 3 * width / 3)


@inlined
def _at_same_time(dials: Dials, free: Ints, dial: int, draw: float) -> int:
    """A free dial of a random FCA that covers this one's start; or failing that, any."""
    other = free[int(draw * len(free))]
    for place in range(len(free)):
        same_fca = dials.fca[free[place]] == dials.fca[other]
        if same_fca and dials.start[free[place]] <= dials.start[dial] < dials.stop[free[place]]:
            return free[place]
    return other


@inlined
def _keep_limits(dials: Dials, old: Position, values: Ints, forwards: bool) -> bool:
    """A dial that has moved too far from the next drags it along. Returns whether any rate has changed."""
    count, changed = len(values), False
    for place in range(count):
        dial = place if forwards else count - 1 - place
        value = min(max(values[dial], dials.lower[dial]), dials.upper[dial])
        if place:
            before = dial - 1 if forwards else dial + 1
            step = dials.step[max(dial, before)]
            value = min(max(value, values[before] - step), values[before] + step)
        values[dial] = value
        changed |= value != old.values[dial]
    return changed


@inlined
def copy_position(source: Position, target: Position) -> None:
    for dial in range(len(source.values)):
        target.values[dial] = source.values[dial]
    for fca in range(len(source.opened)):
        target.opened[fca] = source.opened[fca]


@internal
def write_rates(dials: Dials, nominal: Ints, position: Position, rates: Ints) -> None:
    """`Space.plan`, in place."""
    for fca in range(len(nominal)):
        for period in range(rates.shape[1]):
            rates[fca, period] = OPEN if position.opened[fca] else nominal[fca]
    for dial in range(len(position.values)):
        if not position.opened[dials.fca[dial]]:
            for period in range(dials.start[dial], dials.stop[dial]):
                rates[dials.fca[dial], period] = position.values[dial]
