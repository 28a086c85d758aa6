"""The cost of one plan on one sample, redoing only the part of the allocation that differs from a base."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctop_models.allocation.fast.air import UNFINISHED, Airspace, empty_airspace, holding, project
from ctop_models.allocation.fast.packing import Samples
from ctop_models.allocation.fast.slots import Slots, cell_of, first_free, load, take
from ctop_models.compiled import inlined, internal
from ctop_models.problem.arrays import NEVER, NONE, Floats, Ints
from ctop_models.problem.plan import OPEN

_TOO_LATE = -1  # a block's seconds, when a flight would go past the horizon
_AIR_MARGIN = 8  # periods for which flights may be in the air after it


class Base(NamedTuple):
    """The allocation of the base plan on each sample."""

    rates: Ints  # [fca, period]
    taken: NDArray[np.uint64]  # [sample, block, word]: the slots taken before the block
    reach: NDArray[np.int32]  # [sample, block, fca]: the last slot that the block looked at
    seconds: Ints  # [sample, block]: RTC and delay
    entry: NDArray[np.uint32]  # [flight]: its place in the sample's `entries`
    entries: NDArray[np.int32]  # [sample, period, queue]
    last_entry: Ints  # [sample, block]: a period
    cost: Floats  # [sample]


class Work(NamedTuple):
    changed_from: Ints  # [fca]: the first slot of the first cell that differs from the base; NEVER if none
    changed_until: Ints  # [0]: the last period that differs
    taken: NDArray[np.uint64]
    entries: NDArray[np.int32]
    airspace: Airspace


class Kernel(NamedTuple):
    samples: Samples
    slots: Slots
    base: Base
    work: Work


def new_kernel(samples: Samples, slots: Slots) -> Kernel:
    """With no base plan yet: `rebase` gives it one."""
    count, blocks, fcas = len(samples.blocks), samples.blocks.shape[1] - 1, len(slots.room)
    entries = (slots.horizon + 1, samples.queues.shape[1] + 1)
    base = Base(
        rates=slots.rates.copy(),
        taken=np.zeros((count, blocks, len(slots.exists)), np.uint64),
        reach=np.zeros((count, blocks, fcas + 1), np.int32),
        seconds=np.zeros((count, blocks), np.int64),
        entry=np.zeros(samples.first_flight[-1], np.uint32),
        entries=np.zeros((count, *entries), np.int32),
        last_entry=np.zeros((count, blocks), np.int64),
        cost=np.zeros(count),
    )
    # Every flight starts out counted in the one place that the air cost never reads.
    base.entry[:] = entries[1] - 1
    work = Work(
        np.zeros(fcas, np.int64),
        np.zeros(1, np.int64),
        np.zeros_like(slots.exists),
        np.zeros(entries, np.int32),
        empty_airspace(slots.horizon + _AIR_MARGIN, samples.queues.shape[1], samples.capacity.shape[3]),
    )
    return Kernel(samples, slots, base, work)


@internal
def propose(kernel: Kernel, rates: Ints) -> None:
    """Makes `rates` the plan that `sample_cost` costs."""
    slots, base, work = kernel.slots, kernel.base, kernel.work
    load(slots, rates)
    fcas, columns = rates.shape
    work.changed_until[0] = NONE
    for fca in range(fcas):
        work.changed_from[fca] = NEVER
        for period in range(columns - 1, -1, -1):
            if rates[fca, period] != base.rates[fca, period]:
                work.changed_from[fca] = slots.first[fca] + period * slots.room[fca]
                work.changed_until[0] = max(work.changed_until[0], period if period + 1 < columns else NEVER)
        if work.changed_from[fca] != NEVER and base.rates[fca, 0] <= OPEN:
            work.changed_from[fca] = NONE  # The base looked at none of its slots.


@inlined
def settle(kernel: Kernel) -> bool:
    """After the proposed plan was recorded on every sample. False if it ran past the horizon on any."""
    base, rates, fits = kernel.base, kernel.slots.rates, True
    for cost in base.cost:
        fits &= cost < np.inf
    for fca in range(rates.shape[0]):
        for period in range(rates.shape[1]):
            base.rates[fca, period] = rates[fca, period] if fits else OPEN - 1
    return fits


@internal
def rebase(kernel: Kernel, rates: Ints) -> bool:
    """Makes `rates` the base. False if it runs past the horizon: the next `rebase` then starts afresh."""
    propose(kernel, rates)
    for sample in range(len(kernel.base.cost)):
        kernel.base.cost[sample] = sample_cost(kernel, sample, np.inf, np.bool_(True))
    return settle(kernel)


@internal
def sample_cost(kernel: Kernel, sample: int, bound: float, record: bool) -> float:
    """The proposed plan's cost. Infinite once it is known to pass `bound`, or to run past the horizon."""
    samples, slots, base, work = kernel
    blocks, block = base.seconds.shape[1], _first_changed_block(base, work, sample)
    if block == blocks:
        return base.cost[sample]
    _copy(base.taken[sample, block], work.taken)
    entries = base.entries[sample]
    if not record:
        _copy(entries.reshape(-1), work.entries.reshape(-1))
        entries = work.entries
    seconds = last_entry = 0
    resumed, in_step = block, False
    for block in range(blocks):
        if block > resumed and not in_step and block - 1 > work.changed_until[0]:
            in_step = _same_slots_from(slots, work.taken, base.taken[sample, block], block - 1)
        spent, last = base.seconds[sample, block], base.last_entry[sample, block]
        if block >= resumed and not in_step:
            if record:
                _copy(work.taken, base.taken[sample, block])
                for fca in range(base.reach.shape[2]):
                    base.reach[sample, block, fca] = NONE
            spent, last = _allocate_block(kernel, sample, block, entries, record)
            if record:
                base.seconds[sample, block], base.last_entry[sample, block] = spent, last
        seconds, last_entry = seconds + spent, max(last_entry, last)
        if spent == _TOO_LATE or seconds * samples.ground_price > bound:
            return np.inf
    cost, queues = seconds * samples.ground_price, samples.queues[sample]
    last = project(work.airspace, queues, entries, last_entry)
    for scenario in range(len(samples.air_price)):
        held = holding(work.airspace, queues, samples.capacity[sample, scenario], last)
        cost += held * samples.air_price[scenario]
        if held == UNFINISHED or cost > bound:
            return np.inf
    return cost


@inlined
def _copy(source: NDArray, target: NDArray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _first_changed_block(base: Base, work: Work, sample: int) -> int:
    for block in range(base.reach.shape[1]):
        for fca in range(len(work.changed_from)):
            if base.reach[sample, block, fca] >= work.changed_from[fca]:
                return block
    return base.reach.shape[1]


@inlined
def _same_slots_from(slots: Slots, taken: NDArray, base_taken: NDArray, period: int) -> bool:
    """No later flight looks before this period, so from here on the allocation is the base's."""
    for fca in range(len(slots.room)):
        slot = slots.first[fca] + period * slots.room[fca]
        differs = (taken[slot >> 6] ^ base_taken[slot >> 6]) >> np.uint64(slot & 63)
        for word in range(np.uint64((slot >> 6) + 1), np.uint64(slots.first[fca + 1] >> 6)):
            differs |= taken[word] ^ base_taken[word]
        if differs:
            return False
    return True


@inlined
def _allocate_block(kernel: Kernel, sample: int, block: int, entries: NDArray, record: bool) -> tuple:
    """The block's RTC and delay in seconds, and the last period in which it reaches a first PCA."""
    samples, slots, base, work = kernel
    options, gates = (
        samples.options[samples.first_option[sample] :],
        samples.gates[samples.first_gate[sample] :],
    )
    base_entry, reach = base.entry[samples.first_flight[sample] :], base.reach[sample, block]
    counts, queues, told = entries.reshape(-1), entries.shape[1], samples.told
    length, end = np.uint32(slots.length), slots.horizon * slots.length
    seconds, last = 0, np.int64(0)
    for flight in range(
        np.uint64(samples.blocks[sample, block]), np.uint64(samples.blocks[sample, block + 1])
    ):
        chosen = option = options[flight]
        slot, delay, least = _weigh(slots, work.taken, option, reach, record)
        while option.next_rtc < least:
            option = options[option.next]
            other_slot, other_delay, adjusted = _weigh(slots, work.taken, option, reach, record)
            if adjusted < least:
                chosen, slot, delay, least = option, other_slot, other_delay, adjusted
        if max(slots.time[slot], chosen.entry + delay) >= end:
            return _TOO_LATE, 0
        take(work.taken, slot)
        for gate in range(np.uint64(chosen.gates_from), np.uint64(chosen.gates_to)):
            time = np.uint32(gates[gate].time + delay)
            cell = cell_of(gates[gate].fca, time // length, len(slots.room))
            slot = _look(slots, work.taken, cell, slots.fraction[time % length], reach, record)
            if slots.time[slot] >= end:
                return _TOO_LATE, 0
            take(work.taken, slot)
        period = np.int64(np.uint32(chosen.entry + delay) // length)
        place = np.uint64(period * queues + chosen.queue)
        if place != base_entry[flight]:
            counts[base_entry[flight]] -= 1
            counts[place] += 1
            if record:
                base_entry[flight] = place
        last = max(last, period)
        if not len(told):
            seconds += chosen.rtc + delay
        elif told[flight, 0] != NONE:
            seconds += chosen.option != told[flight, 0] or not told[flight, 1] <= delay <= told[flight, 2]
    return seconds, last


@inlined
def _weigh(
    slots: Slots, taken: NDArray, option: np.record, reach: NDArray, record: bool
) -> tuple[int, int, int]:
    """An option's first free slot, delay and adjusted cost. One that is not offered costs NEVER."""
    slot = _look(slots, taken, option.cell, option.fraction, reach, record)
    delay = option.forced + max(slots.time[slot] - option.time, 0)
    return slot, delay, min(option.rtc + delay, NEVER) if delay <= option.longest else NEVER


@inlined
def _look(slots: Slots, taken: NDArray, cell: int, fraction: int, reach: NDArray, record: bool) -> int:
    inside = min(np.uint64(cell), np.uint64(len(slots.cell_rate) - 1))
    slot = first_free(slots, taken, inside, fraction)
    if record:
        reach[slots.cell_fca[inside]] = max(reach[slots.cell_fca[inside]], np.int64(slot))
    return slot
