"""The queues in the air, and a plain order of service that is often provably the best."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ctop_models.compiled import heapless
from ctop_models.problem.arrays import NONE, Ints
from ctop_models.problem.demand import Path
from ctop_models.problem.problem import Problem


class Queues(NamedTuple):
    """Flights with the same PCAs still ahead are alike, so there is one queue for each path.

    Queues are listed in the order in which a period serves them.
    """

    of_path: Ints  # [path]: its queue; the empty path's is one past the last
    pca: Ints  # [queue]
    onward: Ints  # [queue]: the queue that its flights join next; one past the last if they leave
    travel: Ints  # [queue]: the periods until they join it


def queues_of(problem: Problem) -> Queues:
    return _queues(problem.demand.paths, tuple(map(tuple, problem.travel.tolist())))


@lru_cache(maxsize=64)
def _queues(paths: tuple[Path, ...], travel: tuple[tuple[int, ...], ...]) -> Queues:
    # A link with no travel time is one that no controlled flight takes, so any figure will do.
    periods = {path: travel[path[0]][path[1]] if path[1:] else NONE for path in paths[1:]}
    order = _service_order(paths[1:], [path for path in periods if periods[path] == 0], len(travel))
    queue = {path: number for number, path in enumerate([*order, ()])}
    return Queues(
        of_path=np.array([queue[path] for path in paths], np.int64),
        pca=np.array([path[0] for path in order], np.int64),
        onward=np.array([queue[path[1:]] for path in order], np.int64),
        travel=np.array([max(periods[path], 0) for path in order], np.int64),
    )


def _service_order(paths: tuple[Path, ...], instant: list[Path], pcas: int) -> list[Path]:
    """Short paths first at each PCA, but every queue after those that reach it within the period."""
    depth = [0] * pcas
    for _ in range(pcas):
        for path in instant:
            depth[path[1]] = min(max(depth[path[1]], depth[path[0]] + 1), pcas)
    feeders: dict[Path, list[Path]] = {}
    for path in instant:
        feeders.setdefault(path[1:], []).append(path)
    order: dict[Path, None] = {}

    def add(path: Path) -> None:
        if path not in order:
            for feeder in feeders.get(path, ()):
                add(feeder)
            order[path] = None

    for path in sorted(paths, key=lambda path: (depth[path[0]], path[0], len(path))):
        add(path)
    return list(order)


def hold_by_rule(queues: Queues, entries: Ints, capacity: Ints) -> tuple[Ints, bool]:
    """`waiting[queue, period]` from `entries[queue, period]`, and whether all got through by the end."""
    count, periods = entries.shape
    joining = np.zeros((count + 1, periods + queues.travel.max() + 1), np.int64)
    joining[:count, :periods] = entries
    waiting = np.zeros((count, periods), np.int64)
    _serve(queues, joining, np.array(capacity, np.int64, order="C"), waiting)
    return waiting, bool(joining[count].sum() == entries.sum())


@heapless
def _serve(queues: Queues, joining: Ints, left: Ints, waiting: Ints) -> None:
    for period in range(waiting.shape[1]):
        for queue in range(len(waiting)):
            present = joining[queue, period] + (waiting[queue, period - 1] if period else 0)
            served = min(present, left[queues.pca[queue], period])
            left[queues.pca[queue], period] -= served
            waiting[queue, period] = present - served
            joining[queues.onward[queue], period + queues.travel[queue]] += served
