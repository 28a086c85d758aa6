"""Turns a batch of any format into points, and accounts for each value that cannot be read."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.tracks.labels import LABEL, label_column, same_label
from ctop_io.readers.tracks.moments import moments_of
from ctop_io.readers.tracks.reading import LABELS, Batch, Source
from ctop_io.readers.tracks.remedies import with_columns
from ctop_io.readers.tracks.values import (
    degrees_in,
    feet_in,
    flags_in,
    groups_with_points,
    has_decimal_comma,
    is_given,
    text_of,
    with_decimal_point,
)
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Flags, Floats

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
_POSITION = r"^[(\[]?\s*(?P<latitude>[^\s,;]+)\s*[\s,;]\s*(?P<longitude>[^\s,;)\]]+)\s*[)\]]?$"


def without_idle_rows(batch: Batch, source: Source) -> Batch:
    """Rows of empty cells, and the header again where files were joined."""
    times = batch.columns["timestamp"]
    if not batch.format.is_table or not pa.types.is_string(times.type):
        return batch
    odd = np.flatnonzero(pc.invert(pc.match_substring_regex(times, r"\d").fill_null(False)).to_numpy(False))
    if not len(odd):
        return batch
    is_header = (
        pc.equal(text_of(times.take(odd)), batch.headers["timestamp"]).fill_null(False).to_numpy(False)
    )
    is_empty = ~np.any([is_given(column.take(odd)) for column in batch.columns.values()], axis=0)
    source.record_rows("dropped", batch.rows[odd[is_header]], "the header again")
    return batch.take(np.delete(np.arange(len(times)), odd[is_header | is_empty]))


def points_of(batch: Batch, source: Source) -> pa.Table:
    """A row for each of the batch's. One with no time or no position is left for cleaning to drop."""
    count, columns = len(batch.rows), batch.columns
    moments = moments_of(batch, source)
    _account_for(np.isnat(moments), "timestamp", batch, source)
    longitude, latitude = _positions(batch, source)
    altitude, on_ground = _altitudes(batch, source)
    if "on_ground" in columns:
        flagged, readable = flags_in(columns["on_ground"])
        _account_for(~readable, "on_ground", batch, source)
        on_ground |= flagged
    labels = [
        label_column(columns[role], role, source) if role in columns else same_label(None, count)
        for role in LABELS
    ]
    new_leg = columns.get("new_leg", np.zeros(count, bool))
    return pa.table([*labels, moments, longitude, latitude, altitude, on_ground, new_leg], schema=POINTS)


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
    return found[0], found[1]


def _altitudes(batch: Batch, source: Source) -> tuple[Floats, Flags]:
    if "altitude" not in batch.columns:
        return np.full(len(batch.rows), np.nan), np.zeros(len(batch.rows), bool)
    column, unit = batch.columns["altitude"], batch.format.altitude_unit
    has_commas = "latitude" in batch.columns and has_decimal_comma(batch.columns["latitude"])
    if has_commas or (unit != "flight_levels" and groups_with_points(column)):
        column = with_decimal_point(column)
    feet, on_ground = feet_in(column, unit or "feet")
    _account_for(np.isnan(feet) & ~on_ground, "altitude", batch, source)
    if batch.format.zero_is_ground:
        on_ground = on_ground | (feet == 0)
        feet[on_ground] = np.nan
    if unit not in (None, "feet"):
        source.record("read", np.isfinite(feet).sum(), "points", f"an altitude in {unit.replace('_', ' ')}")
    return feet, on_ground


def _account_for(unread: Flags, role: str, batch: Batch, source: Source) -> None:
    """Records the values that are there but were not read, or refuses the file if they are many."""
    column, rows = batch.columns[role], np.flatnonzero(unread)
    rows = rows[is_given(column.take(rows))] if len(rows) else rows
    if not len(rows):
        return
    value = str(column[rows[:1].item()].cast(pa.string()).as_py())[:60]
    if len(rows) > max(FEW_UNREADABLE, MOST_UNREADABLE * len(unread)) or len(rows) == len(unread):
        where = f"the column {batch.headers[role]!r}" if role in batch.headers else f"the {role}"
        remedy = f"It should be {_EXPECTED[role]}."
        if batch.format.is_table and role != "position":
            remedy += f" If another column holds it, name that one with {with_columns(**{role: 'NAME'})}."
        what = f"{value!r} in {where} cannot be read, nor can {len(rows) - 1:,} more"
        raise InputError(Fault(what, remedy, row=int(batch.rows[rows[0]])))
    action = "dropped" if role in ("timestamp", "latitude", "longitude", "position") else "unresolved"
    source.record_rows(action, batch.rows[rows], f"the {role} cannot be read", value)  # type: ignore[arg-type]
