"""Which column of a table holds what, from its header and the case's column map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ctop_io.readers.text import clean, column_key
from ctop_io.readers.tracks.reading import Batch, Format
from ctop_io.readers.tracks.remedies import with_columns
from ctop_models.case.tracks import AltitudeUnit, Tracks
from ctop_models.errors import Fault, InputError, refuse, suggest
from ctop_models.limits import COLUMNS

TABLE = Format("a table")
FLIGHT_PLANS = Format("a table of flight plans")
TRAFFIC = Format("an export of traffic", "feet")
OPENSKY = Format("OpenSky state vectors", "metres")
FLIGHTRADAR = Format("a Flightradar24 download", "feet", zero_is_ground=True)
FLIGHTRADAR_BULK = Format("Flightradar24 bulk positions", "feet", zero_is_ground=True)
FLIGHTRADAR_FLIGHTS = Format("Flightradar24's list of flights")

# Without case, spaces or underscores. The first that the table has is taken.
USUAL_NAMES = {
    "flight_id": "flightid fid objectid trackid trajectoryid gufi ectrlid fr24id",
    "icao24": "icao24 hex hexid hexident icaoaddress modes",
    "callsign": "callsign acid ident",
    "airline": "airline carrier operator",
    "origin": "origin orig adep departureairport estdepartureairport schdfrom",
    "destination": "destination dest ades arrivalairport estarrivalairport schdto",
    "timestamp": "timestamp time datetime snapshotid timeover eventtime epoch unixtime ts utc t",
    "date": "date",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "altitude": "altitude alt baroaltitude altbaro flightlevel fl geoaltitude",
    "on_ground": "onground isonground",
    "heading": "track truetrack heading course direction",
}
_PLAN_NAMES = {
    "timestamp": "departure departuretime deptime takeoff etd etot timestamp time",
    "route": "route routestring filedroute fproute",
    "knots": "speed knots tas",
}
_FORMAT_NAMES = {
    OPENSKY: {
        "position_time": "lastposupdate timeposition",
        "timestamp": "time timestamp lastcontact timeposition",
    },
    FLIGHTRADAR: {"position": "position"},
    FLIGHTRADAR_FLIGHTS: {"icao24": "aircraftid", "diverted_to": "realto"},
    FLIGHT_PLANS: _PLAN_NAMES,
}
_UNITS: dict[str, AltitudeUnit] = {
    **dict.fromkeys(("ft", "feet"), "feet"),
    **dict.fromkeys(("m", "metres", "meters"), "metres"),
    **dict.fromkeys(("fl", "flightlevel", "100ft"), "flight_levels"),
}
_SUFFIX = re.compile(rf"(?:_(?:{'|'.join(_UNITS)}|in|deg|degrees|dd|utc|gmt|z|s|ms|msl|kt|kts))+$")


@dataclass(frozen=True)
class Layout:
    format: Format
    places: dict[str, int]  # each role's column
    header: Sequence[str]

    @property
    def used(self) -> list[int]:
        return sorted(set(self.places.values()))

    def batch(self, columns: dict[int, pa.Array], rows: NDArray[np.int64]) -> Batch:
        by_role = {role: columns[place] for role, place in self.places.items()}
        return Batch(self.format, by_role, rows, {role: self.header[at] for role, at in self.places.items()})


def likeness(header: Sequence[str], settings: Tracks) -> int:
    """How many cells name a column that is wanted: the header is the row with the most."""
    usual = " ".join([*USUAL_NAMES.values(), *_PLAN_NAMES.values(), "position"]).split()
    mapped = [_bare(name) for name in _mapped(settings).values() if not name.isdigit()]
    return len({_bare(cell) for cell in header} & {*usual, *mapped})


def layout_of(header: Sequence[str], settings: Tracks) -> Layout:
    COLUMNS.check(len(header))
    header = [clean(name) for name in header]
    keys, mapped = [_bare(name) for name in header], _mapped(settings)
    chosen = {role: at for role, name in mapped.items() if (at := _place_of(name, header)) is not None}
    form = _format_of(set(keys), chosen)
    if form in (TABLE, FLIGHT_PLANS):  # beside a mapped table, a folder may hold files of a known format
        refuse(_not_there(role, name, header) for role, name in mapped.items() if role not in chosen)
    places = dict(chosen)
    for role, names in (USUAL_NAMES | _FORMAT_NAMES.get(form, {})).items():
        if role not in chosen and (at := _first_of(names, keys, header, role, chosen)) is not None:
            places[role] = at
    _add_weak_names(places, keys, "timestamp" in chosen)
    if form != FLIGHTRADAR_FLIGHTS:
        _require(places, header)
    if "altitude" in places:
        own = _unit_in(header[places["altitude"]]) or form.altitude_unit
        unit = settings.altitude_unit or own
        form = replace(form, altitude_unit=unit, overruled_unit=None if own == unit else own)
    return Layout(form, places, header)


def _mapped(settings: Tracks) -> dict[str, str]:
    return settings.columns.model_dump(exclude_none=True)


def _bare(name: str) -> str:
    """`Altitude (ft)` is `altitude`, and `onGround` is `onground`."""
    return _SUFFIX.sub("", column_key(name[:200])).replace("_", "")


def _place_of(name: str, header: Sequence[str]) -> int | None:
    for spelling in (clean, column_key):
        spelled = [spelling(cell) for cell in header]
        if spelling(name) and spelling(name) in spelled:
            return spelled.index(spelling(name))
    return int(name) - 1 if re.fullmatch(r"[0-9]{1,4}", name) and 1 <= int(name) <= len(header) else None


def _format_of(keys: set[str], chosen: dict[str, int]) -> Format:
    has_latitude = "latitude" in chosen or bool(keys & set(USUAL_NAMES["latitude"].split()))
    if "route" in chosen or (not has_latitude and keys & set(_PLAN_NAMES["route"].split())):
        return FLIGHT_PLANS
    if "icao24" in keys and "altitude" not in keys and keys & {"baroaltitude", "vertrate", "velocity"}:
        return OPENSKY
    if {"icao24", "timestamp", "altitude", "groundspeed"} <= keys:
        return TRAFFIC
    if {"snapshotid", "latitude"} <= keys:
        return FLIGHTRADAR_BULK
    if not has_latitude and "position" in keys and keys & {"callsign", "direction"}:
        return FLIGHTRADAR
    return FLIGHTRADAR_FLIGHTS if not has_latitude and {"flightid", "schdfrom"} <= keys else TABLE


def _first_of(
    names: str, keys: list[str], header: list[str], role: str, chosen: dict[str, int]
) -> int | None:
    for name in names.split():
        places = [at for at, key in enumerate(keys) if key == name and at not in chosen.values()]
        if len(places) > 1 and column_key(header[places[0]]) == column_key(header[places[1]]):
            remedy = f"Rename one, or give its number with {with_columns(**{role: str(places[0] + 1)})}."
            raise InputError(Fault(f"two columns are called {header[places[0]]!r}", remedy))
        if places:
            return places[0]
    return None


def _add_weak_names(places: dict[str, int], keys: list[str], time_is_mapped: bool) -> None:
    """Names whose meaning depends on what else the table has."""
    if "flight" in keys:
        places.setdefault("callsign" if "icao24" in places else "flight_id", keys.index("flight"))
    for name in ("id", "icao", "aircraftid", "aircraft", "registration"):
        if name in keys and not places.keys() & {"flight_id", "icao24", "callsign"}:
            places["flight_id"] = keys.index(name)
    if "timestamp" not in places and "date" in places:
        places["timestamp"] = places.pop("date")
    if time_is_mapped:
        places.pop("position_time", None)


def _unit_in(name: str) -> AltitudeUnit | None:
    key = column_key(name)
    words = [key.replace("_", ""), *key.split("_")]
    return next((_UNITS[word] for word in words if word in _UNITS), None)


def _not_there(role: str, name: str, header: list[str]) -> Fault:
    return Fault(f"`tracks.columns.{role}` is {name!r}, but there is no such column", suggest(name, header))


def _require(places: dict[str, int], header: list[str]) -> None:
    needed = ["timestamp", *([] if places.keys() & {"position", "route"} else ["latitude", "longitude"])]
    if missing := [role for role in needed if role not in places]:
        shown = ", ".join(repr(name[:30]) for name in header[:30]) or "none"
        raise InputError(
            Fault(
                f"no column is known to hold the {' or the '.join(missing)}. Its columns are: {shown}",
                f"Name yours with {with_columns(**dict.fromkeys(missing, 'NAME'))}.",
            )
        )
