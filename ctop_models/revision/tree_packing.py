"""Problems as the arrays that the tree kernel reads."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ctop_models.allocation.allocate import Allocation
from ctop_models.allocation.fast.air import empty_airspace, queue_table
from ctop_models.problem.arrays import NEVER, NONE, Ints, held, owners_of, rows_of, starts_of
from ctop_models.problem.problem import Problem
from ctop_models.revision.tree_kernel import FLIGHT, GATE, OPTION, State, Traffic


def pack(
    problems: Sequence[Problem], told: Allocation | None, nodes: int, highest: Ints
) -> tuple[Traffic, State]:
    """The first problem is the forecast, whose flights were `told` something. No rate is above `highest`."""
    parts: list[tuple] = []
    options = gates = 0
    for problem in problems:
        parts.append(_rows(problem, None if parts else told, options, gates))
        options, gates = options + len(parts[-1][1]), gates + len(parts[-1][2])
    flight_rows, option_rows, gate_rows, *given = (np.concatenate(part) for part in zip(*parts, strict=True))
    periods, programme = max(problem.capacity_left.shape[2] for problem in problems), problems[0].programme
    capacity = [held(np.minimum(one.capacity_left, NEVER), periods).transpose(1, 2, 0) for one in problems]
    traffic = Traffic(
        flights=flight_rows,
        options=option_rows,
        gates=gate_rows,
        first_flight=starts_of(np.array([len(part[0]) for part in parts])),
        queues=np.array([queue_table(problem)[0] for problem in problems]),
        capacity=np.array(capacity, np.int32, order="C"),
        length=programme.window.period_seconds,
    )
    horizon, queues = max(map(_horizon, problems)), traffic.queues.shape[1]
    option, delay, slot = (np.tile(row.astype(np.int32), (2 * nodes, 1)) for row in given)
    state = State(
        row=np.arange(0, 2 * nodes, 2),
        option=option,
        delay=delay,
        slot=slot,
        cost=np.zeros((2 * nodes, len(problems))),
        changes=np.zeros(2 * nodes),
        taken=np.zeros((len(highest), horizon, min(highest.max(), traffic.length) // 64 + 1), np.uint64),
        entries=np.zeros((3, horizon, queues), np.int32),
        airspace=empty_airspace(
            max(horizon, periods) + max(map(_air_backlog, problems)), queues, len(programme.pcas)
        ),
    )
    return traffic, state


def _rows(problem: Problem, told: Allocation | None, first_option: int, first_gate: int) -> tuple:
    """Flights, options and gates; then the option, delay and slots that each flight has before any node."""
    demand = problem.demand
    flights = problem.order[np.lexsort((problem.order, problem.iat[problem.order]))]
    options, option_start = rows_of(demand.option_start, flights)
    gates, gate_start = rows_of(demand.gate_start, options)
    gate_start = starts_of(np.bincount(owners_of(gate_start)[problem.captured[gates]], None, len(options)))
    gates = gates[problem.captured[gates]]
    option_start, gate_start = option_start + first_option, gate_start + first_gate
    option, delay = np.maximum(demand.kept_option, 0), demand.kept_delay
    if told is not None:
        option, delay = told.option - demand.option_start[:-1], told.delay
    return (
        _table(
            FLIGHT,
            departure=demand.departure[flights],
            first=option_start[:-1],
            stop=option_start[1:],
            exempt=demand.exempt[flights],
            has_left=demand.kept_option[flights] != NONE,
        ),
        _table(
            OPTION,
            rtc=demand.rtc[options],
            earliest=demand.earliest_departure[options],
            latest=demand.latest_departure[options],
            notice=demand.notice[options],
            entry=problem.entry_time[options],
            queue=queue_table(problem)[1][problem.path[options]],
            first=gate_start[:-1],
            stop=gate_start[1:],
        ),
        _table(GATE, fca=demand.gate_fca[gates], time=demand.gate_time[gates]),
        option_start[:-1] + option[flights],
        delay[flights],
        demand.gate_kept_slot[gates],
    )


def _table(columns: np.dtype, **values: NDArray) -> NDArray:
    names = columns.names or ()
    table = np.empty(len(values[names[0]]), columns)
    for name in names:
        table[name] = np.clip(values[name], -NEVER, NEVER)
    return table


def _air_backlog(problem: Problem) -> int:
    """Periods in which the air clears at the last capacities, even if every flight is still waiting."""
    crossings = np.bincount(problem.demand.crossing_pca, minlength=len(problem.capacity_left))
    longest = max(map(len, problem.demand.paths)) * max(problem.travel.max(), 0)
    return int((crossings // problem.capacity_left[:, :, -1].min(axis=1)).max() + longest) + 4


def _horizon(problem: Problem) -> int:
    """Periods in which every flight gets through, even if no slot comes before `end`."""
    demand, programme, window = problem.demand, problem.programme, problem.programme.window
    flight = owners_of(demand.option_start)
    forced = np.maximum(demand.earliest_departure - demand.departure[flight], demand.kept_delay[flight])
    entry = np.where(problem.entry_time < NEVER, problem.entry_time + forced, 0)[problem.controlled[flight]]
    crossings = np.bincount(demand.gate_fca[problem.captured], minlength=len(programme.fcas))
    backlog = int((crossings // programme.nominal).max())
    return (
        int(max(entry.max(initial=0), window.seconds) // window.period_seconds) + window.periods + backlog + 2
    )
