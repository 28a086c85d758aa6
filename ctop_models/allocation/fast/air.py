"""The air cost by the rule of `allocation.queues`, for all scenarios at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctop_models.allocation.compiled import internal
from ctop_models.allocation.fast.packing import Samples


class Airspace(NamedTuple):
    """Working space. `joining` and `waiting` are all zero between calls."""

    joining: NDArray[np.int32]  # [period, modulo a power of two; queue]
    waiting: NDArray[np.int32]  # [queue]
    left: NDArray[np.int32]  # [pca]


def empty_airspace(samples: Samples) -> Airspace:
    queues, pcas = samples.queues.shape[1], samples.capacity.shape[2]
    ring = 1 << int(samples.queues["travel"].max(initial=0)).bit_length()
    return Airspace(
        np.zeros((ring, queues + 1), np.int32), np.zeros(queues, np.int32), np.zeros(pcas, np.int32)
    )


@internal
def air_cost(
    samples: Samples, sample: int, entries: NDArray[np.int32], last_entry: int, airspace: Airspace
) -> float:
    """`entries[period, queue]` has none after the period `last_entry`, and its last row is empty."""
    joining, waiting, left = airspace
    queues, capacity, span = samples.queues[sample], samples.capacity[sample], samples.span[sample]
    ring = np.uint64(len(joining) - 1)
    cost = 0.0
    for scenario in range(len(samples.air_price)):
        holding, period, until = 0, 0, last_entry + span
        while period <= until:
            offered, entering = (
                capacity[min(period, len(capacity) - 1)],
                entries[min(period, len(entries) - 1)],
            )
            for pca in range(len(left)):
                left[pca] = offered[pca, scenario]
            now, holding_now = np.uint64(period) & ring, 0
            for number in range(len(queues)):
                queue = queues[number]
                present = waiting[number] + entering[number] + joining[now, number]
                served = min(present, left[queue.pca])
                joining[now, number] = 0
                left[queue.pca] -= served
                waiting[number] = present - served
                holding_now += present - served
                joining[(now + queue.travel) & ring, queue.onward] += served
            holding += holding_now
            period += 1
            if holding_now:
                until = max(until, period + span)
        cost += holding * samples.air_price[scenario]
    return cost
