"""Tracks as JSON: records, the layouts of pandas, GeoJSON, and the answers of the vendors' services."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from typing import Any

import numpy as np
import pyarrow as pa

from ctop_io.readers.columns import array_of, numbers_in
from ctop_io.readers.headers import squashed
from ctop_io.readers.json_values import json_values
from ctop_io.readers.tracks.layout import USUAL_NAMES, layout_of, roles_in
from ctop_io.readers.tracks.sources import Batch, Format, Source
from ctop_models.case.tracks import Tracks
from ctop_models.errors import Fault, InputError
from ctop_models.limits import COLUMNS, NESTING
from ctop_models.tracks.points import LABELS

Record = dict[str, Any]

RECORDS = 100_000  # in a batch; each is a dict
READSB = Format("a readsb trace", "feet", is_table=False)
SECONDS, LATITUDE, LONGITUDE, ALTITUDE, FLAGS, DETAILS = 0, 1, 2, 3, 6, 8  # in a point of a trace
NEW_LEG = 2  # among its flags
MILLISECONDS_FROM = 1e11
# The fields of the formats that write a point as a list.
_OPENSKY_STATE = (
    "icao24,callsign,,time_position,last_contact,longitude,latitude,baro_altitude,on_ground,,track"
)
_OPENSKY_TRACK = "time,latitude,longitude,baro_altitude,track,on_ground"
_FLIGHTRADAR_FEED = "hex,lat,lon,track,alt,gspeed,,,,,timestamp,origin,destination,,on_ground,vspeed,callsign"
_LATITUDES = frozenset(("lat", "latitude", "Lat", "Latitude"))
_LABEL_NAMES = frozenset(("id", "flight", *" ".join(USUAL_NAMES[role] for role in LABELS).split()))
_WRAPPERS = ("position", "location", "coordinates", "coords", "geo", "properties", "identification")


def read_json(source: Source) -> Iterator[Batch]:
    for are_traces, values in groupby(json_values(source.path, source.case.encoding), _is_trace):
        if are_traces:
            yield from (_trace_batch(value, source) for value in values)
        else:
            settings = source.settings
            yield from _batches(chain.from_iterable(_records_in(value, settings) for value in values), source)


def _records_in(value: Any, settings: Tracks) -> Iterable[Record]:
    if not isinstance(value, dict):
        raise _not_records()
    if not isinstance(next(iter(value.values()), None), dict | list) and not _LATITUDES.isdisjoint(value):
        return (value,)
    if not any(isinstance(inner, dict | list) for inner in value.values()) and "states" not in value:
        return (value,)
    if (records := _of_known_shape(value)) is not None:
        return records
    if points := list(_nested_points(value, {}, settings, 0)):
        return points
    if isinstance(value.get("data"), list):
        return map(_flat, _named(value["data"], value.get("columns")))
    if all(isinstance(column, list) for column in value.values()):
        return _from_lists(value)
    if all(isinstance(column, dict) for column in value.values()) and not _is_point(_flat(value), settings):
        return _from_dicts(value)
    return (_flat(value),)


def _of_known_shape(value: Record) -> Iterable[Record] | None:
    if "states" in value and "time" in value:
        return _named(value["states"] or [], _OPENSKY_STATE.split(","))
    if "icao24" in value and "path" in value:
        return (_labels_in(value) | point for point in _named(value["path"], _OPENSKY_TRACK.split(",")))
    if isinstance(now := value.get("now"), int | float) and ("aircraft" in value or "ac" in value):
        aircraft = _named(value.get("aircraft") or value.get("ac") or [], None)
        return _seen_at(now / 1000 if MILLISECONDS_FROM < now < 1e14 else now, aircraft)
    if "full_count" in value:
        return _named([row for row in value.values() if isinstance(row, list)], _FLIGHTRADAR_FEED.split(","))
    if "features" in value or "geometry" in value:
        return chain.from_iterable(map(_of_feature, _named(value.get("features", [value]), None)))
    return None


def _of_feature(feature: Record) -> list[Record]:
    """GeoJSON: a point with its time, or a line with a list of times."""
    geometry, properties = (feature.get(key) for key in ("geometry", "properties"))
    if not isinstance(geometry, dict) or not isinstance(properties, dict):
        return []
    places, names = geometry.get("coordinates"), ["longitude", "latitude", "height_m"]
    if geometry.get("type") == "Point":
        return [properties | place for place in _named([places], names)]
    times = next(filter(None, map(properties.get, ("coordTimes", "times", "timestamps"))), None)
    if not isinstance(times, list) or not isinstance(places, list) or len(times) != len(places):
        return []
    timed = zip(_named(places, names), times, strict=True)
    return [_labels_in(properties) | place | {"timestamp": time} for place, time in timed]


def _nested_points(value: Any, labels: Record, settings: Tracks, depth: int) -> Iterator[Record]:
    """The lists of points at any depth, each point with the labels of the records around it."""
    NESTING.check(depth)
    if isinstance(value, dict):
        if inner := [one for one in value.values() if isinstance(one, dict | list)]:
            labels = labels | _labels_in(value)
            yield from chain.from_iterable(_nested_points(one, labels, settings, depth + 1) for one in inner)
    elif records := [one for one in value if isinstance(one, dict)]:
        if any(_is_point(_flat(record), settings) for record in records[:: len(records) // 20 + 1]):
            yield from (labels | _flat(record) for record in records)
        else:
            yield from chain.from_iterable(
                _nested_points(one, labels, settings, depth + 1) for one in records
            )


def _is_point(record: Record, settings: Tracks) -> bool:
    return roles_in(tuple(record), settings) >= {"timestamp", "latitude", "longitude"}


def _labels_in(record: Record) -> Record:
    return {key: value for key, value in _flat(record).items() if squashed(key) in _LABEL_NAMES and value}


def _flat(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """`{altitude: {feet: 1}}` is `altitude_feet`, and `{position: {lat: 1}}` is `lat`."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < 4:
            flat |= _flat(value, prefix if key in _WRAPPERS else f"{prefix}{key}_", depth + 1)
        elif value is not None or prefix + key not in flat:
            flat[prefix + key] = value
    if isinstance(place := flat.get("coord"), list) and "alt" in flat:  # as on FlightAware's pages
        flat |= {"flight_level": flat.pop("alt"), **dict(zip(("lon", "lat"), place, strict=False))}
    return flat


def _named(rows: Any, names: Any) -> Iterator[Record]:
    if not isinstance(rows, list):
        raise _not_records()
    for row in rows:
        if isinstance(row, dict):
            yield row
        elif isinstance(row, list) and isinstance(names, list):
            yield dict(zip(map(str, names), row, strict=False))
        else:
            raise _not_records()


def _seen_at(now: float, aircraft: Iterable[Record]) -> Iterator[Record]:
    """In a snapshot of readsb, each position has its age."""
    for record in aircraft:
        if isinstance(age := record.get("seen_pos"), int | float) and max(abs(now), abs(age)) < 1e11:
            yield record | {"timestamp": now - age}


def _from_lists(value: dict[str, list]) -> Iterable[Record]:
    """One list of records under any key, or a list for each column."""
    if len(value) == 1:
        return _named(next(iter(value.values())), None)
    if len({len(column) for column in value.values()}) > 1:
        raise _not_records()
    return (dict(zip(value, row, strict=True)) for row in zip(*value.values(), strict=True))


def _from_dicts(value: dict[str, dict]) -> Iterable[Record]:
    """Pandas writes values by column and row, or by row and column."""
    if all(key.isdigit() for key in value):
        return value.values()
    COLUMNS.check(len(value))
    rows = dict.fromkeys(chain.from_iterable(value.values()))
    return ({name: column.get(row) for name, column in value.items()} for row in rows)


def _batches(records: Iterator[Record], source: Source) -> Iterator[Batch]:
    names: dict[str, None] = {}
    row = 1
    while part := list(islice(records, RECORDS)):
        names |= dict.fromkeys(chain.from_iterable(part))
        header = list(names)
        try:
            layout = layout_of([name.encode(errors="replace").decode() for name in header], source.settings)
        except InputError as error:
            if any(isinstance(value, dict | list) and value for value in part[0].values()):
                raise _not_records() from error  # no column map reaches inside
            raise
        columns = {at: array_of([record.get(header[at]) for record in part]) for at in layout.used}
        yield layout.batch(columns, row + np.arange(len(part)))
        row += len(part)


def _not_records() -> InputError:
    remedy = (
        "Save it as a list of records, each with `time`, `lat` and `lon`; `pandas.json_normalize` makes one."
    )
    return InputError(Fault("this JSON holds no list of points with a time and a position", remedy))


def _is_trace(value: Any) -> bool:
    return isinstance(value, dict) and "trace" in value and "icao" in value


def _trace_batch(document: Record, source: Source) -> Batch:
    """One airframe's day, as ADS-B Exchange and adsb.lol publish it."""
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
