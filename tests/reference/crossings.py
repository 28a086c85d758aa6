"""First entries found the plain way: one flight at a time, with Shapely and pyproj."""

import math
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Geod

SPHERE = Geod(a=6_371_000, f=0)


def densified(points, metres):
    """Rows of longitude, latitude, seconds and feet, with more rows along each long step's great circle."""
    rows = [points[:1]]
    for a, b in pairwise(points):
        count = math.ceil(SPHERE.inv(*a[:2], *b[:2])[2] / metres) + 1
        step = np.linspace(a, b, max(count, 2))
        if count > 2:
            step[1:-1, :2] = SPHERE.npts(*a[:2], *b[:2], count - 2)
        rows.append(step[1:])
    dense = np.concatenate(rows)
    dense[:, 0] = np.unwrap(dense[:, 0], period=360)
    return dense


def first_entry(points, outline, floor=-math.inf, ceiling=math.inf):
    """When the points, joined by straight lines, first touch the outline. NaN if they never do."""
    for stretch in _stretches_between(points, floor, ceiling):
        line = shapely.LineString(stretch[:, :2])
        met = shapely.get_coordinates(line.intersection(outline))
        if len(met):
            along = np.append(0, np.hypot(*np.diff(stretch[:, :2], axis=0).T).cumsum())
            return np.interp(line.project(shapely.points(met)).min(), along, stretch[:, 2])
    return math.nan


def _stretches_between(points, floor, ceiling):
    feet = points[:, 3]
    if not ((feet < floor) | (feet > ceiling)).any():
        return [points]
    stretches = []
    for a, b in pairwise(points):
        low, high = sorted(np.clip([a[3], b[3]], floor, ceiling))
        if a[3] == b[3] == low:
            stretches.append(np.array([a, b]))
        elif low < high:
            shares = sorted((level - a[3]) / (b[3] - a[3]) for level in (low, high))
            stretches.append(np.array([a + share * (b - a) for share in shares]))
    return stretches
