"""Turns a batch of any format into points, and accounts for each value that cannot be read."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.columns import (
    FEET,
    degrees_in,
    flags_in,
    has_decimal_comma,
    heights_in,
    is_given,
    is_numeric,
    text_of,
)
from ctop_io.readers.times import Times
from ctop_io.readers.tracks.clocks import times_of
from ctop_io.readers.tracks.labels import LABEL, label_column, same_label
from ctop_io.readers.tracks.sources import Batch, Source, with_columns
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.tracks.points import LABELS

POINTS = pa.schema(
    [
        *((label, LABEL) for label in LABELS),
        ("timestamp", pa.timestamp("us", "UTC")),
        *((name, pa.float64()) for name in ("longitude", "latitude", "altitude")),
        *((name, pa.bool_()) for name in ("on_ground", "new_leg")),
    ]
)
MOST_UNREADABLE = 0.1  # beyond this share, it is the column that is misread
FEW_UNREADABLE = 2
_EXPECTED = {
    "timestamp": "a date and time, or seconds since 1970",
    "latitude": "degrees",
    "longitude": "degrees",
    "position": "a latitude and a longitude",
    "altitude": "a number, or `ground`",
    "on_ground": "true or false",
}
# What feeds write where they have no value.
_NO_ALTITUDE = (-99_999, -32_768, -9999, -999, 32_767, 65_535, 99_999, 999_999)
_NO_DEGREES = (-9999, -999, 999, 9999)
_GROUND = ("ground", "gnd", "grnd")
_POSITION = r"^[(\[]?\s*(?P<latitude>[^\s,;]+)\s*[\s,;]\s*(?P<longitude>[^\s,;)\]]+)\s*[)\]]?$"


def without_idle_rows(batch: Batch, source: Source) -> Batch:
    """Rows of empty cells, and the header again where files were joined."""
    times = batch.columns["timestamp"]
    if not batch.format.is_table or not pa.types.is_string(times.type):
        return batch
    usual = pc.or_(pc.starts_with(times, "1"), pc.starts_with(times, "2"))  # which is far quicker to test
    odd = np.flatnonzero(~usual.fill_null(False).to_numpy(False))
    odd = odd[~pc.match_substring_regex(times.take(odd), r"\d").fill_null(False).to_numpy(False)]
    if not len(odd):
        return batch
    is_header = (
        pc.equal(text_of(times.take(odd)), batch.headers["timestamp"]).fill_null(False).to_numpy(False)
    )
    is_empty = ~np.any([is_given(column.take(odd)) for column in batch.columns.values()], axis=0)
    source.record_rows("dropped", batch.rows[odd[is_header]], "the header again")
    return batch.take(np.delete(np.arange(len(times)), odd[is_header | is_empty]))


def points_of(batch: Batch, source: Source) -> tuple[pa.Table, Times]:
    """A row for each of the batch's, and the second reading of its time, where a local one occurs twice.

    A row with no time or no position is left for cleaning to drop.
    """
    count, columns = len(batch.rows), batch.columns
    times, second = times_of(batch, source)
    _account_for(np.isnat(times), "timestamp", batch, source)
    longitude, latitude = _positions(batch, source)
    altitude, on_ground = _altitudes(batch, source)
    if "on_ground" in columns:
        flags = flags_in(columns["on_ground"])
        _account_for(np.isnan(flags), "on_ground", batch, source)
        on_ground |= flags == 1
    labels = [
        label_column(columns[role], role, source) if role in columns else same_label(None, count)
        for role in LABELS
    ]
    new_leg = columns.get("new_leg", np.zeros(count, bool))
    return pa.table(
        [*labels, times, longitude, latitude, altitude, on_ground, new_leg], schema=POINTS
    ), second


def _positions(batch: Batch, source: Source) -> tuple[Floats, Floats]:
    columns = batch.columns
    if "position" in columns:
        parts = pc.extract_regex(text_of(columns["position"]), _POSITION).flatten()
        columns = dict(zip(("latitude", "longitude"), parts, strict=True))
    found = []
    for role, hemispheres in (("longitude", "EW"), ("latitude", "NS")):
        found.append(degrees_in(columns.get(role, pa.nulls(len(batch.rows), pa.float64())), hemispheres))
        if role in batch.columns:
            _account_for(np.isnan(found[-1]), role, batch, source)
    if "position" in batch.columns:
        _account_for(np.isnan(found[0] + found[1]), "position", batch, source)
    longitude, latitude = found
    if len(off_earth := np.flatnonzero(np.abs(latitude) > 90)):
        is_unset = np.isin(latitude[off_earth], _NO_DEGREES) | (np.abs(longitude[off_earth]) == 181)
        latitude[off_earth[is_unset]] = longitude[off_earth[is_unset]] = np.nan
    return longitude, latitude


def _altitudes(batch: Batch, source: Source) -> tuple[Floats, Flags]:
    if "altitude" not in batch.columns:
        return np.full(len(batch.rows), np.nan), np.zeros(len(batch.rows), bool)
    column, unit = batch.columns["altitude"], batch.format.altitude_unit or "feet"
    feet = heights_in(
        column, unit, "latitude" in batch.columns and has_decimal_comma(batch.columns["latitude"])
    )
    on_ground = np.zeros(len(column), bool)
    if not is_numeric(column) and len(blank := np.flatnonzero(np.isnan(feet))):
        words = pc.utf8_lower(text_of(column.take(blank)))
        on_ground[blank] = pc.is_in(words, pa.array(_GROUND)).to_numpy(False)
    _account_for(np.isnan(feet) & ~on_ground, "altitude", batch, source)
    is_unset = np.isin(feet, np.multiply((*_NO_ALTITUDE, *[999] * (unit == "flight_levels")), FEET[unit]))
    source.record_rows("repaired", batch.rows[is_unset], "a placeholder for the altitude, which is left out")
    if batch.format.zero_is_ground:
        on_ground |= feet == 0
        is_unset |= on_ground
    feet[is_unset] = np.nan
    return feet, on_ground


def _account_for(unread: Flags, role: str, batch: Batch, source: Source) -> None:
    """Records the values that are there but were not read, or refuses the file if they are many."""
    column, rows = batch.columns[role], np.flatnonzero(unread)
    rows = rows[is_given(column.take(rows))] if len(rows) else rows
    if not len(rows):
        return
    value = str(column[rows[:1].item()].cast(pa.string()).as_py())[:60]
    is_placeholder = role == "timestamp" and value in ("0", "-1") and len(rows) < len(unread)
    if not is_placeholder and (
        len(rows) > max(FEW_UNREADABLE, MOST_UNREADABLE * len(unread)) or len(rows) == len(unread)
    ):
        where = f"the column {batch.headers[role]!r}" if role in batch.headers else f"the {role}"
        remedy = f"It should be {_EXPECTED[role]}."
        if batch.format.is_table and role != "position":
            remedy += f" If another column holds it, name that one with {with_columns(**{role: 'NAME'})}."
        what = f"{value!r} in {where} cannot be read, nor can {len(rows) - 1:,} more"
        raise InputError(Fault(what, remedy, row=int(batch.rows[rows[0]])))
    action = "dropped" if role in ("timestamp", "latitude", "longitude", "position") else "unresolved"
    source.record_rows(action, batch.rows[rows], f"the {role} cannot be read", value)  # type: ignore[arg-type]
