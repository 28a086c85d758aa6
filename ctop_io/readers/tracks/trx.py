"""The TRX files of FACET and GNATS: under each TRACK_TIME, a TRACK line and an FP_ROUTE line a flight."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pyarrow as pa

from ctop_io.readers.tracks.sources import Batch, Format, Source, text_blocks
from ctop_models.errors import Fault, InputError
from ctop_models.navigation.expand import airports_of
from ctop_models.navigation.words import sexagesimal, wrapped

TRX = Format("FACET TRX", "flight_levels", is_table=False)
_ROLES = ("flight_id", "timestamp", "latitude", "longitude", "knots", "altitude", "route")
_ANGLE = re.compile(r"(-?)([0-9]{1,7}|[0-9]{5,7}(?=\.))(\.[0-9]{1,9})?([NSEW]?)")
_TRACK_FIELDS = 7  # TRACK, id, type, latitude, longitude, knots and flight level


def is_trx(sample: str) -> bool:
    return bool(re.search(r"(?m)^[ \t]*TRACK_TIME[ \t]+\d", sample))


def read_trx(source: Source) -> Iterator[Batch]:
    time, flight = None, None
    routes: dict[str | None, str] = {}
    held: list[list] = []  # the last report of a block, whose route may be in the next
    for first_row, block in text_blocks(source):
        reports, strays = held, []
        for row, line in enumerate(block.split("\n"), first_row):
            kind, *fields = line.split() or ["#"]
            if kind == "TRACK_TIME":
                time, flight = _time_in(fields, row), None
            elif kind == "TRACK" and len(fields) >= _TRACK_FIELDS - 1 and time:
                flight, position = fields[0], _position(*fields[2:4])
                reports.append([row, flight, time, *position, fields[4], fields[5], routes.get(flight)])
            elif kind == "FP_ROUTE" and flight:
                routes[flight] = reports[-1][-1] = " ".join(fields)
            elif not kind.startswith("#"):
                strays.append(row)
                flight = None if kind == "TRACK" else flight
        source.record_rows("dropped", strays, "no TRX record, or one that is cut short")
        held = reports[-1:]
        yield _batch(reports[:-1])
    yield _batch(held)


def _time_in(fields: list[str], row: int) -> str:
    if not fields or not re.fullmatch(r"[0-9]{9,13}(\.[0-9]*)?", fields[0]):
        raise InputError(Fault("TRACK_TIME has no time", "Give it in seconds since 1970.", row=row))
    return fields[0]


def _degrees(text: str, positive: str, negative: str) -> float | None:
    """From DDMMSS, with a sign or a letter."""
    match = _ANGLE.fullmatch(text)
    if not match or match[4] not in positive + negative or (degrees := sexagesimal(match[2], 4)) is None:
        return None
    return (degrees + float(match[3] or 0) / 3600) * (-1 if match[1] or match[4] == negative else 1)


def _position(latitude: str, longitude: str) -> list[str]:
    """West is positive, all the way round: 2171400 is near Guam. What is no angle stays as text."""
    north, west = _degrees(latitude, "N", "S"), _degrees(longitude, "W", "E")
    return [
        f"{latitude} (as DDMMSS)" if north is None else repr(north),
        f"{longitude} (as DDMMSS)" if west is None else repr(wrapped(-west)),
    ]


def _batch(reports: list[list]) -> Batch:
    columns = {role: pa.array([r[at] for r in reports], pa.string()) for at, role in enumerate(_ROLES, 1)}
    ends = [_ends_of(report[-1] or "") for report in reports]
    for at, role in enumerate(("origin", "destination")):
        columns[role] = pa.array([pair[at] for pair in ends], pa.string())
    return Batch(TRX, columns, np.array([report[0] for report in reports], np.int64))


@lru_cache(maxsize=2**14)
def _ends_of(route: str) -> tuple[str | None, ...]:
    return tuple(airport.icao if airport else None for airport in airports_of(route))
