"""Air holding by a rule that looks ahead. It is a feasible way to hold, so never below the exact cost.

Every flight is first projected along its path with no holding. Period by period, a PCA with too many flights
then holds those whose delay does least harm further on: first those that would queue there anyway, and last
those that would miss a free place. Whom it holds makes no difference to its own queue.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctop_models.allocation.queues import queues_of
from ctop_models.compiled import inlined, internal
from ctop_models.problem.arrays import Ints
from ctop_models.problem.problem import Problem

Counts = NDArray[np.int32]
QUEUE = np.dtype([("pca", "i4"), ("onward", "i4"), ("travel", "i4")])
UNFINISHED = -1  # the holding, when queues outlast the working space
_MOST_SWEEPS = 4  # of the PCAs in one period. Only a loop with no travel time needs more than one.
# Harm in passing up a free place, and for each period of the queue that follows it. That queue is projected
# as if nobody else were held, so it counts for less than in full. Both were chosen on random networks.
_FREE_PLACE, _QUEUE_AFTER = 0.5, 0.3


class Airspace(NamedTuple):
    """Working space."""

    unheld: Counts  # [period, queue]: the flights that would pass if none held
    unheld_load: Counts  # [period, pca]
    passing: Counts  # [period, queue]: as projected from the holding so far
    excess: Counts  # [period, pca]: their sum, less the capacity
    waiting: Counts  # [queue]: held in the current period


def queue_table(problem: Problem) -> tuple[NDArray, Ints]:
    """The queues as the rule reads them, and each path's row there. The empty path's is one past the last."""
    queues = queues_of(problem)
    _, first, which = np.unique(queues.pca, return_index=True, return_inverse=True)
    order = np.argsort(first[which], kind="stable")
    row, table = np.append(np.argsort(order), len(order)), np.empty(len(order), QUEUE)
    table["pca"], table["travel"] = queues.pca[order], queues.travel[order]
    table["onward"] = row[queues.onward[order]]
    return table, row[queues.of_path]


def empty_airspace(periods: int, queues: int, pcas: int) -> Airspace:
    tables = (np.zeros((periods, size), np.int32) for size in (queues, pcas, queues, pcas))
    return Airspace._make((*tables, np.zeros(queues, np.int32)))


@internal
def project(airspace: Airspace, queues: NDArray, entries: Counts, last_entry: int) -> int:
    """`entries[period, queue]` has none after `last_entry`. Returns the last period with any flight."""
    unheld, load = airspace.unheld, airspace.unheld_load
    unheld.reshape(-1)[:] = 0
    load.reshape(-1)[:] = 0
    last = 0
    for first in range(len(queues)):
        queue, offset, until = first, 0, last_entry
        while until >= 0 and not entries[until, first]:
            until -= 1
        while queue < len(queues) and until >= 0:
            pca, last = queues[queue].pca, max(last, until + offset)
            if last >= len(unheld):
                return last
            for period in range(until + 1):
                flights = entries[np.uint64(period), np.uint64(first)]
                unheld[np.uint64(period + offset), np.uint64(queue)] += flights
                load[np.uint64(period + offset), np.uint64(pca)] += flights
            queue, offset = int(queues[queue].onward), offset + queues[queue].travel
    return last


@internal
def holding(airspace: Airspace, queues: NDArray, capacity: Counts, last: int) -> int:
    """Flight-periods after `project`, under `capacity[period, pca]`, whose last period holds for ever."""
    excess, waiting = airspace.excess, airspace.waiting
    _reset(airspace, capacity)
    total = 0
    for period in range(len(excess)):
        if period > last:
            return total
        for sweep in range(_MOST_SWEEPS):
            is_holding = False
            for first in range(len(queues)):
                while last + 2 < len(excess) and excess[np.uint64(period), np.uint64(queues[first].pca)] > 0:
                    queue, flights = _least_harmed(airspace, queues, first, period, last)
                    last, is_holding = max(last, _hold(airspace, queues, queue, period, flights)), True
            if not is_holding or sweep + 1 == _MOST_SWEEPS or not _release(airspace, queues, period):
                break
        for queue in range(len(queues) if is_holding or sweep else 0):
            total, waiting[queue] = total + waiting[queue], 0
        if last + 2 >= len(excess):
            break
    return UNFINISHED


@inlined
def _release(airspace: Airspace, queues: NDArray, now: int) -> bool:
    """Undoes the holding of each PCA that has room after all, since another has held flights bound for it."""
    idle, released = -1, False
    for queue in range(len(queues)):
        pca, flights = queues[queue].pca, np.int64(airspace.waiting[queue])
        if flights and (pca == idle or airspace.excess[np.uint64(now), np.uint64(pca)] < 0):
            _hold(airspace, queues, queue, now, -flights)
            idle, released = pca, True
    return released


@inlined
def _least_harmed(airspace: Airspace, queues: NDArray, first: int, now: int, last: int) -> tuple[int, int]:
    """Which queue to hold flights of, and how many. A PCA's queues are listed together, from `first`."""
    pca = queues[first].pca
    over = max(int(airspace.excess[np.uint64(now), np.uint64(pca)]), 0)
    if first + 1 == len(queues) or queues[first + 1].pca != pca:
        return first, over
    chosen, flights, least, going_on = first, over, np.inf, 0
    for queue in range(first, len(queues)):
        if queues[queue].pca != pca:
            break
        here = airspace.passing[np.uint64(now), np.uint64(queue)]
        if here:
            harm, most = _harm(airspace, queues, queue, now, min(here, over), last)
            going_on += queues[queue].onward < len(queues)
            if harm < least:
                chosen, flights, least = queue, most, harm
    return chosen, (flights + 3) // 4 if going_on > 1 else flights  # Small steps even out the queues ahead.


@inlined
def _reset(airspace: Airspace, capacity: Counts) -> None:
    unheld, passing = airspace.unheld.reshape(-1), airspace.passing.reshape(-1)
    for cell in range(len(passing)):
        passing[cell] = unheld[cell]
    load, excess, offered = (
        airspace.unheld_load.reshape(-1),
        airspace.excess.reshape(-1),
        capacity.reshape(-1),
    )
    for cell in range(min(len(excess), len(offered))):
        excess[cell] = load[cell] - offered[cell]
    for period in range(len(capacity), len(airspace.excess)):
        for pca in range(capacity.shape[1]):
            place = np.uint64(period * capacity.shape[1] + pca)
            excess[place] = load[place] - capacity[-1, pca]


@inlined
def _harm(
    airspace: Airspace, queues: NDArray, queue: int, now: int, flights: int, last: int
) -> tuple[float, int]:
    """What a period's wait does further on, and for how many flights. The longest queue ahead gains most."""
    excess, harm, arrival = airspace.excess, 0.0, now
    while queues[queue].onward < len(queues):
        arrival, queue = arrival + queues[queue].travel, int(queues[queue].onward)
        pca, backlog = np.uint64(queues[queue].pca), 0
        for period in range(now, arrival + 1):
            backlog = max(backlog + excess[np.uint64(period), pca], 0)
        if arrival == now:  # On a loop, that PCA may have had its turn.
            backlog = int(excess[np.uint64(now), pca])
            for other in range(len(queues)):
                backlog += airspace.waiting[other] if queues[other].pca == pca else 0
        if backlog > 0:
            harm, flights = harm - 1 - backlog, min(flights, backlog)
            continue
        harm, backlog = harm + _FREE_PLACE, 0
        for period in range(arrival + 1, last + 2):
            backlog += excess[np.uint64(period), pca]
            if backlog < 0:
                flights = min(flights, -backlog)
                break
            harm += _QUEUE_AFTER
    return harm, flights


@inlined
def _hold(airspace: Airspace, queues: NDArray, queue: int, period: int, flights: int) -> int:
    """Returns the last period that the flights now reach."""
    passing, excess, waiting = airspace.passing, airspace.excess, airspace.waiting
    waiting[queue] += flights
    while queue < len(queues):
        now, later, here = np.uint64(period), np.uint64(period + 1), np.uint64(queue)
        if flights > passing[now, here]:  # On a loop, some are held further on already. They now hold sooner.
            waiting[here] -= flights - passing[now, here]
            flights = int(passing[now, here])
        passing[now, here] -= flights
        passing[later, here] += flights
        excess[now, np.uint64(queues[here].pca)] -= flights
        excess[later, np.uint64(queues[here].pca)] += flights
        queue, period = int(queues[here].onward), period + queues[here].travel
    return period + 1
