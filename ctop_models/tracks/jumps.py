"""Finds positions that an aircraft could not have reached."""

from dataclasses import dataclass

import numpy as np

from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.tracks.points import MICROSECONDS, Points, quantile_by
from ctop_models.tracks.sphere import KNOT, distance

FASTEST = 1000 * KNOT
NEAR_NM, FAR_NM = 2.5, 30  # how far out of reach a point must be: clocks and sensors disagree a little
FEW_POINTS = 3
GAP_SECONDS = 900
MOST_STRETCHES_AWAY = 20
# Short excursions go first, so that the true track between two of them is never taken for one.
_PASSES = ((NEAR_NM, 1), (NEAR_NM, FEW_POINTS), (FAR_NM, 10), (FAR_NM, 100), (FAR_NM, 10_000))


@dataclass
class _Stretch:
    """Points with no jump between them."""

    first: int
    last: int
    size: int


def find_jumps(points: Points) -> Flags:
    jumped = np.zeros(len(points), bool)
    suspects = points.aircraft[1:][_is_jump(points, FASTEST, NEAR_NM)]
    rows = np.flatnonzero(np.isin(points.aircraft, suspects))
    if not len(rows):
        return jumped
    jumped[rows], left = True, points.take(rows)
    limit = speed_limits(left)
    for margin, most_points in _PASSES:
        if (away := _excursions(left, limit, margin, most_points)).any():
            rows, left = rows[~away], left.take(~away)
    jumped[rows[~_loose_ends(left, limit)]] = False
    return jumped


def speed_limits(points: Points) -> Floats:
    """For each aircraft: beyond any airliner, and beyond what is usual in its own track."""
    aircraft, time = points.aircraft, points.rows["time"]
    # Steps that skip a point count too, for a track so short that its one jump spoils every step.
    skips = np.flatnonzero(aircraft[2:] == aircraft[:-2])
    seconds = (time[skips + 2] - time[skips]) / MICROSECONDS
    speed = np.append(points.step_speed, distance(points.vectors[skips + 2], points.vectors[skips]) / seconds)
    owner = np.append(aircraft[1:], aircraft[skips])
    return np.fmax(FASTEST, 3 * quantile_by(owner, speed, 0.25, aircraft.max() + 1))


def _is_jump(points: Points, limit: Floats | float, margin: float) -> Flags:
    return points.step_nm > limit * points.step_seconds + margin


def _stretches(breaks: Flags) -> tuple[Ints, Ints]:
    last = np.flatnonzero(np.append(breaks, True))
    return np.append(0, last[:-1] + 1), last


def _excursions(points: Points, limit: Floats, margin: float, most_points: int) -> Flags:
    """The points between a jump away and a jump back."""
    away, time = np.zeros(len(points), bool), points.rows["time"]
    jumps = _is_jump(points, limit[points.aircraft[1:]], margin)

    def reaches(a: int, b: int) -> bool:
        reach = limit[points.aircraft[a]] * (time[b] - time[a]) / MICROSECONDS + margin
        return bool(distance(points.vectors[a], points.vectors[b]) <= reach)

    kept: list[_Stretch] = []
    for first, last in zip(*_stretches(jumps | ~points.joined), strict=True):
        if first and not jumps[first - 1]:
            kept.clear()
        size, between = last - first + 1, 0
        for back in range(2, min(len(kept), MOST_STRETCHES_AWAY) + 1):
            home, between = kept[-back], between + kept[1 - back].size
            if between <= most_points and between < home.size + size and reaches(home.last, first):
                away[home.last + 1 : first] = True
                home.last, home.size = last, home.size + size
                del kept[1 - back :]
                break
        else:
            kept.append(_Stretch(first, last, size))
    return away


def _loose_ends(points: Points, limit: Floats) -> Flags:
    """A few points at a track's end, or beside a gap, that a jump parts from a longer stretch."""
    jumps = _is_jump(points, limit[points.aircraft[1:]], NEAR_NM)
    first, last = _stretches(jumps | ~points.joined)
    stretch_size = np.repeat(last - first + 1, last - first + 1)
    across = np.zeros((2, len(points)), np.int64)
    across[0, 1:], across[1, :-1] = jumps * stretch_size[:-1], jumps * stretch_size[1:]
    first, last = _stretches(jumps | ~points.joined | (points.step_seconds > GAP_SECONDS))
    size = last - first + 1
    return np.repeat((size <= FEW_POINTS) & (size < np.maximum(across[0, first], across[1, last])), size)
