"""Finds positions that an aircraft could not have reached."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.sphere import KNOT, distance
from ctop_models.tracks.points import HOUR, MICROSECONDS, Points, covered, quantile_by, runs_of

FASTEST = 1000 * KNOT
NEAR_NM, FAR_NM = 2.5, 30  # how far out of reach a point must be: clocks and sensors disagree a little
FEW_POINTS = 3
GAP_SECONDS, BRIEF_SECONDS = 900, 300
MOST_STRETCHES_AWAY = 20
LEAST_SCATTERED = 6  # stretches of a few points in a row


@dataclass
class _Stretch:
    """Points with no jump between them."""

    first: int
    last: int
    size: int


def find_jumps(points: Points) -> Flags:
    jumped = np.zeros(len(points), bool)
    suspects = points.aircraft[1:][is_jump(points, FASTEST, NEAR_NM)]
    if not len(suspects):
        return jumped
    rows = np.flatnonzero(np.isin(points.aircraft, suspects))
    jumped[rows], left = True, points.take(rows)
    limit = speed_limits(left)
    # Short excursions go first, so that the true track between two of them is never taken for one.
    passes: list[Callable[[Points], Flags]] = [
        lambda left: _away_and_back(left, limit, NEAR_NM, 1),
        lambda left: _away_and_back(left, limit, NEAR_NM, FEW_POINTS),
        lambda left: _scattered(left, limit),
        lambda left: _away_and_back(left, limit, FAR_NM, 10),
        lambda left: _away_and_back(left, limit, FAR_NM, 100),
        lambda left: _away_and_back(left, limit, FAR_NM, 10_000),
        lambda left: _off_the_way(left, limit),
        lambda left: _loose_ends(left, limit),
        lambda left: _displaced_ends(left, limit),
    ]
    for find in passes:
        if (away := find(left)).any():
            rows, left = rows[~away], left.take(~away)
    jumped[rows] = False
    return jumped


def speed_limits(points: Points) -> Floats:
    """For each aircraft: beyond any airliner, and beyond what is usual in its own track."""
    aircraft, time = points.aircraft, points.rows["time"]
    # Steps that skip a point count too, for a track so short that its one jump spoils every step.
    skips = np.flatnonzero(aircraft[2:] == aircraft[:-2])
    seconds = (time[skips + 2] - time[skips]) / MICROSECONDS
    speed = np.append(points.step_speed, distance(points.vectors[skips + 2], points.vectors[skips]) / seconds)
    owner = np.append(aircraft[1:], aircraft[skips])
    return np.fmax(FASTEST, 3 * quantile_by(owner, speed, 0.1, aircraft.max() + 1))


def is_jump(points: Points, limit: Floats | float, margin: float) -> Flags:
    return points.step_nm > limit * points.step_seconds + margin


def stretches(breaks: Flags) -> tuple[Ints, Ints]:
    """The first and the last point of each run of points with no break between them."""
    last = np.flatnonzero(np.append(breaks, True))
    return np.append(0, last[:-1] + 1), last


def excursions(
    breaks: Flags, joined: Flags, rejoins: Callable[[int, int], bool], most_points: int, odds: float = 1
) -> Flags:
    """The points between two breaks, where the track is whole without them.

    They may be `odds` times as many as the points on both sides of them.
    """
    away = np.zeros(len(breaks) + 1, bool)
    firsts, lasts = stretches(breaks | ~joined)
    after_break, before_break = np.append(False, breaks)[firsts], np.append(breaks, False)[lasts]
    kept: list[_Stretch] = []
    for first, last, follows in np.column_stack((firsts, lasts, after_break))[
        after_break | before_break
    ].tolist():
        if not follows:
            kept.clear()
        size, between = last - first + 1, 0
        for back in range(2, min(len(kept), MOST_STRETCHES_AWAY) + 1):
            home, between = kept[-back], between + kept[1 - back].size
            if between <= most_points and between < odds * (home.size + size) and rejoins(home.last, first):
                away[home.last + 1 : first] = True
                home.last, home.size = last, home.size + size
                del kept[1 - back :]
                break
        else:
            kept.append(_Stretch(first, last, size))
    return away


def _jumps(points: Points, limit: Floats, margin: float) -> Flags:
    return is_jump(points, limit[points.aircraft[1:]], margin)


def _apart(points: Points, a: int, b: int) -> tuple[float, float]:
    """In miles and in seconds."""
    time = points.rows["time"]
    return float(distance(points.vectors[a], points.vectors[b])), (time[b] - time[a]) / MICROSECONDS


def _away_and_back(points: Points, limit: Floats, margin: float, most_points: int) -> Flags:
    def reaches(a: int, b: int) -> bool:
        miles, seconds = _apart(points, a, b)
        return bool(miles <= limit[points.aircraft[a]] * seconds + margin)

    return excursions(_jumps(points, limit, margin), points.joined, reaches, most_points)


def _scattered(points: Points, limit: Floats) -> Flags:
    """Positions that jump from each to the next, in a track that is sound elsewhere."""
    first, last = stretches(_jumps(points, limit, NEAR_NM) | ~points.joined)
    few, aircraft = last - first < FEW_POINTS, points.aircraft[first]
    few &= np.isin(aircraft, aircraft[~few])
    begins, ends = runs_of(few[1:] & few[:-1] & (aircraft[1:] == aircraft[:-1]))
    many = ends - begins + 1 >= LEAST_SCATTERED
    return covered(first[begins[many]], last[ends[many]] + 1, len(points))


def _off_the_way(points: Points, limit: Floats) -> Flags:
    """A stretch without which the flight goes on at its usual speed. It may be long, or end in silence."""
    jumps = _jumps(points, limit, FAR_NM)
    if not jumps.any():
        return np.zeros(len(points), bool)
    jumps_before = np.append(0, jumps.cumsum())

    def flies_on(a: int, b: int) -> bool:
        miles, seconds = _apart(points, a, b)
        return bool(jumps_before[b] > jumps_before[a] and 0.6 < miles / seconds / points.usual_speed[a] < 1.3)

    breaks = jumps | (points.step_seconds > BRIEF_SECONDS)
    return excursions(breaks, points.joined, flies_on, len(points), odds=10)


def _loose_ends(points: Points, limit: Floats) -> Flags:
    """A few points at a track's end, or beside a gap, that a jump parts from a longer stretch."""
    jumps = _jumps(points, limit, NEAR_NM)
    first, last = stretches(jumps | ~points.joined)
    stretch_size = np.repeat(last - first + 1, last - first + 1)
    across = np.zeros((2, len(points)), np.int64)
    across[0, 1:], across[1, :-1] = jumps * stretch_size[:-1], jumps * stretch_size[1:]
    first, last = stretches(jumps | ~points.joined | (points.step_seconds > GAP_SECONDS))
    size = last - first + 1
    return np.repeat((size <= FEW_POINTS) & (size < np.maximum(across[0, first], across[1, last])), size)


def _displaced_ends(points: Points, limit: Floats) -> Flags:
    """The shorter side of a jump that never comes back, where all else shows one flight going on."""
    jumps, rows, labels = _jumps(points, limit, FAR_NM), points.rows, points.labels
    away = np.zeros(len(points), bool)
    first, last = stretches(jumps | ~points.joined | (points.step_seconds > GAP_SECONDS))
    identified = (labels["flight_id"].notna() | labels["icao24"].notna()).to_numpy()
    callsign = pd.factorize(labels["callsign"])[0]
    for after in np.flatnonzero(jumps[last[:-1]]) + 1:
        a, b = rows[last[after - 1]], rows[first[after]]
        seconds = (b["time"] - a["time"]) / MICROSECONDS
        shorter = min(after, after - 1, key=lambda stretch: last[stretch] - first[stretch])
        if (
            seconds <= BRIEF_SECONDS
            and identified[a["labels"]]
            and callsign[a["labels"]] == callsign[b["labels"]]
            and not (a["on_ground"] and b["on_ground"])
            and not abs(b["altitude"] - a["altitude"]) > 500 + 70 * seconds
            and _apart(points, first[shorter], last[shorter])[1] < 3 * HOUR
        ):
            away[first[shorter] : last[shorter] + 1] = True
    return away
