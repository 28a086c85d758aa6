"""Eurocontrol's SO6: a line for each segment of a flight, with the time and the place of both its ends."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.columns import is_given, numbers_in
from ctop_io.readers.tracks.sources import Batch, Format, Source, text_blocks

SO6 = Format("Eurocontrol SO6", "flight_levels", is_table=False)
_LABELS = {"origin": 1, "destination": 2, "callsign": 9, "flight_id": 16}
_BEGIN, _END = (10, 4, 12, 13, 6), (11, 5, 14, 15, 7)  # date, time, latitude, longitude and flight level
_GAP = r"[ \t,;|]+"
_LINE = _GAP.join(
    [r"(?m)^[ \t]*[^\s,;|]+", *[r"[^\s,;|]+"] * 3, *[r"\d{1,6}"] * 2, *[r"-?[\d.]+"] * 3, r"[^\s,;|]+"]
)
_LINE += _GAP + _GAP.join([*[r"\d{5,6}"] * 2, *[r"-?[\d.]+"] * 4, r"\d"])


def is_so6(sample: str) -> bool:
    return bool(re.search(_LINE, sample[:2000].replace('"', "")))


def read_so6(source: Source) -> Iterator[Batch]:
    for first_row, block in text_blocks(source):
        comma = "." if re.search(r"\d[ \t;|]\d{5,6}[ \t;|]", block[:2000]) else " "  # a decimal mark or a gap
        spaced = block.replace('"', "").translate(str.maketrans(",;|", f"{comma}  "))
        lines = pc.utf8_trim_whitespace(pc.split_pattern(pa.array([spaced]), "\n").flatten())
        fields = pc.ascii_split_whitespace(lines)
        is_whole = pc.list_value_length(fields).to_numpy() > _LABELS["flight_id"] + 1
        strays = np.flatnonzero(~is_whole & is_given(lines))
        source.record_rows("dropped", first_row + strays, "no SO6 segment, or one that is cut short")
        fields, rows = fields.filter(is_whole), first_row + np.flatnonzero(is_whole)
        begins, ends = _points(fields, _BEGIN), _points(fields, _END)
        # An end is a point of its own only where the next segment does not begin at it.
        goes_on = np.zeros(len(rows), bool)
        same = [pc.equal(ends[role][:-1], begins[role][1:]) for role in ("flight_id", "timestamp")]
        goes_on[:-1] = pc.and_(*same).to_numpy(False)
        batch = Batch(SO6, {r: pa.concat_arrays([begins[r], ends[r]]) for r in begins}, np.tile(rows, 2))
        kept = np.flatnonzero(np.concatenate([np.ones(len(rows), bool), ~goes_on]))
        yield batch.take(kept[np.argsort(batch.rows[kept], kind="stable")])


def _points(fields: pa.Array, places: tuple[int, ...]) -> dict[str, pa.Array]:
    """Dates are YYMMDD and times HHMMSS, in UTC. Positions are in minutes of arc."""
    date, time, latitude, longitude, level = (pc.list_element(fields, at) for at in places)
    packed = pc.binary_join_element_wise(pc.utf8_lpad(date, 6, "0"), pc.utf8_lpad(time, 6, "0"), "")
    return {role: pc.list_element(fields, at) for role, at in _LABELS.items()} | {
        "timestamp": pc.replace_substring_regex(packed, "^" + r"(\d\d)" * 6 + "$", r"20\1-\2-\3T\4:\5:\6Z"),
        "latitude": pa.array(numbers_in(latitude) / 60),
        "longitude": pa.array(numbers_in(longitude) / 60),
        "altitude": level,
    }
