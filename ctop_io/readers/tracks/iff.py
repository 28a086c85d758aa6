"""NASA Sherlock's Integrated Flight Format: a record a line, whose first field is its type."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.columns import MISSING, is_given, numbers_in
from ctop_io.readers.tracks.sources import Batch, Format, Source, text_blocks
from ctop_models.navigation.data import faa_airport

IFF = Format("Sherlock IFF", "flight_levels", is_table=False)
HEADER, POINT, PLAN = 2, 3, 4
TIME, KEY, CALLSIGN = 1, 2, 7
LATITUDE, LONGITUDE, ALTITUDE = 9, 10, 11  # of a point
ORIGIN, DESTINATION = 10, 11  # of a header or a plan
LIKELY_ORIGIN, LIKELY_DESTINATION, ADDRESS = 13, 14, 15  # of a header
_SIGNATURE = re.compile(
    r"^ *(?:1 *([,;\t|]) *IFF\b|3 *([,;\t|]) *\d{9,10}(?:[.,]\d*)?(?: *\2[^,;\t|\n]*){7} *\2 *-?\d+[.,]\d)",
    re.M,
)
_ANONYMOUS = re.compile(r"\d*|UNK.*|VFR.*|NONE")  # a beacon code, which many aircraft share


@dataclass
class _Flight:
    callsign: str
    icao24: str | None = None
    origin: str | None = None
    destination: str | None = None


def is_iff(sample: str) -> bool:
    return _separator_in(sample) is not None and not re.search(r"(?i)\blat(itude)?\b", sample.split("\n")[0])


def read_iff(source: Source) -> Iterator[Batch]:
    flights: dict[str, _Flight] = {}
    separator = None
    for first_row, block in text_blocks(source):
        separator = separator or _separator_in(block[: 2**16]) or ","
        lines = pc.split_pattern(pa.array([block.replace('"', "")], pa.large_string()), "\n").flatten()
        records = pc.split_pattern(lines, separator, max_splits=ADDRESS + 1)
        kind = numbers_in(_field(records, 0))
        for described in (HEADER, PLAN):
            for fields in records.filter(kind == described).to_pylist():
                _describe(flights, described, [field.strip() for field in fields] + [""] * ADDRESS)
        is_point = kind == POINT
        is_whole = pc.list_value_length(records).to_numpy() > ALTITUDE + 1
        is_stray = np.isnan(kind) & is_given(_field(records, 0))
        dropped = np.flatnonzero((is_point & ~is_whole) | is_stray)
        source.record_rows("dropped", first_row + dropped, "no IFF record, or one that is cut short")
        kept = np.flatnonzero(is_point & is_whole)
        yield Batch(IFF, _columns(records.take(kept), flights), first_row + kept)


def _separator_in(sample: str) -> str | None:
    match = _SIGNATURE.search(sample.replace('"', ""))
    return match and (match[1] or match[2])


def _field(records: pa.Array, place: int) -> pa.Array:
    return pc.utf8_trim_whitespace(pc.list_element(records, place)).cast(pa.string())


def _describe(flights: dict[str, _Flight], kind: int, fields: list[str]) -> None:
    """The header record has the first word, then its estimates, then the first plan that says."""
    flight = flights.setdefault(fields[KEY].removesuffix(".0"), _Flight(fields[CALLSIGN]))
    origins, destinations = [fields[ORIGIN]], [fields[DESTINATION]]
    if kind == HEADER:
        flight.icao24 = flight.icao24 or fields[ADDRESS]
        origins.append(fields[LIKELY_ORIGIN])
        destinations.append(fields[LIKELY_DESTINATION])
    flight.origin = flight.origin or _airport_among(origins)
    flight.destination = flight.destination or _airport_among(destinations)


def _airport_among(codes: list[str]) -> str | None:
    """A terminal's plan may name a fix here."""
    return next(
        (airport.icao for code in codes if code not in MISSING and (airport := faa_airport(code))), None
    )


def _columns(points: pa.Array, flights: dict[str, _Flight]) -> dict[str, pa.Array]:
    """A key lasts for one file, so flights go by their callsigns, and join up across files."""
    keys = pc.replace_substring_regex(_field(points, KEY), r"\.0$", "").dictionary_encode()
    first = np.unique(keys.indices.to_numpy(), return_index=True)[1]
    named = zip(keys.dictionary.to_pylist(), _field(points.take(first), CALLSIGN).to_pylist(), strict=True)
    found = {key: flights.setdefault(key, _Flight(callsign)) for key, callsign in named}
    labels = {
        role: [getattr(flight, role) for flight in found.values()]
        for role in ("callsign", "icao24", "origin", "destination")
    }
    labels["flight_id"] = [_name_of(key, flight) for key, flight in found.items()]
    places = {"timestamp": TIME, "latitude": LATITUDE, "longitude": LONGITUDE, "altitude": ALTITUDE}
    columns = {role: pa.array(values, pa.string()).take(keys.indices) for role, values in labels.items()}
    return columns | {role: _field(points, place) for role, place in places.items()}


def _name_of(key: str, flight: _Flight) -> str | None:
    if flight.callsign in MISSING:
        return key
    return f"{flight.callsign}-{key}" if _ANONYMOUS.fullmatch(flight.callsign) else None
