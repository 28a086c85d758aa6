"""Parts aircraft that fly at the same time under one address, id or callsign.

Their points make a track that leaps to and fro. So does a receiver that misplaces one aircraft,
which must not become two: its track mirrors the true one, or is none that an aircraft could fly.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ctop_models.compiled import with_heap
from ctop_models.problem.arrays import NONE, Flags, Floats, Ints, starts_of
from ctop_models.sphere import EARTH_NM, distance
from ctop_models.tracks.findings import Finding, Findings
from ctop_models.tracks.jumps import BRIEF_SECONDS, FAR_NM, FASTEST, FEW_POINTS, NEAR_NM, is_jump, stretches
from ctop_models.tracks.points import MICROSECONDS, Points

LEAST_NM = 15  # that a track of its own covers
LEAST_LEAPS = 6  # between two tracks that no callsign tells apart
MOST_TRACKS = 48  # followed at once under one name
SAME_FEET = 500
_NM_A_SECOND_SILENT = 0.05  # a track that was heard of lately is the likelier to go on


def part_namesakes(points: Points, findings: Findings) -> Points:
    """The same points, with a new number for each further aircraft."""
    leaps = np.bincount(points.aircraft[1:][is_jump(points, FASTEST, NEAR_NM)])
    if leaps.max(initial=0) < 2:
        return points
    rows = np.flatnonzero(np.isin(points.aircraft, np.flatnonzero(leaps >= 2)))
    mixed, further = points.take(rows), np.zeros(len(points), np.int64)
    callsign = pd.factorize(points.labels["callsign"])[0][mixed.rows["labels"]]
    start = starts_of(np.unique(mixed.aircraft, return_counts=True)[1])
    seconds = (mixed.rows["time"] - mixed.rows["time"][start[:-1]].repeat(np.diff(start))) / MICROSECONDS
    rival = np.where(_has_rival(mixed, callsign), callsign, NONE)
    track, steady = np.empty(len(mixed), np.int64), np.zeros(len(mixed), bool)
    _follow(start, mixed.vectors * EARTH_NM, seconds, rival, track, steady)
    for own in _further_aircraft(_Mixed(mixed, seconds, callsign, rival, steady), track):
        further[rows[own]] = own[0] + 1
        points.report(rows[own[:1]], Finding.NAMESAKE, findings)
    if not further.any():
        return points
    aircraft = np.unique(points.aircraft * (len(points) + 1) + further, return_inverse=True)[1]
    return replace(points, aircraft=aircraft).take(np.argsort(aircraft, kind="stable"))


def _has_rival(points: Points, callsign: Ints) -> Flags:
    """Whether the track leaps between each point's callsign and another. A garbled one makes no leap."""
    named = np.flatnonzero(callsign >= 0)
    key = pd.factorize(points.aircraft * (callsign.max() + 2) + callsign + 1)[0]
    named = named[np.bincount(key)[key[named]] > FEW_POINTS]
    switch = np.flatnonzero((np.diff(key[named]) != 0) & (np.diff(points.aircraft[named]) == 0))
    a, b = named[switch], named[switch + 1]
    low, high = np.minimum(key[a], key[b]), np.maximum(key[a], key[b])
    leaps = pd.Series(_leap_miles(points, a, b) > 0).groupby([low, high])
    rivals = ((leaps.transform("sum") >= 2) & (leaps.transform("mean") >= 0.2)).to_numpy()
    return np.isin(key, np.append(low[rivals], high[rivals]))


def _leap_miles(points: Points, a: Ints, b: Ints) -> Floats:
    """From each row to a later one. 0 where an aircraft could have flown that."""
    miles, time = distance(points.vectors[a], points.vectors[b]), points.rows["time"]
    return np.where(miles > FASTEST * (time[b] - time[a]) / MICROSECONDS + NEAR_NM, miles, 0)


@with_heap
def _follow(start: Ints, place: Floats, seconds: Floats, rival: Ints, track: Ints, steady: Flags) -> None:
    """Gives each point to the track that expected it most nearly. A track is named by its first row.

    `steady` is set where the point is about where the track's speed and heading led.
    """
    last, anchor = np.empty(MOST_TRACKS, np.int64), np.empty(MOST_TRACKS, np.int64)
    named = np.empty(MOST_TRACKS, np.int64)
    velocity = np.empty((MOST_TRACKS, 3))
    for aircraft in range(len(start) - 1):
        count = 0
        for row in range(start[aircraft], start[aircraft + 1]):
            best, least, weakest, oldest = NONE, np.inf, 0, -1.0
            for slot in range(count):
                silent, moved, missed = seconds[row] - seconds[last[slot]], 0.0, 0.0
                for axis in range(3):
                    step = place[row, axis] - place[last[slot], axis]
                    moved += step**2
                    missed += (step - velocity[slot, axis] * min(silent, 1800)) ** 2
                moved, missed = math.sqrt(moved), math.sqrt(missed)
                cost = missed + _NM_A_SECOND_SILENT * silent
                if rival[row] != NONE and named[slot] != NONE:
                    cost = -1.0 if named[slot] == rival[row] else np.inf
                elif moved > FASTEST * silent + NEAR_NM or (rival[row] != NONE and moved > FAR_NM):
                    cost = np.inf
                if cost < least:
                    best, least, steady[row] = slot, cost, missed <= 0.5 * moved + 0.5
                weakness = silent + (1e9 if track[last[slot]] == last[slot] else 0)
                if weakness > oldest:
                    weakest, oldest = slot, weakness
            if best == NONE:
                best, count = (count, count + 1) if count < MOST_TRACKS else (weakest, count)
                track[row], anchor[best], named[best] = row, row, NONE
                velocity[best, 0] = velocity[best, 1] = velocity[best, 2] = 0
            else:
                track[row] = track[last[best]]
            last[best], named[best] = row, max(named[best], rival[row])
            elapsed = seconds[row] - seconds[anchor[best]]
            if elapsed >= 10:  # shorter steps are mostly noise
                for axis in range(3):
                    velocity[best, axis] = (place[row, axis] - place[anchor[best], axis]) / elapsed
                anchor[best] = row


def _further_aircraft(mixed: "_Mixed", track: Ints) -> list[Ints]:
    """The rows of each aircraft but the first of its name. Tracks that are never at odds are one aircraft."""
    sizes, name = np.bincount(track), mixed.points.aircraft
    long = np.flatnonzero(sizes > FEW_POINTS)
    long = long[np.bincount(name[long], minlength=1)[name[long]] > 1]
    order, start = np.argsort(track, kind="stable"), starts_of(sizes)
    by_name: dict[int, list[Ints]] = {}
    for first in long[np.argsort(-sizes[long], kind="stable")]:
        own, known = order[start[first] : start[first + 1]], by_name.setdefault(name[first], [])
        leaps = [mixed.leaps(own, other) for other in known]
        rivals = [other for other, found in zip(known, leaps, strict=True) if len(found) >= LEAST_LEAPS]
        if not known or (mixed.rival[own].max() != NONE and any(mixed.rival[o].max() != NONE for o in known)):
            known.append(own)
        elif agreeing := [at for at, found in enumerate(leaps) if not len(found)]:
            known[agreeing[0]] = np.sort(np.append(known[agreeing[0]], own), kind="stable")
        elif rivals and mixed.could_be_flown(own) and not any(mixed.mirrors(own, other) for other in rivals):
            known.append(own)
    return [own for known in by_name.values() for own in known[1:]]


@dataclass(frozen=True, eq=False)
class _Mixed:
    """The points of the names that may be shared. A track is some of their rows, in order."""

    points: Points
    seconds: Floats
    callsign: Ints
    rival: Ints  # the callsign, where the track leaps between it and another
    steady: Flags

    def leaps(self, own: Ints, other: Ints) -> Floats:
        """The miles of each impossible step from one track to the other."""
        place = np.searchsorted(other, own)
        first, last = stretches(np.diff(place) > 0)
        first, last = first[place[first] > 0], last[place[last] < len(other)]
        a, b = np.append(other[place[first] - 1], own[last]), np.append(own[first], other[place[last]])
        miles = _leap_miles(self.points, a, b)
        return miles[miles > 0]

    def could_be_flown(self, own: Ints) -> bool:
        reach = distance(self.points.vectors[own], self.points.vectors[own[0]]).max()
        return bool(self.steady[own[2:]].mean() >= 0.7 and reach >= LEAST_NM)

    def mirrors(self, own: Ints, other: Ints) -> bool:
        """Whether it is the other aircraft again, from a receiver whose clock or position is off."""
        seconds, vectors, feet = self.seconds, self.points.vectors, self.points.rows["altitude"]
        if np.median(self.leaps(own, other)) < FAR_NM:
            return True
        outlasts = max(seconds[other[0]] - seconds[own[0]], seconds[own[-1]] - seconds[other[-1]])
        beside = np.searchsorted(other, own).clip(max=len(other) - 1)
        together = np.abs(seconds[other[beside]] - seconds[own]) <= BRIEF_SECONDS
        apart = np.abs(feet[own] - np.interp(seconds[own], seconds[other], feet[other])) > SAME_FEET
        if outlasts > BRIEF_SECONDS or (apart & together).sum() > together.sum() / 4:
            return False
        moved, other_moved = (vectors[rows[-1]] - vectors[rows[0]] for rows in (own, other[beside]))
        alongside = np.linalg.norm(moved - other_moved) < 0.25 * np.linalg.norm(moved)
        return bool(alongside or self.callsign[own].max() != NONE)
