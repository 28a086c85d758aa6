"""A route's course: how far it lies to the left of the direct way, at even stations along that way.

Two routes between the same ends are compared by their courses, so speed, sampling and
manoeuvres near the airports make little difference.
"""

from dataclasses import dataclass

import numpy as np

from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.sphere import EARTH_NM, distance, dot, unit
from ctop_models.tracks.polylines import Polylines

STATIONS = 32
TERMINAL_NM = 30  # departures and approaches may head any way within this of their end
SLACK_NM = 3
REVERSAL_DEGREES = 120  # a detour may well lose some ground as it steps aside
CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Courses:
    offsets: Floats  # [route, station]
    direct_nm: Floats
    doubles_back: Flags


def same_route_nm(direct_nm: Floats | float) -> Floats:
    """Courses nearer than this are one route. Longer flights are given longer shortcuts."""
    return np.clip(0.015 * np.asarray(direct_nm), 4, 20)


def separation(a: Floats, b: Floats) -> Floats:
    """The root mean square of the distance between courses."""
    return np.sqrt(np.mean((a - b) ** 2, axis=-1))


def courses_of(routes: Polylines) -> Courses:
    chunks = np.array_split(np.arange(len(routes)), len(routes) // CHUNK + 1)
    parts = [_courses(routes.take(chunk)) for chunk in chunks]
    return Courses(*map(np.concatenate, zip(*parts, strict=True)))


def along_and_aside(vectors: Floats, owner: Ints, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Each point's distances along the great circle from its owner's start to its end, and to the left."""
    left, middle = unit(np.cross(start, end)), unit(start + end)
    ahead = np.cross(left, middle)
    from_middle = np.arctan2(dot(vectors, ahead[owner]), dot(vectors, middle[owner]))
    aside = np.arcsin(dot(vectors, left[owner]).clip(-1, 1))
    return EARTH_NM * from_middle + distance(start, end)[owner] / 2, EARTH_NM * aside


def _courses(routes: Polylines) -> tuple[Floats, Floats, Flags]:
    start, end = routes.vectors[routes.first], routes.vectors[routes.last]
    direct = distance(start, end)
    along, aside = along_and_aside(routes.vectors, routes.owner, start, end)
    progress = routes.highest_so_far(along)
    stations = np.outer(direct, (np.arange(STATIONS) + 0.5) / STATIONS)
    offsets = routes.interpolate(aside, progress, np.arange(len(routes)).repeat(STATIONS), stations.ravel())
    backwards = _goes_back(routes, along, aside, progress, direct[routes.owner])
    return offsets.reshape(-1, STATIONS), direct, np.logical_or.reduceat(backwards, routes.first)


def _goes_back(routes: Polylines, along: Floats, aside: Floats, progress: Floats, direct: Floats) -> Flags:
    """Whether each point has turned back and lost ground, or is the tip of a hairpin."""
    terminal = np.minimum(TERMINAL_NM, direct / 4)
    en_route = np.minimum(np.hypot(along, aside), np.hypot(direct - along, aside)) > terminal
    lost = progress - along > np.where(en_route, SLACK_NM, terminal)
    heading = np.arctan2(np.diff(aside, prepend=0), np.diff(along, prepend=0))
    turn = np.roll(heading, -1) - heading
    long_legs = np.minimum(routes.step, np.roll(routes.step, -1)) > SLACK_NM
    return (lost & _is_reversal(heading)) | (en_route & long_legs & _is_reversal(turn))


def _is_reversal(radians: Floats) -> Flags:
    return np.cos(radians) < np.cos(np.radians(REVERSAL_DEGREES))
