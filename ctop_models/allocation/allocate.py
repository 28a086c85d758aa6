"""The slot allocation, in full and for any rates. The search has a faster one that only adds up cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctop_models.compiled import heapless, internal
from ctop_models.errors import Fault, refuse
from ctop_models.problem.arrays import NONE, Flags, Ints
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import Problem

_SCATTER = 0x61C8864680B583EB  # 2**64 over the golden ratio squared: Fibonacci hashing


@dataclass(frozen=True, eq=False)
class Allocation:
    """Flights that are not controlled have option 1 and no delay. Times are in seconds."""

    option: Ints  # [flight]: an index into the demand's options
    delay: Ints  # [flight]
    slot: Ints  # [gate]: the time of the slot taken; NONE if it takes none


@dataclass(frozen=True, eq=False)
class Offers:
    """What each option came to at its flight's turn. Exempt and kept flights weigh none."""

    slot: Ints  # [option]: the first free one at its first captured crossing; NONE if it needs none
    delay: Ints  # [option]: with the wait that RMNT and TVST force; NONE if it was not weighed
    offered: Flags  # [option]: it was weighed, and would leave by its TVET


class FlightArrays(NamedTuple):
    """The arrays of a problem and its demand that allocation reads, as compiled code takes them."""

    order: Ints
    departure: Ints
    exempt: Flags
    kept_option: Ints
    kept_delay: Ints
    option_start: Ints
    rtc: Ints
    earliest_departure: Ints
    latest_departure: Ints
    gate_start: Ints
    gate_fca: Ints
    gate_time: Ints
    gate_kept_slot: Ints
    captured: Flags


class _Slots(NamedTuple):
    """Slots are numbered in order of time and never listed, so no rate is too high or too low."""

    rates: Ints  # [fca, period]; the last holds for ever
    before: Ints  # [fca, period]: how many slots the earlier periods have
    length: int
    # The taken slots as a hash table, since Numba's own dictionary takes ten seconds to compile.
    taken: Ints  # [row]: a slot's number times the number of FCAs, plus its FCA; NONE in an empty row
    instead: Ints  # [row]: a later number to try


def allocate(problem: Problem, plan: Plan) -> Allocation:
    return allocate_with_offers(problem, plan)[0]


def allocate_with_offers(problem: Problem, plan: Plan) -> tuple[Allocation, Offers]:
    fcas = problem.programme.fcas
    refuse(
        Fault(f"the last rate of {fcas[fca]} is 0, so its queue would never clear", "End on a rate above 0.")
        for fca in np.flatnonzero(plan.rates[:, -1] == 0)
    )
    if len(plan.rates) != len(fcas) or (plan.rates[~plan.open] < 0).any():
        raise ValueError("a plan needs a row for each FCA, either open or with no negative rate")
    rates = np.array(plan.rates, np.int64, order="C")
    demand, length = problem.demand, problem.programme.window.period_seconds
    rows, options = 2 << len(demand.gate_fca).bit_length(), len(demand.rtc)
    slots = _Slots(rates, np.cumsum(rates, axis=1) - rates, length, np.full(rows, NONE), np.full(rows, NONE))
    allocation = (
        demand.option_start[:-1].copy(),
        np.zeros(len(demand.departure), np.int64),
        np.full(len(demand.gate_fca), NONE),
    )
    offers = np.full(options, NONE), np.full(options, NONE), np.zeros(options, bool)
    _allocate(flights_of(problem), slots, allocation, offers)
    return Allocation(*allocation), Offers(*offers)


def changed_flights(problem: Problem, allocation: Allocation, told: Allocation, tolerance: int = 0) -> Flags:
    """[flight]: it is yet to leave, and has another option than `told`, or a delay that differs by more."""
    differs = (allocation.option != told.option) | (np.abs(allocation.delay - told.delay) > tolerance)
    return differs & problem.controlled & (problem.demand.kept_option == NONE)


def flights_of(problem: Problem) -> FlightArrays:
    arrays = vars(problem.demand) | vars(problem)
    # Fresh copies are all writable and contiguous, so that one compiled version serves every caller.
    return FlightArrays(*(np.array(arrays[name]) for name in FlightArrays._fields))


@heapless
def _allocate(flights: FlightArrays, slots: _Slots, allocation: tuple, offers: tuple) -> None:
    option, delay, slot = allocation
    for flight in flights.order:
        kept = flights.kept_option[flight] != NONE
        if kept and not flights.exempt[flight]:
            option[flight] += flights.kept_option[flight]
            delay[flight] = flights.kept_delay[flight]
        elif not flights.exempt[flight]:
            option[flight] = _choose(flights, flight, slots, offers)
            delay[flight] = offers[1][option[flight]]
        for gate in range(flights.gate_start[option[flight]], flights.gate_start[option[flight] + 1]):
            fca, time = flights.gate_fca[gate], flights.gate_time[gate] + delay[flight]
            if kept and flights.gate_kept_slot[gate] != NONE:
                time = slot[gate] = flights.gate_kept_slot[gate]
            if flights.captured[gate] and slots.rates[fca, 0] != OPEN:
                number = _first_free(slots, fca, time)
                row = _row_of(slots, fca, number)
                slots.taken[row], slots.instead[row] = number * len(slots.rates) + fca, number + 1
                if slot[gate] == NONE:
                    slot[gate] = _time_of(slots, fca, number)


@internal
def _choose(flights: FlightArrays, flight: int, slots: _Slots, offers: tuple) -> int:
    """The offered option with the least RTC plus delay, or option 1 if none is offered."""
    slot, delay, offered = offers
    departure, best = flights.departure[flight], flights.option_start[flight]
    for option in range(flights.option_start[flight], flights.option_start[flight + 1]):
        delay[option] = max(0, flights.earliest_departure[option] - departure)
        for gate in range(flights.gate_start[option], flights.gate_start[option + 1]):
            if flights.captured[gate]:
                fca, time = flights.gate_fca[gate], flights.gate_time[gate]
                if slots.rates[fca, 0] != OPEN:
                    slot[option] = _time_of(slots, fca, _first_free(slots, fca, time + delay[option]))
                    delay[option] = slot[option] - time
                break
        offered[option] = departure + delay[option] <= flights.latest_departure[option]
        rtc, best_rtc = flights.rtc[option], flights.rtc[best]
        better = (rtc + delay[option], rtc) < (best_rtc + delay[best], best_rtc)
        if offered[option] and (better or not offered[best]):
            best = option
    return best


@internal
def _first_free(slots: _Slots, fca: int, time: int) -> int:
    number = free = _first_from(slots, fca, time)
    while slots.taken[_row_of(slots, fca, free)] != NONE:
        free = slots.instead[_row_of(slots, fca, free)]
    while number != free:  # Shorten the trail, so that a long queue is not walked again.
        row = _row_of(slots, fca, number)
        number, slots.instead[row] = slots.instead[row], free
    return free


@internal
def _row_of(slots: _Slots, fca: int, number: int) -> int:
    """The row that has this slot, or else the empty one where it belongs."""
    key, mask = number * len(slots.rates) + fca, len(slots.taken) - 1
    row = (key * _SCATTER >> 32) & mask
    while slots.taken[row] != NONE and slots.taken[row] != key:
        row = (row + 1) & mask
    return row


@internal
def _first_from(slots: _Slots, fca: int, time: int) -> int:
    """The number of the first slot at or after `time`, free or not."""
    if time <= 0:
        return 0
    # From a second earlier, since at a very high rate a period's last slots round up to its end.
    period = min((time - 1) // slots.length, slots.rates.shape[1] - 1)
    periods, offset = divmod(time - 1 - period * slots.length, slots.length)
    rate = slots.rates[fca, period]
    return slots.before[fca, period] + periods * rate - (-(2 * offset + 1) * rate // (2 * slots.length))


@internal
def _time_of(slots: _Slots, fca: int, number: int) -> int:
    period = slots.rates.shape[1] - 1
    while slots.before[fca, period] > number:
        period -= 1
    rate = slots.rates[fca, period]
    periods, place = divmod(number - slots.before[fca, period], rate)
    return (period + periods) * slots.length + (2 * place * slots.length + rate) // (2 * rate)
