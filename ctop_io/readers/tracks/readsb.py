"""A readsb trace: one airframe's day, as ADS-B Exchange and adsb.lol publish it."""

from typing import Any

import numpy as np
import pyarrow as pa

from ctop_io.readers.tracks.reading import Batch, Format, Source
from ctop_io.readers.tracks.values import array_of, numbers_in
from ctop_models.errors import Fault, InputError

READSB = Format("a readsb trace", "feet", is_table=False)
SECONDS, LATITUDE, LONGITUDE, ALTITUDE, FLAGS, DETAILS = 0, 1, 2, 3, 6, 8
MILLISECONDS_FROM = 1e11
NEW_LEG = 2  # among the flags


def is_trace(value: Any) -> bool:
    return isinstance(value, dict) and "trace" in value and "icao" in value


def trace_batch(document: dict[str, Any], source: Source) -> Batch:
    trace, start = document["trace"], numbers_in(array_of([document.get("timestamp")]))[0]
    if not isinstance(trace, list) or np.isnan(start):
        raise InputError(
            Fault("this trace lacks its `timestamp` or its list of points", "Download it again.")
        )
    start /= 1000 if start > MILLISECONDS_FROM else 1
    is_whole = np.array([isinstance(point, list) and len(point) > FLAGS for point in trace], bool)
    source.record_rows("dropped", np.flatnonzero(~is_whole) + 1, "a point of a trace that is cut short")
    points = [point for point, whole in zip(trace, is_whole, strict=True) if whole]

    def column(place: int) -> pa.Array:
        return array_of([point[place] for point in points])

    new_leg = np.nan_to_num(numbers_in(column(FLAGS))) // NEW_LEG % 2 == 1
    columns = {
        "icao24": array_of([document["icao"]] * len(points)),
        "callsign": _callsigns(points, new_leg.cumsum().tolist()),
        "timestamp": pa.array(start + numbers_in(column(SECONDS))),
        "latitude": column(LATITUDE),
        "longitude": column(LONGITUDE),
        "altitude": column(ALTITUDE),
        "new_leg": pa.array(new_leg),
    }
    return Batch(READSB, columns, np.flatnonzero(is_whole) + 1)


def _callsigns(points: list[list], legs: list[int]) -> pa.Array:
    """Only some points carry it. It holds until the next, but never into another leg."""
    latest: dict[int, Any] = {}
    callsigns = []
    for point, leg in zip(points, legs, strict=True):
        if len(point) > DETAILS and isinstance(point[DETAILS], dict) and point[DETAILS].get("flight"):
            latest[leg] = point[DETAILS]["flight"]
        callsigns.append(latest.get(leg))
    return array_of(callsigns)
