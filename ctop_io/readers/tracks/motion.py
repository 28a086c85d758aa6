"""How the aircraft in a sample of points move: the evidence against a table that is named wrongly."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.tracks.sphere import KNOT, distance, to_vectors

SAMPLE_POINTS = 50_000
FASTER_THAN_ANY = 2000  # knots
_IDS = ("flight_id", "icao24", "callsign")


@dataclass(frozen=True, eq=False)
class Motion:
    """Steps from a point to the same aircraft's next."""

    longitude: Floats  # of each point
    latitude: Floats
    altitude: Floats
    start: Ints  # of each step
    end: Ints
    seconds: Floats
    miles: Floats

    @property
    def knots(self) -> Floats:
        return self.miles / np.maximum(self.seconds, 1) / KNOT

    @property
    def leaps_about(self) -> bool:
        """As the points of several aircraft do, when they are taken for one."""
        leaps = (self.knots > FASTER_THAN_ANY) & (self.miles > 5)
        return bool(leaps.sum() > max(2, 0.1 * len(leaps)))


def motion_of(points: pa.Table, by: tuple[str, ...] = _IDS) -> Motion:
    points = points.slice(0, SAMPLE_POINTS)
    longitude, latitude, altitude = (
        points[name].to_numpy() for name in ("longitude", "latitude", "altitude")
    )
    moments = points["timestamp"].to_numpy()
    ids = [points[label].combine_chunks().indices.fill_null(-1).to_numpy() for label in by]
    order = np.lexsort((moments, *ids))
    order = order[np.isfinite(longitude + latitude)[order] & ~np.isnat(moments)[order]]
    joined = np.ones(max(len(order) - 1, 0), bool)
    for code in ids:
        joined &= np.diff(code[order]) == 0
    start, end = order[:-1][joined], order[1:][joined]
    vectors = to_vectors(longitude, latitude)
    seconds = (moments[end] - moments[start]) / np.timedelta64(1, "s")
    return Motion(longitude, latitude, altitude, start, end, seconds, distance(vectors[start], vectors[end]))
