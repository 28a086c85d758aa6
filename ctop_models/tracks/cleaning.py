"""Drops the points that cannot be true, and repairs those that can be made so."""

from collections.abc import Callable

import numpy as np

from ctop_models.problem.arrays import Flags
from ctop_models.sphere import KNOT, distance, unit
from ctop_models.tracks.altitudes import repair_altitudes
from ctop_models.tracks.findings import Finding, Findings
from ctop_models.tracks.jumps import FASTEST, find_jumps
from ctop_models.tracks.namesakes import part_namesakes
from ctop_models.tracks.points import (
    ABOVE_ANY_AIRPORT_FEET,
    MICROSECONDS,
    MINUTE,
    NO_TIME,
    Partition,
    Points,
    covered,
    in_order,
    nearest_known,
    runs_of,
)

FURTHEST_LONGITUDE = 540  # a track that is unwrapped across the 180th meridian stays within this
SHORTEST_PAUSE_SECONDS = 120
STANDING = 5 * KNOT
SLOWEST_ALOFT_FEET, SLOWEST_ALOFT = (ABOVE_ANY_AIRPORT_FEET, 30_000), (40 * KNOT, 120 * KNOT)


def clean(partition: Partition, findings: Findings) -> Points:
    points = _without(
        in_order(partition),
        findings,
        (Finding.NO_POSITION, _missing),
        (Finding.OFF_EARTH, _off_earth),
        (Finding.NULL_ISLAND, _at_null_island),
    )
    points = _without(
        part_namesakes(points, findings),
        findings,
        (Finding.REPEATED, _repeated),
        (Finding.SAME_TIME, _worse_at_same_time),
        (Finding.STALE, _stale),
        (Finding.HOVERING, _hovering),
        (Finding.JUMP, find_jumps),
        (Finding.STALE, _stale),  # a jump may have parted two repeats
    )
    if len(points):
        _wrap_longitudes(points, findings)
        repair_altitudes(points, findings)
    return points


def _without(points: Points, findings: Findings, *rules: tuple[Finding, Callable[[Points], Flags]]) -> Points:
    for finding, find in rules:
        if len(points):
            points = points.drop(find(points), finding, findings)
    return points


def _missing(points: Points) -> Flags:
    rows = points.rows
    return np.isnan(rows["longitude"]) | np.isnan(rows["latitude"]) | (rows["time"] == NO_TIME)


def _off_earth(points: Points) -> Flags:
    return (np.abs(points.rows["latitude"]) > 90) | (np.abs(points.rows["longitude"]) > FURTHEST_LONGITUDE)


def _at_null_island(points: Points) -> Flags:
    return (points.rows["latitude"] == 0) & (points.rows["longitude"] % 360 == 0)


def _unmoved(points: Points) -> Flags:
    return points.step_nm < 1e-6


def _repeated(points: Points) -> Flags:
    return np.append(False, _unmoved(points) & (points.step_seconds == 0))


def _worse_at_same_time(points: Points) -> Flags:
    """Of several positions at one time, the best is the nearest to where its neighbours put the aircraft."""
    starts, ends = runs_of(points.step_seconds == 0)
    tied = covered(starts, ends + 1, len(points))
    if not len(starts):
        return tied
    rows, time = np.flatnonzero(tied), points.rows["time"]
    before, after = (side[rows] for side in nearest_known(~tied, points.aircraft))
    before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
    share = np.where(
        after > before, (time[rows] - time[before]) / np.maximum(time[after] - time[before], 1), 0
    )
    expected = unit(points.vectors[before] * (1 - share[:, None]) + points.vectors[after] * share[:, None])
    miss = np.where(before < 0, 0, distance(points.vectors[rows], expected))
    when = np.searchsorted(starts, rows, side="right")
    tied[rows[np.lexsort((miss, when))][np.searchsorted(rows, starts)]] = False
    return tied


def _stale(points: Points) -> Flags:
    """A position was true when first given. It was still true when last given only if the aircraft paused."""
    unmoved = _unmoved(points)
    stale, (first, last) = np.append(False, unmoved), runs_of(unmoved)
    long = points.rows["time"][last] - points.rows["time"][first] >= SHORTEST_PAUSE_SECONDS * MICROSECONDS
    last = last[(long | points.rows["on_ground"][last]) & (last < len(points) - 1)]
    if len(last):
        # After stale reports the track leaps ahead to catch up. After a pause it just goes on.
        stale[last[points.step_speed[last] <= 1.3 * points.usual_speed[last]]] = False
    return stale


def _hovering(points: Points) -> Flags:
    """High, and far too slow to stay up: a false altitude while taxiing, or a spoofed position."""
    feet, time = points.rows["altitude"], points.rows["time"]
    high = feet > ABOVE_ANY_AIRPORT_FEET
    now = np.flatnonzero(high[:-1] & (points.step_speed < SLOWEST_ALOFT[-1]))
    later, rows = now + 1, len(points)
    # Single steps are noisy, so each is judged by the minute that it begins.
    for stride in (1, 2, 4, 8, 16, 32, 64):
        short = time[later] - time[now] < MINUTE * MICROSECONDS
        later = np.where(short, np.minimum(now + 1 + stride, rows - 1), later)
    seconds = (time[later] - time[now]) / MICROSECONDS
    judged = (
        (points.aircraft[now] == points.aircraft[later]) & (seconds >= MINUTE) & (seconds <= 2.5 * MINUTE)
    )
    now, later = now[judged], later[judged]
    speed = distance(points.vectors[now], points.vectors[later]) / seconds[judged]
    slow = speed < np.interp(feet[now], SLOWEST_ALOFT_FEET, SLOWEST_ALOFT)
    if slow.any():  # a balloon or a glider is never much faster
        fast = (points.step_speed > 1.5 * SLOWEST_ALOFT[-1]) & (points.step_speed < FASTEST)
        share = np.bincount(points.aircraft[1:], fast) / np.bincount(points.aircraft[1:]).clip(1)
        slow &= (share[points.aircraft[now]] > 0.05) | (speed < STANDING)
    return high & covered(now[slow], later[slow] + 1, rows)


def _wrap_longitudes(points: Points, findings: Findings) -> None:
    longitude = points.rows["longitude"]
    beyond = np.abs(longitude) > 180
    points.report(beyond, Finding.WRAPPED, findings)
    longitude[beyond] -= 360 * np.round(longitude[beyond] / 360)
