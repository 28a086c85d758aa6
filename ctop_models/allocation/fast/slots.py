"""A plan's slots as bits. Each cell (an FCA in a period) has room for its highest rate, so a slot keeps
its number when another cell's rate changes, and an allocation can be resumed under a changed plan."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ctop_models.compiled import inlined, internal
from ctop_models.problem.arrays import Ints
from ctop_models.problem.plan import OPEN

MOST_SLOTS = 4096  # in a cell, and never more than one a second: higher rates are treated as this
NO_CELL = 0  # for an option with no captured crossing
# The first word holds two slots that are never used up: one that delays nobody, and one at the horizon.
NO_SLOT, PAST_HORIZON = 0, 1
_UNSET = -2
_SCALE = 31  # bits of a fraction of a period


class Slots(NamedTuple):
    rates: Ints  # [fca, period]: the plan that is loaded
    room: Ints  # [fca]: bits for each period
    first: Ints  # [fca]: the number of its first slot; and last, the number of bits
    cell_rate: NDArray[np.uint32]
    cell_first: NDArray[np.uint32]
    cell_fca: NDArray[np.uint32]  # one past the last FCA for NO_CELL, and for the cell past the horizon
    time: NDArray[np.int32]  # [slot]
    exists: NDArray[np.uint64]  # a bit for each slot
    fraction: NDArray[np.int32]  # [second of a period]
    length: int  # of a period
    horizon: int  # in periods


def empty_slots(highest: Ints, columns: int, length: int, horizon: int) -> Slots:
    """Room for plans of `columns` periods with rates up to `highest[fca]`."""
    fcas, room = len(highest), np.clip(highest, 1, min(length, MOST_SLOTS)).astype(np.int64)
    # Each FCA ends on a word of slots at the horizon, which stops any search for a free one.
    first = 64 * np.cumsum(np.append(1, -(-room * horizon // 64) + 1))
    exists = np.zeros(first[-1] // 64, np.uint64)
    exists[first // 64 - 1] = 3
    time = np.full(first[-1], horizon * length, np.int32)
    time[NO_SLOT] = 0
    cell_first = np.zeros(fcas * horizon + 2, np.uint32)
    cell_first[-1] = PAST_HORIZON
    return Slots(
        rates=np.full((fcas, columns), _UNSET),
        room=room,
        first=first,
        cell_rate=np.zeros_like(cell_first),
        cell_first=cell_first,
        cell_fca=np.concatenate(([fcas], np.tile(np.arange(fcas), horizon), [fcas])).astype(np.uint32),
        time=time,
        exists=exists,
        fraction=fraction_of(np.arange(length), length).astype(np.int32),
        length=length,
        horizon=horizon,
    )


@inlined
def cell_of(fca: int, period: int, fcas: int) -> int:
    return 1 + period * fcas + fca


@inlined
def fraction_of(offset: int, length: int) -> int:
    """Slot i is at or after `offset` if i / rate >= (offset - 1/2) / length. Rounding down is exact."""
    return ((2 * offset - 1) << _SCALE) // (2 * length)


@inlined
def first_free(slots: Slots, taken: NDArray[np.uint64], cell: int, fraction: int) -> int:
    place = (np.int64(fraction) * slots.cell_rate[cell] + (1 << _SCALE) - 1) >> _SCALE
    slot = np.uint64(slots.cell_first[cell] + place)
    word = slot >> np.uint64(6)
    free = slots.exists[word] & ~taken[word] & (~np.uint64(0) << (slot & np.uint64(63)))
    while not free:
        word += np.uint64(1)
        free = slots.exists[word] & ~taken[word]
    return (word << np.uint64(6)) + trailing_zeros(free)


@inlined
def take(taken: NDArray[np.uint64], slot: int) -> None:
    taken[slot >> np.uint64(6)] |= np.uint64(1) << (slot & np.uint64(63))
    taken[0] = 0  # cheaper than asking whether the slot is a real one


@internal
def load(slots: Slots, rates: Ints) -> None:
    """Rewrites only the cells whose rates differ from those loaded."""
    fcas, columns = rates.shape
    for fca in range(fcas):
        for column in range(columns):
            if rates[fca, column] != slots.rates[fca, column]:
                slots.rates[fca, column] = rates[fca, column]
                for period in range(column, column + 1 if column + 1 < columns else slots.horizon):
                    _write_cell(slots, fca, period, min(rates[fca, column], slots.room[fca]))


@inlined
def _write_cell(slots: Slots, fca: int, period: int, rate: int) -> None:
    cell, first = cell_of(fca, period, len(slots.room)), slots.first[fca] + period * slots.room[fca]
    old, new = np.int64(slots.cell_rate[cell]), max(rate, 0)
    slots.cell_rate[cell], slots.cell_first[cell] = new, NO_SLOT if rate == OPEN else first
    for slot in range(first + min(old, new), first + max(old, new)):
        slots.exists[slot >> 6] ^= np.uint64(1) << np.uint64(slot & 63)
    for place in range(new):
        offset = np.uint32(2 * place * slots.length + new) // np.uint32(2 * new)
        slots.time[first + place] = period * slots.length + offset
