"""Positions given by a bearing from a navaid."""

import numpy as np
from pyproj import Geod

from ctop_models.navigation.data import NavigationData, Waypoint, miles
from ctop_models.navigation.remarks import Remark, Remarks
from ctop_models.navigation.words import radial_of
from ctop_models.sphere import to_degrees, to_vectors, unit

METRES_PER_NM = 1852
RADIAL_NM = 200  # as far as a VOR is received
_EARTH = Geod(ellps="WGS84")


def is_radial(word: str, data: NavigationData) -> bool:
    radial = radial_of(word)
    return radial is not None and radial[2] is None and radial[0] in data.points


def along_radial(word: str, data: NavigationData, remarks: Remarks) -> list[Waypoint]:
    """Where a fix, radial and distance may be: one position for each point of that name."""
    radial = radial_of(word)
    if radial is None or radial[2] is None:
        return []
    name, bearing, distance = radial[0], radial[1], radial[2]
    return [_from(point, word, bearing, distance, data, remarks) for point in data.points.get(name, ())]


def meeting_of(words: list[str], near: Waypoint, data: NavigationData, remarks: Remarks) -> Waypoint | None:
    """Where two bare radials cross, if they do within range of both navaids."""
    rays = []
    for word in words:
        radial = radial_of(word)
        assert radial is not None
        navaid = min(data.points[radial[0]], key=lambda point: miles(point, near))
        rays.append((navaid, _from(navaid, word, radial[1], RADIAL_NM, data, remarks)))
    poles = [np.cross(to_vectors(*a[1:3]), to_vectors(*b[1:3])) for a, b in rays]
    for side in (1, -1):
        meeting = Waypoint(
            "/".join(words), *map(float, to_degrees(unit(side * np.cross(poles[0], poles[1]))))
        )
        if all(miles(a, meeting) + miles(meeting, b) < miles(a, b) + 0.1 for a, b in rays):
            return meeting
    return None


def _from(
    point: Waypoint, word: str, bearing: int, distance: int, data: NavigationData, remarks: Remarks
) -> Waypoint:
    variation = data.variation_at(point)
    if variation is None:
        remarks.append((Remark.TRUE_BEARING, word))
    true_bearing = bearing + (variation or 0)
    return Waypoint(word, *_EARTH.fwd(*point[1:3], true_bearing, distance * METRES_PER_NM)[:2])
