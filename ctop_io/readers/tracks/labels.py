"""Whose points they are: ids, addresses, callsigns and airports, from wherever the files give them."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.columns import is_numeric, text_of
from ctop_io.readers.text import ENCODING_REMEDY, UNREADABLE, clean
from ctop_io.readers.tracks.checks import IDS, motion_of
from ctop_io.readers.tracks.layout import FLIGHTRADAR, FLIGHTRADAR_BULK
from ctop_io.readers.tracks.sources import Batch, Source, with_columns
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Flags, Ints

Labels = dict[str, str | None]

LABEL = pa.dictionary(pa.int32(), pa.string())
# How many seconds from a row with no position its values still hold.
HOLDS_FOR = {**dict.fromkeys(("callsign", "airline", "origin", "destination"), 1800), "altitude": 30}
_NO_NAME = r"(?i)^(0{4,}|\?+|unknown|no ?callsign|z{4})$"
_NO_ADDRESS = ("000000", "ffffff")
_BULK_ID = re.compile(r"\d{8}_(\d+)")
_ADDRESS = re.compile(r"~?[0-9a-f]{6}")
_AS_A_NUMBER = re.compile(r"([0-9]{1,8})(?:[.,]0)?")
_RUINED = re.compile(r"[0-9](?:[.,][0-9]+)?e\+[0-9]+|inf|[0-9]{9,}(?:\.0)?")  # 3e4567 and its like


def label_column(column: pa.Array, role: str, source: Source) -> pa.DictionaryArray:
    encoded = column if pa.types.is_dictionary(column.type) else _as_text(column).dictionary_encode()
    written = _as_text(encoded.dictionary)
    texts = text_of(written)
    if pc.any(pc.match_substring_regex(texts, "[^ -~]")).as_py():
        written = texts = pa.array([text and _spelled(text, role) for text in texts.to_pylist()], pa.string())
    if role == "callsign":
        texts = text_of(pc.utf8_rtrim(texts, "_@#"))  # how decoders pad the eight characters
    if role == "icao24":
        texts = _addresses(pc.utf8_lower(texts), encoded.indices, source)
    elif len(padded := pc.indices_nonzero(pc.not_equal(written, texts))):
        count = pc.is_in(encoded.indices, padded.cast(encoded.indices.type)).true_count
        source.record("repaired", count, "rows", f"a padded {role}", repr(written[padded[0].as_py()].as_py()))
    if role not in ("flight_id", "icao24"):
        texts = pc.if_else(pc.match_substring_regex(texts, _NO_NAME), None, texts)
    distinct = texts.dictionary_encode()
    return pa.DictionaryArray.from_arrays(
        distinct.indices.take(encoded.indices), distinct.dictionary, safe=False
    )


def same_label(text: str | None, count: int) -> pa.DictionaryArray:
    rows = pa.nulls(count, pa.int32()) if text is None else pa.array(np.zeros(count, np.int32))
    texts = [] if text is None else [text.encode(errors="replace").decode()]
    return pa.DictionaryArray.from_arrays(rows, pa.array(texts, pa.string()), safe=False)


def _spelled(text: str, role: str) -> str | None:
    if UNREADABLE in text:
        raise InputError(
            Fault(f"the {role} {text!r:.60} is in a code page that is not known", ENCODING_REMEDY)
        )
    return clean(text) or None


def _as_text(column: pa.Array) -> pa.Array:
    """A column of whole numbers with gaps is stored as floats, which Arrow would write as 2.0130801e+13."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    if is_numeric(column):
        try:
            return column.cast(pa.int64()).cast(pa.string())
        except pa.ArrowInvalid:
            pass
    return column.cast(pa.string())


def _addresses(texts: pa.Array, rows: pa.Array, source: Source) -> pa.Array:
    odd = pc.indices_nonzero(pc.invert(pc.match_substring_regex(texts, f"^{_ADDRESS.pattern}$"))).to_pylist()
    if not odd:
        return texts
    addresses, counts = texts.to_pylist(), np.bincount(rows.drop_null().to_numpy(), minlength=len(texts))
    for at in odd:
        written, addresses[at] = addresses[at], _address(addresses[at])
        if addresses[at] is None:
            reason = "an address that was saved as a number and is lost; the callsign is used"
            source.record("unresolved", counts[at], "rows", reason, repr(written))
        elif addresses[at] != written:
            source.record("repaired", counts[at], "rows", "an address saved as a number", repr(written))
    return pa.array(addresses, pa.string())


def _address(text: str) -> str | None:
    if _RUINED.fullmatch(text):
        return None
    if match := _AS_A_NUMBER.fullmatch(text):
        # Up to six digits have lost their leading zeros. More are the address's value, in decimal.
        return match[1].zfill(6) if len(match[1]) <= 6 else f"{int(match[1]):06x}"
    return text.removeprefix("0x")


@dataclass
class Naming:
    """Lasts for all the files of an ingest."""

    _listed: dict[str | None, Labels] = field(default_factory=dict)
    _stems: Counter[str] = field(default_factory=Counter)

    def add_listed(self, batch: Batch, source: Source) -> None:
        """Flightradar24's list of a day's flights."""
        roles = [role for role in (*IDS, "origin", "destination", "diverted_to") if role in batch.columns]
        columns = [label_column(batch.columns[role], role, source).to_pylist() for role in roles]
        for values in zip(*columns, strict=True):
            labels = dict(zip(roles, values, strict=True))
            labels["destination"] = labels.pop("diverted_to", None) or labels.get("destination")
            self._listed[labels["flight_id"]] = labels
        source.record("read", len(batch.rows), "flights", f"in {batch.format.name}")

    def labels_of_file(self, points: pa.Table, batch: Batch, source: Source) -> Labels:
        """What holds for every point of a file that is one flight. Nothing for any other file."""
        has_ids = any(points[role].null_count < len(points) for role in IDS)
        if has_ids and (batch.format.name != FLIGHTRADAR.name or "flight_id" in batch.columns):
            return {}
        if motion_of(points, by=()).leaps_about or "route" in batch.columns:
            if has_ids:
                return {}
            remedy = f"Name the column that does with {with_columns(flight_id='NAME')}."
            raise InputError(
                Fault("it holds several flights, but no column is known to tell them apart", remedy)
            )
        stem = source.stem
        source.record("noted", 1, "files", "one flight, named after its file")
        if batch.format.name == FLIGHTRADAR_BULK.name and (match := _BULK_ID.search(stem)):
            return self._listed.get(match[1], {"flight_id": match[1]})
        self._stems[stem] += 1
        return {"flight_id": stem if self._stems[stem] == 1 else f"{stem} ({self._stems[stem]})"}


def labelled(points: pa.Table, labels: Labels) -> pa.Table:
    for role, text in labels.items():
        points = with_column(points, role, same_label(text, len(points)))
    return points


def with_column(points: pa.Table, name: str, values: pa.Array | pa.ChunkedArray) -> pa.Table:
    return points.set_column(points.schema.get_field_index(name), name, values)


def has_an_id(points: pa.Table) -> Flags:
    flight_id, icao24, callsign = (points[role].is_valid() for role in IDS)
    return pc.or_(flight_id, pc.or_(icao24, callsign)).to_numpy()


def aircraft_of(points: pa.Table) -> Ints:
    """A number for each row's flight id, or else its address, or else its callsign."""
    names = pc.coalesce(*(points[role].cast(pa.string()) for role in IDS))
    return names.combine_chunks().dictionary_encode().indices.fill_null(-1).to_numpy()


def completed(points: pa.Table, source: Source) -> pa.Table:
    """With what rows of their own say, and without an address that transponders send when they have none."""
    addresses = points["icao24"].combine_chunks()
    if (is_unset := pc.is_in(addresses.dictionary, pa.array(_NO_ADDRESS))).true_count:
        unset = pc.and_(is_unset.take(addresses.indices).fill_null(False), points["callsign"].is_valid())
        source.record(
            "repaired", pc.sum(unset).as_py(), "rows", "a placeholder for the address; the callsign is used"
        )
        points = with_column(points, "icao24", pc.if_else(unset, None, points["icao24"]))
    points = _ids_filled_down(points, source)
    longitude, latitude = points["longitude"].to_numpy(), points["latitude"].to_numpy()
    placed = np.isfinite(longitude + latitude) & ((longitude != 0) | (latitude != 0))
    if placed.all():
        return points
    for role, seconds in HOLDS_FOR.items():
        given = ~points[role].is_null(nan_is_null=True).to_numpy()
        lacking = placed & ~given & ~(points["on_ground"].to_numpy() & (role == "altitude"))
        if lacking.any() and (given & ~placed).any():
            rows = _nearest(points, lacking, given & ~placed, seconds)
            count = (rows != np.arange(len(rows))).sum()
            source.record("repaired", count, "rows", f"the {role} taken from a row with no position")
            points = with_column(points, role, points[role].take(rows))
    return points


def _ids_filled_down(points: pa.Table, source: Source) -> pa.Table:
    """A table may name each flight only once, above its points or in the first of them."""
    named = has_an_id(points)
    if named.mean() > 0.5 or not named.any():
        return points
    rows, filled = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0)), points
    for role in (*IDS, "airline", "origin", "destination"):
        filled = with_column(filled, role, points[role].take(rows))
    if motion_of(filled).leaps_about:
        return points
    source.record("repaired", (has_an_id(filled) & ~named).sum(), "rows", "the flight taken from a row above")
    return filled


def _nearest(points: pa.Table, lacking: Flags, giving: Flags, seconds: int) -> Ints:
    """For each lacking row, its aircraft's giving row that is nearest in time or has none. Or else itself."""
    rows = np.arange(len(points))
    frame = pd.DataFrame(
        {"aircraft": aircraft_of(points), "time": points["timestamp"].to_numpy(), "row": rows}
    )
    timed = frame["time"].notna()
    takers, givers = (
        frame[side & timed & (frame["aircraft"] >= 0)].sort_values("time") for side in (lacking, giving)
    )
    within = pd.Timedelta(seconds=seconds)
    pairs = pd.merge_asof(takers, givers, on="time", by="aircraft", direction="nearest", tolerance=within)
    # A row with no time holds for its aircraft's rows below it, or for all if it is the only one.
    untimed = frame["row"].where(giving & ~timed).groupby(frame["aircraft"])
    found = pairs["row_y"].fillna(pairs["row_x"].map(untimed.ffill().fillna(untimed.bfill())))
    rows[pairs["row_x"]] = found.fillna(pairs["row_x"]).astype(int)
    return rows
