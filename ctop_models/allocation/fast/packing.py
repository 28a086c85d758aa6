"""Problems packed for the kernel. The forecast counts as a sample here."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctop_models.allocation.allocate import Allocation, FlightArrays, flights_of
from ctop_models.allocation.fast.air import queue_table
from ctop_models.allocation.fast.slots import NO_CELL, cell_of, fraction_of
from ctop_models.compiled import heapless, internal
from ctop_models.problem.arrays import NEVER, NONE, Floats, Ints, held, owners_of, starts_of
from ctop_models.problem.problem import Problem

OPTION = np.dtype(
    [
        ("cell", "u4"),  # of its first captured crossing after the forced wait; NO_CELL without one
        ("fraction", "i4"),  # how far into the period that crossing is
        ("time", "i4"),  # and its time
        ("forced", "i4"),  # the wait that RMNT and TVST force, or a kept flight's delay
        ("longest", "i4"),  # the most delay that TVET allows
        ("rtc", "i4"),
        ("next_rtc", "i4"),  # of the flight's next cheapest option; NEVER without one
        ("next", "u4"),  # that option's row
        ("entry", "u4"),  # the undelayed time at its first PCA; 0 without one
        ("queue", "u4"),  # the queue that it joins there
        ("gates_from", "u4"),  # its later captured crossings
        ("gates_to", "u4"),
        ("option", "i4"),  # its index in the demand
    ]
)
GATE = np.dtype([("fca", "u4"), ("time", "i4")])


class Samples(NamedTuple):
    """A sample's rows begin with each flight's option 1, in the order of allocation. The others follow.

    Block 0 has the exempt and kept flights, and block b the others whose IAT is in period b - 1.
    """

    options: NDArray
    gates: NDArray
    first_option: Ints  # [sample]
    first_gate: Ints  # [sample]
    first_flight: Ints  # [sample]
    blocks: Ints  # [sample, block]: its first flight; and last, the number of flights
    queues: NDArray  # [sample, queue]
    capacity: NDArray[np.int32]  # [sample, scenario, period, pca]; the last period holds for ever
    air_price: Floats  # [scenario]: of one flight holding one period, times the probability
    ground_price: float  # of one second
    told: Ints  # [flight]: an option (NONE if any will do), its least and most delay. Only in `pack_changes`.


def pack(problems: Iterable[Problem]) -> Samples:
    """At least one problem, and all under the same programme. None of them is kept."""
    packed = []
    for problem in problems:
        packed.append(_pack_one(problem))
    programme = problem.programme
    options, gates, blocks, queues, capacity = zip(*packed, strict=True)
    periods = max(left.shape[2] for left in capacity)
    return Samples(
        options=np.concatenate(options),
        gates=np.concatenate(gates),
        first_option=starts_of(np.array([len(rows) for rows in options])),
        first_gate=starts_of(np.array([len(rows) for rows in gates])),
        first_flight=starts_of(np.array(blocks)[:, -1]),
        blocks=np.array(blocks),
        queues=np.array(queues),
        capacity=np.array([held(left, periods).transpose(1, 2, 0) for left in capacity], np.int32, order="C"),
        air_price=programme.probability * programme.air_cost,
        ground_price=programme.ground_cost / programme.window.period_seconds,
        told=np.empty((0, 3), np.int64),
    )


def pack_changes(problem: Problem, told: Allocation, price: float, tolerance: int) -> Samples:
    """One sample, on which a plan costs nothing but `price` for each of its `changed_flights`."""
    option = np.where(problem.controlled & (problem.demand.kept_option == NONE), told.option, NONE)
    rows = np.column_stack((option, told.delay - tolerance, told.delay + tolerance))[problem.order]
    return pack([problem])._replace(air_price=np.empty(0), ground_price=float(price), told=rows)


def some_samples(samples: Samples, numbers: range) -> Samples:
    """Shares its rows with `samples`."""
    each, bounds = slice(numbers.start, numbers.stop), slice(numbers.start, numbers.stop + 1)
    return samples._replace(
        first_option=samples.first_option[bounds],
        first_gate=samples.first_gate[bounds],
        first_flight=samples.first_flight[bounds] - samples.first_flight[numbers.start],
        blocks=samples.blocks[each],
        queues=samples.queues[each],
        capacity=samples.capacity[each],
    )


def _pack_one(problem: Problem) -> tuple:
    demand, order, window = problem.demand, problem.order, problem.programme.window
    queues, of_path = queue_table(problem)
    options, gates = np.zeros(len(demand.rtc), OPTION), np.zeros(len(demand.gate_fca), GATE)
    entry = np.where(problem.path == 0, 0, problem.entry_time)
    shape = len(problem.programme.fcas), window.period_seconds
    # Cheapest first, so that the kernel can stop at the first RTC that could not win.
    by_rtc = np.argsort(
        owners_of(demand.option_start) * 2 * NEVER + np.minimum(demand.rtc, NEVER), stable=True
    )
    by_option = by_rtc, entry, of_path[problem.path]
    rows, gate_rows = _fill(flights_of(problem), by_option, of_path[0], shape, options, gates)
    first = demand.exempt[order] | (demand.kept_option[order] != NONE)
    block = np.where(first, 0, problem.iat[order] // window.period_seconds + 1)
    return (
        options[:rows].copy(),
        gates[:gate_rows].copy(),
        np.searchsorted(block, np.arange(window.periods + 2)),
        queues,
        np.minimum(problem.capacity_left, NEVER),
    )


@heapless
def _fill(
    flights: FlightArrays, by_option: tuple, no_queue: int, shape: tuple, options: NDArray, gates: NDArray
) -> tuple[int, int]:
    """Returns how many rows of `options` and of `gates` it filled."""
    by_rtc, entry, queue = by_option
    spare_row, gate_row = len(flights.order), 0
    for place in range(len(flights.order)):
        flight, row = flights.order[place], options[place]
        first, exempt, kept = (
            flights.option_start[flight],
            flights.exempt[flight],
            flights.kept_option[flight],
        )
        chooses = not exempt and kept == NONE
        for rank in range(flights.option_start[flight + 1] - first if chooses else 1):
            option = by_rtc[first + rank] if chooses else first if exempt else first + kept
            rtc = min(flights.rtc[option], NEVER)
            if rank:
                row.next, row.next_rtc = spare_row, rtc
                row, spare_row = options[spare_row], spare_row + 1
            row.next_rtc, row.queue, row.option = NEVER, no_queue, option
            gate_row = _fill_option(flights, flight, option, shape, row, gates, gate_row)
            if not exempt:
                row.rtc, row.entry, row.queue = rtc, entry[option], queue[option]
    return spare_row, gate_row


@internal
def _fill_option(
    flights: FlightArrays,
    flight: int,
    option: int,
    shape: tuple,
    row: np.record,
    gates: NDArray,
    gate_row: int,
) -> int:
    """A flight with no choice has no deciding crossing: it only uses up a slot at each."""
    fcas, length = shape
    kept = flights.kept_option[flight] != NONE
    chooses = not kept and not flights.exempt[flight]
    forced = flights.kept_delay[flight] if kept and not flights.exempt[flight] else 0
    if chooses:
        forced = min(max(0, flights.earliest_departure[option] - flights.departure[flight]), NEVER // 2)
    row.cell, row.forced, row.gates_from = NO_CELL, forced, gate_row
    row.longest = min(max(flights.latest_departure[option] - flights.departure[flight], -1), NEVER)
    for gate in range(flights.gate_start[option], flights.gate_start[option + 1]):
        if not flights.captured[gate]:
            continue
        fca, time = flights.gate_fca[gate], flights.gate_time[gate]
        if chooses and row.cell == NO_CELL:
            period, offset = divmod(time + forced, length)
            row.cell, row.fraction = cell_of(fca, period, fcas), fraction_of(offset, length)
            row.time = time + forced
            continue
        if kept and flights.gate_kept_slot[gate] != NONE:
            time = max(flights.gate_kept_slot[gate], 0) - forced
        gates[gate_row].fca, gates[gate_row].time = fca, time
        gate_row += 1
    row.gates_to = gate_row
    return gate_row
