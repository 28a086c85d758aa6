"""The cost of a tree of plans, in which each revision allocates anew the flights still on the ground.

Ground delay and RTC are exact. Air holding is by the rule of `allocation.fast.air`.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ctop_models.allocation.fast.air import UNFINISHED, Airspace, holding, project
from ctop_models.compiled import heapless, inlined, internal
from ctop_models.problem.arrays import NEVER, NONE, Flags, Floats, Ints
from ctop_models.problem.plan import OPEN

# Unsigned indices spare Numba its test for negative ones.
_ROWS = [("first", "u4"), ("stop", "u4")]
FLIGHT = np.dtype([("departure", "i4"), ("exempt", "u2"), ("has_left", "u2"), *_ROWS])
OPTION = np.dtype(
    [*((name, "i4") for name in ("rtc", "earliest", "latest", "notice", "entry")), ("queue", "u4"), *_ROWS]
)
GATE = np.dtype([("fca", "u4"), ("time", "i4")])
_signed: Any = np.int64
_unsigned: Any = np.uint64
_LEFT, _EXEMPT, _WAITING = range(3)  # the order in which flights take slots


class Traffic(NamedTuple):
    """The included flights of every sample, by IAT, with their captured crossings. The forecast is first."""

    flights: NDArray  # `first` and `stop` are its options
    options: NDArray  # `first` and `stop` are its gates
    gates: NDArray
    first_flight: Ints  # [sample]
    queues: NDArray  # [sample, queue]
    capacity: NDArray[np.int32]  # [sample, scenario, period, pca]; the last period holds for ever
    length: int  # of a period


class Tree(NamedTuple):
    """Node 0 is what flights have been told, and node 1 the decision now. Parents come before children."""

    parent: Ints
    at: Ints
    next_at: Ints  # of a further revision that has no node; else NEVER
    change_price: Floats  # of a flight, times the node's probability
    ending: Floats  # [node, scenario]: the probability of that scenario, with this as its last decision
    ground_cost: float
    air_cost: float
    foresight: float  # the weight on a further revision knowing the scenario, against its changing nothing


class State(NamedTuple):
    """A node has two rows of results: one for the best plans so far, and one for a trial."""

    row: Ints  # [node]: the one in use
    option: NDArray[np.int32]  # [row, flight]
    delay: NDArray[np.int32]  # [row, flight]
    slot: NDArray[np.int32]  # [row, gate]
    cost: Floats  # [row, sample]: the node's part of the expected cost
    changes: Floats  # [row]: the price of the flights that it changes on the forecast
    taken: NDArray[np.uint64]  # [fca, period, word]: a bit for each slot
    entries: NDArray[np.int32]  # [kind, period, queue]
    airspace: Airspace


@heapless
def cost_nodes(traffic: Traffic, tree: Tree, state: State, rates: Ints, nodes: Flags, sample: int) -> None:
    """Fills the rows in use of these nodes, for one sample. `rates` is [node, fca, period]."""
    for node in range(1, len(nodes)):
        if nodes[node]:
            row, before = state.row[node], state.row[tree.parent[node]]
            changed = _allocate(traffic, tree, state, rates[node], node, sample)
            if changed == NONE or (node > 1 and state.cost[before, sample] == np.inf):
                state.cost[row, sample] = np.inf
                continue
            if sample == 0:
                state.changes[row] = changed * tree.change_price[node]
            state.cost[row, sample] = _ending_cost(traffic, tree, state, node, sample)


@internal
def _allocate(traffic: Traffic, tree: Tree, state: State, rates: Ints, node: int, sample: int) -> int:
    """Returns how many flights change, or NONE if one would wait beyond the horizon."""
    flights, options, gates = traffic.flights, traffic.options, traffic.gates
    row, before, at = state.row[node], state.row[tree.parent[node]], tree.at[node]
    option, delay, slot = state.option[row], state.delay[row], state.slot[row]
    told_option, told_delay, told_slot = state.option[before], state.delay[before], state.slot[before]
    words = state.taken.reshape(-1)
    for word in range(len(words)):
        words[word] = 0
    changed = 0
    for turn in range(3):
        for number in range(*_flights_of(traffic, sample)):
            flight = flights[number]
            chosen, wait = _signed(told_option[number]), _signed(told_delay[number])
            has_left = flight.has_left != 0 if node == 1 else flight.departure + wait < at
            if turn != (_LEFT if has_left else _EXEMPT if flight.exempt else _WAITING):
                continue
            if turn == _WAITING:
                notified = -NEVER if node == 1 else at  # The first node's notice is in `earliest`.
                chosen, wait = _choose(traffic, state.taken, rates, flight, chosen, wait, notified)
                changed += chosen != told_option[number] or wait != told_delay[number]
            option[number], delay[number] = chosen, wait
            for gate in range(options[_unsigned(chosen)].first, options[_unsigned(chosen)].stop):
                fca, time = gates[gate].fca, gates[gate].time + wait
                slot[gate] = told_slot[gate] if has_left else NONE
                if rates[fca, 0] != OPEN:
                    time = time if slot[gate] == NONE else slot[gate]
                    time = _first_free(state.taken[fca], rates[fca], traffic.length, time, True)
                    if time == NEVER:
                        return NONE
                    if slot[gate] == NONE:
                        slot[gate] = time
    return changed


@inlined
def _flights_of(traffic: Traffic, sample: int) -> tuple:
    return _unsigned(traffic.first_flight[sample]), _unsigned(traffic.first_flight[sample + 1])


@inlined
def _choose(
    traffic: Traffic, taken: NDArray, rates: Ints, flight: np.record, told: int, told_delay: int, at: int
) -> tuple[int, int]:
    """The offered option with the least RTC plus delay, or option 1 if none is offered; and its delay."""
    best, best_delay, least, least_rtc = _signed(flight.first), 0, 4 * NEVER, 0
    for number in range(flight.first, flight.stop):
        option = traffic.options[number]
        if option.rtc > least:
            continue
        notified = at + option.notice
        if number == told:
            notified = min(notified, flight.departure + told_delay)
        delay = max(0, max(option.earliest, notified) - flight.departure)
        if option.first < option.stop and rates[traffic.gates[option.first].fca, 0] != OPEN:
            fca, time = traffic.gates[option.first].fca, traffic.gates[option.first].time
            delay = _first_free(taken[fca], rates[fca], traffic.length, time + delay, False) - time
        offered = option.latest == NEVER or flight.departure + delay <= option.latest
        if offered and (option.rtc + delay, option.rtc) < (least, least_rtc):
            best, best_delay, least, least_rtc = _signed(number), delay, option.rtc + delay, option.rtc
        elif number == flight.first:
            best_delay = delay
    return best, best_delay


@inlined
def _first_free(taken: NDArray, rates: Ints, length: int, time: int, take: bool) -> int:
    """The time of the first free slot at or after `time`. A period has at most one slot a second."""
    first = np.uint32(time) // np.uint32(length)
    twice, offset = 2 * length, time - _signed(first) * length
    for period in range(_unsigned(first), _unsigned(len(taken))):
        rate = min(rates[min(period, _unsigned(len(rates) - 1))], length)
        place = _signed(np.uint32((2 * offset - 1) * rate + twice - 1) // np.uint32(twice)) if offset else 0
        while place < rate:
            word = _unsigned(place >> 6)
            free = ~taken[period, word] >> _unsigned(place & 63)
            place = place + _signed(trailing_zeros(free)) if free else (place | 63) + 1
            if free and place < rate:
                taken[period, word] |= _unsigned(take) << _unsigned(place & 63)
                into = np.uint32(place * twice + rate) // np.uint32(2 * rate)
                return _signed(period) * length + _signed(into)
        offset = 0
    return NEVER


@internal
def _ending_cost(traffic: Traffic, tree: Tree, state: State, node: int, sample: int) -> float:
    """The part of the expected cost from the scenarios that end at this node.

    A further revision that knew the scenario would release the flights that are still on the ground as soon
    as there is room. Their queueing would then be at the ground's price, and only the others' at the air's.
    """
    weight = 0.0
    for probability in tree.ending[node]:
        weight += probability
    if not weight:
        return 0.0
    entries, next_at, row = state.entries, tree.next_at[node], state.row[node]
    as_told, released, committed = entries[0], entries[1], entries[2]
    foresight = tree.foresight if next_at < NEVER else 0.0
    cells = entries.reshape(-1)
    for cell in range(len(cells) if foresight else len(cells) // 3):
        cells[cell] = 0
    seconds = spared = last = 0
    for number in range(*_flights_of(traffic, sample)):
        flight, option = traffic.flights[number], traffic.options[state.option[row, number]]
        if flight.exempt:
            continue
        delay = least = _signed(state.delay[row, number])
        can_wait = flight.departure + delay >= next_at and option.first < option.stop
        if can_wait:
            least = min(delay, max(0, max(option.earliest, next_at + option.notice) - flight.departure))
        seconds, spared = seconds + option.rtc + delay, spared + delay - least
        if option.queue < entries.shape[2]:
            period = _signed(np.uint32(option.entry + delay) // np.uint32(traffic.length))
            if period >= len(as_told):
                return np.inf
            as_told[period, option.queue] += 1
            last = max(last, period)
            if foresight:
                released[np.uint32(option.entry + least) // np.uint32(traffic.length), option.queue] += 1
                committed[period, option.queue] += not can_wait
    cost = weight * (seconds - foresight * spared) * tree.ground_cost / traffic.length
    cheaper = min(tree.ground_cost, tree.air_cost)
    prices = (1 - foresight) * tree.air_cost, foresight * cheaper, foresight * (tree.air_cost - cheaper)
    for kind in range(3):
        if prices[kind]:
            cost += prices[kind] * _holding(traffic, tree, state.airspace, entries[kind], last, node, sample)
    return cost


@internal
def _holding(
    traffic: Traffic, tree: Tree, airspace: Airspace, entries: NDArray, last: int, node: int, sample: int
) -> float:
    """Periods of holding in the scenarios that end at this node, times their probabilities."""
    queues, total = traffic.queues[sample], 0.0
    reached = project(airspace, queues, entries, last) if len(queues) != 1 else last
    for scenario in range(tree.ending.shape[1]):
        if tree.ending[node, scenario]:
            capacity = traffic.capacity[sample, scenario]
            if len(queues) == 1:
                periods = _holding_in_line(entries, last, capacity, queues[0].pca)
            else:
                periods = holding(airspace, queues, capacity, reached)
            if periods == UNFINISHED:
                return np.inf
            total += tree.ending[node, scenario] * periods
    return total


@inlined
def _holding_in_line(entries: NDArray, last: int, capacity: NDArray, pca: int) -> int:
    """A short cut where there is one queue, as at an airport."""
    total = waiting = period = 0
    while period <= last or waiting:
        entering = entries[period, 0] if period <= last else 0
        waiting = max(waiting + entering - capacity[min(period, len(capacity) - 1), pca], 0)
        total, period = total + waiting, period + 1
    return total
