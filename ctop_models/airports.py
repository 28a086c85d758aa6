"""Airports by ICAO, IATA or FAA code."""

from functools import cache
from typing import NamedTuple

import airportsdata

_FORMER_CODES = {"KPBI": "KDJT", "PBI": "KDJT"}  # which older tracks, schedules and published routes use


class Airport(NamedTuple):
    icao: str
    longitude: float
    latitude: float
    elevation_feet: float
    has_iata: bool
    time_zone: str


@cache
def airports_by_code() -> dict[str, Airport]:
    """ICAO codes win over IATA codes, and those over the FAA's local ones."""
    records = airportsdata.load("ICAO").values()
    airports = {
        r[kind]: Airport(r["icao"], r["lon"], r["lat"], r["elevation"], bool(r["iata"]), r["tz"])
        for kind in ("lid", "iata", "icao")
        for r in records
        if r[kind]
    }
    return {old: airports[new] for old, new in _FORMER_CODES.items() if new in airports} | airports


def find_airport(code: str) -> Airport | None:
    return airports_by_code().get(code.strip().upper())


def icao_code(code: str) -> str:
    """One spelling for each airport. A code that is not known stays, in capitals."""
    airport = find_airport(code)
    return airport.icao if airport else code.strip().upper()
