"""Airports by ICAO, IATA or FAA code."""

import csv
from enum import IntEnum
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import airportsdata

_FORMER_CODES = {"KPBI": "KDJT", "PBI": "KDJT"}  # which older tracks, schedules and published routes use


class Kind(IntEnum):
    AIRSTRIP = 0
    AIRPORT = 1  # it has an IATA code
    MAJOR = 2  # and is international by name, or one of the airports of a large city


class Airport(NamedTuple):
    icao: str
    longitude: float
    latitude: float
    elevation_feet: float
    kind: Kind
    time_zone: str


@cache
def airports_by_code() -> dict[str, Airport]:
    """ICAO codes win over IATA codes, and those over the FAA's local ones."""
    records = airportsdata.load("ICAO").values()
    # Its `load_iata_macs` would read all the airports a second time.
    cities = files(airportsdata).joinpath("iata_macs.csv").read_text("utf-8").splitlines()
    of_cities = {row["Airport Code"] for row in csv.DictReader(cities)}
    airports = {
        r[kind]: Airport(r["icao"], r["lon"], r["lat"], r["elevation"], _kind(r, of_cities), r["tz"])
        for kind in ("lid", "iata", "icao")
        for r in records
        if r[kind]
    }
    return {old: airports[new] for old, new in _FORMER_CODES.items() if new in airports} | airports


def _kind(record: airportsdata.Airport, of_cities: set[str]) -> Kind:
    if not record["iata"]:
        return Kind.AIRSTRIP
    return Kind.MAJOR if "International" in record["name"] or record["iata"] in of_cities else Kind.AIRPORT


def find_airport(code: str) -> Airport | None:
    return airports_by_code().get(code.strip().upper())


def icao_code(code: str) -> str:
    """One spelling for each airport. A code that is not known stays, in capitals."""
    airport = find_airport(code)
    return airport.icao if airport else code.strip().upper()
