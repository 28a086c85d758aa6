"""Which column of a table holds what, from its header and the case's column map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ctop_io.readers.columns import text_of
from ctop_io.readers.headers import ANGLE, HEIGHT, UTC, angle_parts, find_columns, squashed, unit_in
from ctop_io.readers.text import clean, column_key
from ctop_io.readers.tracks.sources import Batch, Format, with_columns
from ctop_models.case.tracks import Tracks
from ctop_models.errors import Fault, InputError, refuse, suggest
from ctop_models.limits import COLUMNS

TABLE = Format("a table")
FLIGHT_PLANS = Format("a table of flight plans")
TRAFFIC = Format("an export of traffic", "feet")
OPENSKY = Format("OpenSky state vectors", "metres")
AEROAPI = Format("a track of FlightAware's AeroAPI", "flight_levels")
FLIGHTRADAR = Format("a Flightradar24 download", "feet", zero_is_ground=True)
FLIGHTRADAR_API = Format("Flightradar24's JSON", "feet", zero_is_ground=True)
FLIGHTRADAR_BULK = Format("Flightradar24 bulk positions", "feet", zero_is_ground=True)
FLIGHTRADAR_FLIGHTS = Format("Flightradar24's list of flights")

# Without case, spaces or underscores. The first that the table has is taken.
USUAL_NAMES = {
    "flight_id": "flightid fid objectid trackid trajectoryid gufi ectrlid fr24id faflightid",
    "icao24": "icao24 hex hexid hexident icaoaddress modes icaohex modescode aircrafthex aircraftmodes",
    "callsign": "callsign acid ident arcid call",
    "airline": "airline carrier operator",
    "origin": "origin orig adep departureairport estdepartureairport schdfrom originicao origicao depicao "
    "originiata origiata depiata originairport originairporticao origincodeicao airportorigincodeicao",
    "destination": "destination dest ades arrivalairport estarrivalairport schdto destinationicao desticao "
    "arricao destinationiata destiata arriata destinationairport destinationairporticao destinationcodeicao "
    "airportdestinationcodeicao",
    "timestamp": "timestamp time datetime snapshotid timeover eventtime epoch unixtime ts utc t utctime "
    "positiontime postime rectime gpstime clock",
    "date": "date",
    "zone": "timezone tz utcoffset",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "altitude": "altitude alt baroaltitude altbaro altitudebaro baroalt barometricaltitude pressurealtitude "
    "pressalt flightlevel fl geoaltitude altgeom geoalt geometricaltitude gpsaltitude altitudegps gpsalt "
    "gnssaltitude galt feet meters metres height",
    "on_ground": "onground isonground gnd",
    "heading": "track truetrack heading course direction",
    "speed": "groundspeed velocity gs gspeed speed",
}
_FORMAT_NAMES = {
    OPENSKY: {
        "position_time": "lastposupdate timeposition",
        "timestamp": "time timestamp lastcontact timeposition",
    },
    FLIGHTRADAR: {"position": "position"},
    FLIGHTRADAR_FLIGHTS: {"icao24": "aircraftid", "diverted_to": "realto"},
    FLIGHT_PLANS: {
        "timestamp": "departure departuretime deptime takeoff etd etot timestamp time",
        "route": "route routestring filedroute fproute",
        "knots": "speed knots tas",
        "altitude": f"{USUAL_NAMES['altitude']} rfl filedaltitude cruisealtitude cruisinglevel",
    },
}
# Each is taken only where nothing better tells the flights apart.
_WEAK_IDS = ("id", "icao", "aircraftid", "aircraft", "registration", "flightnumber", "tailnumber")
_TIMES = ("timestamp", "date")
_UNITS = {
    **dict.fromkeys(("latitude", "longitude", "heading"), ANGLE),
    **dict.fromkeys((*_TIMES, "position_time"), f"{UTC}|in|s|ms|us|ns|seconds|epoch|unix|iso"),
    **dict.fromkeys(("knots", "speed"), "in|kt|kts|knots"),
    "altitude": HEIGHT,
}


@dataclass(frozen=True)
class Layout:
    format: Format
    places: dict[str, list[int]]  # each role's column, or the parts of an angle
    header: Sequence[str]
    zone: str = ""  # what a title says of the times

    @property
    def used(self) -> list[int]:
        return sorted({at for places in self.places.values() for at in places})

    def batch(self, columns: dict[int, pa.Array], rows: NDArray[np.int64]) -> Batch:
        by_role = {role: _joined([columns[at] for at in places]) for role, places in self.places.items()}
        headers = {role: " ".join(self.header[at] for at in places) for role, places in self.places.items()}
        others = [name for at, name in enumerate(self.header) if at not in columns and name]
        headers |= {"title": self.zone} if self.zone else {}
        return Batch(self.format, by_role, rows, headers, others)


def _joined(parts: list[pa.Array]) -> pa.Array:
    return parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*map(text_of, parts), " ")


@lru_cache(maxsize=2**8)
def roles_in(header: tuple[str, ...], settings: Tracks) -> frozenset[str]:
    """What a row would name if it were the header."""
    mapped = {role: _place_of(name, header) for role, name in _mapped(settings).items() if not name.isdigit()}
    found = _found(header, USUAL_NAMES) | _found(
        header, _FORMAT_NAMES[FLIGHT_PLANS] | {"position": "position"}
    )
    return frozenset((*found, *(role for role, at in mapped.items() if at is not None)))


def layout_of(header: Sequence[str], settings: Tracks) -> Layout:
    COLUMNS.check(len(header))
    return _layout_of(tuple(header), settings)


@lru_cache(maxsize=2**4)  # a day may be thousands of files with one header
def _layout_of(names: tuple[str, ...], settings: Tracks) -> Layout:
    header, mapped = [clean(name) for name in names], _mapped(settings)
    chosen = {role: [at] for role, name in mapped.items() if (at := _place_of(name, header)) is not None}
    free = ["" if [at] in chosen.values() else name for at, name in enumerate(header)]
    form = _format_of(header, chosen)
    if form in (TABLE, FLIGHT_PLANS):  # beside a mapped table, a folder may hold files of a known format
        refuse(_not_there(role, name, header) for role, name in mapped.items() if role not in chosen)
    places = _found(free, USUAL_NAMES | _FORMAT_NAMES.get(form, {})) | chosen
    for role, (first, *twins) in places.items():
        if twins and role in type(settings.columns).model_fields:
            remedy = f"Rename one, or give its number with {with_columns(**{role: str(first + 1)})}."
            raise InputError(Fault(f"two columns are called {header[first]!r}", remedy))
        places[role] = [first]
    for role in ("latitude", "longitude"):
        if parts := angle_parts(header, USUAL_NAMES[role].split(), places.get(role, [None])[0]):
            places[role] = parts
    if "altitude" in places and (unit_column := _found(free, {"unit": "altitudeunit altunit altitudeunits"})):
        places["altitude"] = [*places["altitude"], unit_column["unit"][0]]
    _add_weak_names(places, list(map(squashed, free)), "timestamp" in chosen)
    if form != FLIGHTRADAR_FLIGHTS:
        _require(places, header)
    if "altitude" in places and (unit := unit_in(header[places["altitude"][0]])):
        form = replace(form, altitude_unit=unit, unit_from="header")
    return Layout(form.under(settings), places, header)


def _found(header: Sequence[str], names: dict[str, str]) -> dict[str, list[int]]:
    return find_columns(header, {role: usual.split() for role, usual in names.items()}, _UNITS, _TIMES)


def _mapped(settings: Tracks) -> dict[str, str]:
    return settings.columns.model_dump(exclude_none=True)


def _place_of(name: str, header: Sequence[str]) -> int | None:
    for spelling in (clean, column_key, lambda cell: column_key(re.sub(r" \([^()]*\)$", "", cell))):
        spelled = [spelling(cell) for cell in header]
        if spelling(name) and spelling(name) in spelled:
            return spelled.index(spelling(name))
    return int(name) - 1 if re.fullmatch(r"[0-9]{1,4}", name) and 1 <= int(name) <= len(header) else None


def _format_of(header: list[str], chosen: dict[str, list[int]]) -> Format:
    keys = set(map(squashed, header))
    has_latitude = "latitude" in chosen | _found(header, USUAL_NAMES) or "latdeg" in keys
    if "route" in chosen or (not has_latitude and "route" in _found(header, _FORMAT_NAMES[FLIGHT_PLANS])):
        return FLIGHT_PLANS
    if "icao24" in keys and "altitude" not in keys and keys & {"baroaltitude", "vertrate", "velocity"}:
        return OPENSKY
    if {"icao24", "timestamp", "altitude", "groundspeed"} <= keys:
        return TRAFFIC
    if {"altitude", "altitudechange"} <= keys:
        return AEROAPI
    if {"snapshotid", "latitude"} <= keys:
        return FLIGHTRADAR_BULK
    if has_latitude:
        is_api = any(
            marks <= keys for marks in ({"fr24id"}, {"gspeed", "vspeed"}, {"spd", "hd"}, {"speedkmh"})
        )
        return FLIGHTRADAR_API if is_api else TABLE
    if "position" in keys and keys & {"callsign", "direction"}:
        return FLIGHTRADAR
    return FLIGHTRADAR_FLIGHTS if {"flightid", "schdfrom"} <= keys else TABLE


def _add_weak_names(places: dict[str, list[int]], keys: list[str], time_is_mapped: bool) -> None:
    """Names whose meaning depends on what else the table has."""
    if "flight" in keys:
        places.setdefault("callsign" if "icao24" in places else "flight_id", [keys.index("flight")])
    for name in _WEAK_IDS:
        if name in keys and not places.keys() & {"flight_id", "icao24", "callsign"}:
            places["flight_id"] = [keys.index(name)]
    if "timestamp" not in places and "date" in places:
        places["timestamp"] = places.pop("date")
    if time_is_mapped:
        places.pop("position_time", None)


def _not_there(role: str, name: str, header: list[str]) -> Fault:
    return Fault(f"`tracks.columns.{role}` is {name!r}, but there is no such column", suggest(name, header))


def _require(places: dict[str, list[int]], header: list[str]) -> None:
    needed = ["timestamp", *([] if places.keys() & {"position", "route"} else ["latitude", "longitude"])]
    if missing := [role for role in needed if role not in places]:
        shown = ", ".join(repr(name[:30]) for name in header[:30]) or "none"
        what = f"no column is known to hold the {' or the '.join(missing)}. Its columns are: {shown}"
        raise InputError(Fault(what, f"Name yours with {with_columns(**dict.fromkeys(missing, 'NAME'))}."))
