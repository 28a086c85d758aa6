"""Splits each aircraft's points into flights.

Time alone never splits: a filed route may have hours between two waypoints. A step is judged by
whether the aircraft, at its own usual speed, can have been flying all the while.
"""

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import Flags, Ints, starts_of
from ctop_models.sphere import distance
from ctop_models.tracks.findings import Finding, Findings
from ctop_models.tracks.jumps import FASTEST, speed_limits
from ctop_models.tracks.points import (
    ABOVE_ANY_AIRPORT_FEET,
    HOUR,
    MICROSECONDS,
    MINUTE,
    SLOWEST_FLIGHT,
    Points,
    covered,
    nearest_known,
    runs_of,
)

SHORTEST_TURNAROUND = 15 * MINUTE
AIRFIELD_NM, LONGEST_RUNWAY_NM = 2, 3
LOW_FEET = 10_000


def split_legs(points: Points, findings: Findings) -> tuple[Points, Ints]:
    """The points from each take-off to its landing, and where each flight starts among them."""
    if len(points) < 2:
        return points.drop(np.ones(len(points), bool), Finding.LONE_POINT, findings), np.zeros(1, np.int64)
    points.rows["on_ground"] |= _parked(points)
    flown = points.joined & (np.diff(points.marked_leg) == 0)
    for find_breaks in (_stays_on_ground, _stopovers, _relabelled, _out_of_reach):
        flown &= ~find_breaks(points)
    flown &= ~_same_trip_next_day(points, flown)
    taxiing = _taxiing(points, flown)
    first, last = runs_of(flown & ~taxiing)
    in_flight = covered(first, last + 1, len(points))
    _report_unflown(points, ~in_flight, taxiing, findings)
    later_leg = np.zeros(len(points), bool)
    later_leg[first[1:][np.diff(points.aircraft[first]) == 0]] = True
    points.report(later_leg, Finding.LATER_LEG, findings)
    return points.take(in_flight), starts_of(last - first + 1)


def _report_unflown(points: Points, unflown: Flags, taxiing: Flags, findings: Findings) -> None:
    idle = points.rows["on_ground"] | np.append(taxiing, False) | np.append(False, taxiing)
    high = points.rows["altitude"] > ABOVE_ANY_AIRPORT_FEET
    points.report(unflown & idle & ~high, Finding.ON_GROUND, findings)
    points.report(unflown & idle & high, Finding.STALE, findings)
    points.report(unflown & ~idle, Finding.LONE_POINT, findings)


def _parked(points: Points) -> Flags:
    """Points at which it stays on one airfield for a turnaround, whether or not the file says so."""
    step = np.where(points.joined, np.minimum(np.diff(points.rows["time"]), HOUR * MICROSECONDS), 0)
    clock, path = starts_of(step), np.append(0, np.nan_to_num(points.step_nm).cumsum())
    later = np.minimum(np.searchsorted(clock, clock + SHORTEST_TURNAROUND * MICROSECONDS), len(points) - 1)
    now = np.flatnonzero(path[later] - path < SLOWEST_FLIGHT * SHORTEST_TURNAROUND)
    later, slow = later[now], np.append(points.step_speed < SLOWEST_FLIGHT, False)
    stays = (
        (points.aircraft[now] == points.aircraft[later])
        & (slow[now] & slow[later - 1])  # not yet on final, nor already climbing out
        & (clock[later] - clock[now] >= SHORTEST_TURNAROUND * MICROSECONDS)
        & (distance(points.vectors[now], points.vectors[later]) < AIRFIELD_NM)
        & ~(np.abs(points.rows["altitude"][now] - points.rows["altitude"][later]) > 1000)
    )
    high = points.rows["altitude"] > ABOVE_ANY_AIRPORT_FEET
    return covered(now[stays], later[stays] + 1, len(points)) & ~high


def _rolling(points: Points) -> Flags:
    ground = points.rows["on_ground"]
    return ground[1:] & ground[:-1] & (points.step_nm < 5 * AIRFIELD_NM)


def _stays_on_ground(points: Points) -> Flags:
    """A minute on the ground ends a flight, as does silence after touchdown. A touch-and-go does not."""
    time, ground = points.rows["time"], points.rows["on_ground"]
    first, last = runs_of(_rolling(points))
    long = time[last] - time[first] >= MINUTE * MICROSECONDS
    touched_down = np.append(False, points.joined & ~ground[:-1] & (points.step_seconds < HOUR)) & ground
    silent = touched_down[:-1] & (points.step_seconds >= SHORTEST_TURNAROUND)
    return covered(first[long], last[long], len(points) - 1) | silent


def _stopovers(points: Points) -> Flags:
    """Gaps with time to spare for a landing. It takes more to overrule a flight id."""
    seconds, speed, usual = points.step_seconds, points.step_speed, points.usual_speed
    spare = seconds - points.step_nm / usual
    has_id = points.labels["flight_id"].notna().to_numpy()[points.rows["labels"][1:]]
    low = points.rows["on_ground"] | (points.rows["altitude"] < LOW_FEET)
    return (
        ((spare >= np.where(has_id, 2 * HOUR, 45 * MINUTE)) & (speed < 0.6 * usual))
        | ((spare >= SHORTEST_TURNAROUND) & (speed < 0.25 * usual) & low[1:] & low[:-1])
        | ((seconds >= 6 * HOUR) & (speed < 2 * SLOWEST_FLIGHT))
        | (seconds >= 24 * HOUR)
    )


def _relabelled(points: Points) -> Flags:
    """A new label after a silence. One that changes from one report to the next is a slip or an amendment."""
    changed = np.zeros(len(points) - 1, bool)
    step = np.flatnonzero(points.step_seconds >= 5 * MINUTE)
    row = points.rows["labels"]
    no_id = points.labels["flight_id"].isna().to_numpy()[row[step]]
    for column, counts in (("icao24", True), ("origin", True), ("callsign", no_id), ("destination", no_id)):
        code = pd.factorize(points.labels[column])[0]
        before, after = code[row[step]], code[row[step + 1]]
        changed[step] |= counts & (before >= 0) & (after >= 0) & (before != after)
    return changed


def _out_of_reach(points: Points) -> Flags:
    """A leap that never comes back: two aircraft under one name."""
    beyond = points.step_nm - 100
    leaps = beyond > FASTEST * points.step_seconds
    if leaps.any():
        leaps &= beyond > speed_limits(points)[points.aircraft[1:]] * points.step_seconds
    return leaps


def _same_trip_next_day(points: Points, flown: Flags) -> Flags:
    """A daily long-haul flight is back at its origin so soon that it might have flown there."""
    breaks, time = np.zeros(len(flown), bool), points.rows["time"]
    leg_starts, latest_start = np.append(0, np.flatnonzero(~flown) + 1), 0
    for step in np.flatnonzero(flown & (points.step_seconds >= 3 * HOUR)):
        start = max(latest_start, leg_starts[np.searchsorted(leg_starts, step, side="right") - 1])
        before, after = distance(points.vectors[start], points.vectors[step : step + 2])
        days = (time[step + 1] - time[start]) / (24 * HOUR * MICROSECONDS)
        goes_on = step + 1 < len(flown) and flown[step + 1]
        if goes_on and days > 0.8 and after < before / 10:
            breaks[step], latest_start = True, int(step) + 1
    return breaks


def _taxiing(points: Points, flown: Flags) -> Flags:
    """The steps of a leg before its first in the air, and after its last."""
    free = flown & ~_rolling(points)
    moving = free & ~(points.step_speed < np.minimum(SLOWEST_FLIGHT, points.usual_speed / 4))
    first, last = runs_of(moving)
    # A position that comes late makes a step or two look slow.
    brief = np.abs(points.rows["time"][first[1:]] - points.rows["time"][last[:-1]]) <= 5 * MICROSECONDS
    moving |= free & covered(last[:-1][brief], first[1:][brief], len(moving))
    before, after = nearest_known(_going_somewhere(points, moving), np.cumsum(~flown))
    return flown & ((before < 0) | (after < 0))


def _going_somewhere(points: Points, moving: Flags) -> Flags:
    """Noise on the ground looks like brief flight. A short run counts only where the track is cut off."""
    first, last = runs_of(moving)
    time, path = points.rows["time"], np.append(0, np.where(moving, points.step_nm, 0).cumsum())
    miles = distance(points.vectors[first], points.vectors[last])
    seconds = (time[last] - time[first]) / MICROSECONDS
    silent = ~(points.step_seconds < SHORTEST_TURNAROUND)
    cut_before, cut_after = np.append(True, silent)[first], np.append(silent, True)[last]
    counts = (
        (miles > LONGEST_RUNWAY_NM)
        | ((seconds >= 5 * MINUTE) & (path[last] - path[first] > 3 * LONGEST_RUNWAY_NM))
        | ((cut_before | cut_after) & (seconds >= 10) & (miles > 0.25))
        | (cut_before & cut_after)
    )
    # Surface radar shows no more of a flight than this, and has no ground flag.
    shown = np.append(points.aircraft[first[counts]], points.aircraft[points.rows["on_ground"]])
    counts |= ~np.isin(points.aircraft[first], shown)
    return covered(first[counts], last[counts], len(moving))
