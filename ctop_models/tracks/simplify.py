"""Thins tracks to the points that carry their course, their pace and their climb (Douglas-Peucker)."""

import math

import numpy as np

from ctop_models.compiled import with_heap
from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.sphere import EARTH_NM
from ctop_models.tracks.polylines import Polylines

ASIDE_NM, AHEAD_NM, ABOVE_FEET = 1.0, 4.0, 1500.0


def simplified(tracks: Polylines) -> Polylines:
    kept, pending = np.zeros(len(tracks.seconds), bool), np.empty(len(tracks.seconds), np.int64)
    _mark(tracks.start, tracks.vectors, tracks.flown, tracks.seconds, tracks.altitude, pending, kept)
    return tracks.with_points(kept)


@with_heap
def _mark(
    start: Ints, vectors: Floats, flown: Floats, seconds: Floats, altitude: Floats, pending: Ints, kept: Flags
) -> None:
    for track in range(len(start) - 1):
        a, pending[0], depth = start[track], start[track + 1] - 1, 1
        kept[a] = True
        while depth:
            b = pending[depth - 1]
            worst, worst_error = -1, 1.0
            for point in range(a + 1, b):
                share = (seconds[point] - seconds[a]) / (seconds[b] - seconds[a])
                ahead = abs(flown[point] - flown[a] - share * (flown[b] - flown[a])) / AHEAD_NM
                above = abs(altitude[point] - altitude[a] - share * (altitude[b] - altitude[a])) / ABOVE_FEET
                for error in (_off_course(vectors, a, b, point) / ASIDE_NM, ahead, above):
                    if error > worst_error:
                        worst, worst_error = point, error
            if worst < 0:
                a, kept[b], depth = b, True, depth - 1
            else:
                pending[depth], depth = worst, depth + 1


@with_heap
def _off_course(vectors: Floats, a: int, b: int, point: int) -> float:
    """The distance from the point to the great circle's arc from a to b, accurate where it is small."""
    ax, ay, az = vectors[a, 0], vectors[a, 1], vectors[a, 2]
    bx, by, bz = vectors[b, 0] - ax, vectors[b, 1] - ay, vectors[b, 2] - az
    px, py, pz = vectors[point, 0] - ax, vectors[point, 1] - ay, vectors[point, 2] - az
    along = px * bx + py * by + pz * bz
    if along <= 0:
        return EARTH_NM * math.sqrt(px * px + py * py + pz * pz)
    if along >= bx * bx + by * by + bz * bz:
        return EARTH_NM * math.sqrt((px - bx) ** 2 + (py - by) ** 2 + (pz - bz) ** 2)
    nx, ny, nz = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
    return EARTH_NM * abs(px * nx + py * ny + pz * nz) / math.sqrt(nx * nx + ny * ny + nz * nz)
