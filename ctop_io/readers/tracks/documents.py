"""Tracks as JSON: records, the layouts of pandas, answers of OpenSky's API and the files of readsb."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from typing import Any

import numpy as np

from ctop_io.readers.tracks.json_values import json_values
from ctop_io.readers.tracks.layout import layout_of
from ctop_io.readers.tracks.reading import Batch, Source
from ctop_io.readers.tracks.readsb import is_trace, trace_batch
from ctop_io.readers.tracks.values import array_of
from ctop_models.errors import Fault, InputError
from ctop_models.limits import COLUMNS

RECORDS = 100_000  # in a batch; each is a dict
STATE_FIELDS = [
    "icao24",
    "callsign",
    "origin_country",
    "time_position",
    "last_contact",
    "longitude",
    "latitude",
    "baro_altitude",
    "on_ground",
    "velocity",
    "true_track",
]
Record = dict[str, Any]


def read_json(source: Source) -> Iterator[Batch]:
    for are_traces, values in groupby(json_values(source.path, source.case.encoding), is_trace):
        if are_traces:
            yield from (trace_batch(value, source) for value in values)
        else:
            yield from _batches(chain.from_iterable(map(_records_in, values)), source)


def _records_in(value: Any) -> Iterable[Record]:
    if not isinstance(value, dict):
        raise _not_records()
    if "states" in value and "time" in value:
        return _named(value["states"] or [], STATE_FIELDS)
    if isinstance(value.get("now"), int | float) and "aircraft" in value:
        return _seen_at(value["now"], _named(value["aircraft"], None))
    if isinstance(value.get("data"), list):
        return _named(value["data"], value.get("columns"))
    if not isinstance(next(iter(value.values()), None), dict | list):
        return (value,)
    if all(isinstance(column, list) for column in value.values()):
        return _from_lists(value)
    if all(isinstance(column, dict) for column in value.values()):
        return _from_dicts(value)
    return (value,)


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
        layout = layout_of([name.encode(errors="replace").decode() for name in header], source.settings)
        columns = {at: array_of([record.get(header[at]) for record in part]) for at in layout.used}
        yield layout.batch(columns, row + np.arange(len(part)))
        row += len(part)


def _not_records() -> InputError:
    return InputError(
        Fault("this JSON holds no table of points", "Save it as a list of records, one a point.")
    )
