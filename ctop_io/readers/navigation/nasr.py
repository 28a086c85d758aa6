"""The FAA's fixes, navaids, airways and procedures, as the squawk project publishes them in JSON."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise, takewhile
from pathlib import Path
from typing import Any

from ctop_io.readers.tracks.json_values import json_values
from ctop_models.airports import icao_code
from ctop_models.errors import Fault, InputError
from ctop_models.navigation.data import Chain, NavigationData, Procedure, Waypoint
from data_lake.tables.quality import Quality

Record = dict[str, Any]
# The data calls the Atlantic's L451 ATL451.
_PREFIXES = {"ATLANTIC": "AT", "BAHAMA": "BF", "PACIFIC": "PA", "PUERTO_RICO": "PR"}
NOT_ON_ROUTES = ("VOT", "FAN_MARKER", "IAP")  # test signals, markers and approaches
_RUNWAY = re.compile(r"RW\d\d[A-Z]?|ALL")


def add_nasr(path: Path, data: NavigationData, quality: Quality) -> None:
    read, broken = 0, []
    for number, record in enumerate(_records(path), 1):
        try:
            _add(record, data)
            read += 1
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            broken.append(number)
    if len(broken) >= read:
        remedy = (
            "Give records with `identifier`, `lat` and `lon`, or a table of name, latitude and longitude."
        )
        raise InputError(Fault("this is not navigation data", remedy))
    example = f"{path.name}, record {broken[0]}" if broken else ""
    quality.add("dropped", len(broken), "rows", "navigation data with no name or position", example)


def _records(path: Path) -> Iterator[Any]:
    for value in json_values(path):
        is_wrapped = isinstance(value, dict) and isinstance(value.get("records"), list)
        yield from value["records"] if is_wrapped else [value]


def _add(record: Record, data: NavigationData) -> None:
    if record.get("type") in NOT_ON_ROUTES:
        return
    if "waypoints" in record:
        name = record["designation"].strip().upper().removeprefix(_PREFIXES.get(record.get("type", ""), ""))
        points = record["waypoints"]
        chain = tuple(_waypoint(point.get("identifier") or point["name"], point) for point in points)
        gaps = [
            step for step, point in zip(pairwise(chain), points, strict=False) if point.get("discontinued")
        ]
        data.add_airway(name, chain, gaps)
    elif "commonRoutes" in record:
        data.add_procedure(record["identifier"].strip().upper(), _procedure(record))
    else:
        data.add_points([_waypoint(record["identifier"], record)])


def _waypoint(name: str, record: Record) -> Waypoint:
    longitude, latitude = float(record["lon"]), float(record["lat"])
    variation = record.get("magneticVariationDeg")
    if variation is not None:
        variation = float(variation) * (-1 if record.get("magneticVariationDirection") == "W" else 1)
    if not (abs(longitude) <= 180 and abs(latitude) <= 90 and abs(variation or 0) <= 180):
        raise ValueError(name)
    return Waypoint(name.strip().upper(), longitude, latitude, variation)


def _procedure(record: Record) -> Procedure:
    is_departure = record["type"] == "SID"

    def from_en_route(part: Record) -> Chain:
        """In the order of an arrival, so that both kinds are put together in one way."""
        legs = [_waypoint(leg["fixIdentifier"], leg) for leg in part["legs"] if "lat" in leg]
        return _once(reversed(legs) if is_departure else legs)

    parts = record.get("transitions", [])
    runways = [from_en_route(part) for part in parts if _RUNWAY.fullmatch(part["name"])]
    transitions = [from_en_route(part) for part in parts if not _RUNWAY.fullmatch(part["name"])]
    common = [from_en_route(part) for part in record["commonRoutes"]]
    trunk = _once((*_shared_start(common), *_shared_start(runways)))
    chains = [trunk, *(_once((*chain, *trunk)) for chain in transitions)]
    chains = [chain[::-1] if is_departure else chain for chain in chains]
    return Procedure(
        is_departure, frozenset(map(icao_code, record["airports"])), chains[0], tuple(chains[1:])
    )


def _shared_start(chains: list[Chain]) -> Chain:
    """The runway is not known, so only what is flown to all of them counts."""
    alike = takewhile(lambda points: len(set(points)) == 1, zip(*chains, strict=False))
    return tuple(points[0] for points in alike)


def _once(points: Iterable[Waypoint]) -> Chain:
    return tuple(point for point, _ in groupby(points))
