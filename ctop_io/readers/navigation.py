"""Navigation data: the FAA's as CSV or in the JSON of the squawk project, or any table of points."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby, pairwise, takewhile
from pathlib import Path
from typing import Any, cast

from ctop_io.readers.columns import angle_in
from ctop_io.readers.headers import ANGLE, angle_parts
from ctop_io.readers.json_values import json_values
from ctop_io.readers.sheet import CellError, Layout, Sheet, read_sheet
from ctop_io.readers.text import UNREADABLE, decode, faults_of, read_sample
from ctop_models.airports import icao_code
from ctop_models.errors import Fault, InputError
from ctop_models.navigation.data import Chain, NavigationData, Procedure, Waypoint
from ctop_models.navigation.expand import Expansion
from ctop_models.navigation.remarks import Remark
from ctop_models.navigation.words import wrapped
from data_lake.tables.quality import Action, Quality

POINTS = Layout(
    "navigation",
    {
        "identifier": ("ident", "fix_id", "nav_id", "arpt_id", "fix", "waypoint", "point", "name", "id"),
        "latitude": ("lat",),
        "longitude": ("lon", "lng", "long"),
        "variation": ("magnetic_variation", "mag_varn", "mag_var"),
        "type": ("nav_type",),
        "airway": (),
        "sequence": ("seq",),
    },
    units=dict.fromkeys(("latitude", "longitude", "variation"), ANGLE),
)
Record = dict[str, Any]
# The data calls the Atlantic's L451 ATL451.
_PREFIXES = {"ATLANTIC": "AT", "BAHAMA": "BF", "PACIFIC": "PA", "PUERTO_RICO": "PR"}
_NOT_ON_ROUTES = ("VOT", "FAN_MARKER", "IAP")  # test signals, markers and approaches
_RUNWAY = re.compile(r"RW\d\d[A-Z]?|ALL")
EXAMPLES = 20


def read_navigation(paths: Iterable[Path], encoding: str | None, quality: Quality) -> NavigationData:
    data, found = NavigationData(), Quality()
    for path in paths:
        with faults_of(str(path)):
            if decode(read_sample(path)).lstrip().startswith(("{", "[")):
                _add_nasr(path, data, found)
            else:
                _add_table(path, encoding, data)
    for kind, names in (("points", data.points), ("airways", data.airways), ("procedures", data.procedures)):
        found.add("read", len(names), "names", f"of {kind}, in the navigation data")
    # Filed and published routes each read the files, which count once.
    quality.counts |= found.counts
    quality.examples |= found.examples
    return data


def _add_table(path: Path, encoding: str | None, data: NavigationData) -> None:
    """A table of named points, in which rows with an airway also draw that airway."""
    sheet = read_sheet(path, POINTS, encoding)
    for angle in POINTS.units:
        if parts := angle_parts(sheet.header, (angle, *POINTS.columns[angle]), sheet.places.get(angle)):
            sheet.cells[:, parts[0]] = [
                " ".join(cells) if cells[0] else "" for cells in sheet.cells[:, parts]
            ]
            sheet.places[angle] = parts[0]
    sheet.require(
        ("identifier", "latitude", "longitude"), "Give each point a name, a latitude and a longitude."
    )
    if "type" in sheet.places:
        kept = [kind.upper().replace(" ", "_") not in _NOT_ON_ROUTES for kind in sheet["type"]]
        sheet.cells, sheet.rows = sheet.cells[kept], sheet.rows[kept]
    columns = [
        sheet.parse("identifier", _name),
        sheet.parse("longitude", partial(_angle, hemispheres="EW", most=360)),
        sheet.parse("latitude", partial(_angle, hemispheres="NS", most=90)),
    ]
    if "variation" in sheet.places:
        columns.append(sheet.parse("variation", lambda text: _angle(text, "EW", 180) if text else None))
    order = sheet.parse("sequence", _place) if "sequence" in sheet.places else sheet.rows
    sheet.refuse()
    points = [Waypoint(*row) for row in zip(*columns, strict=True)]
    data.add_points(points)
    if "airway" in sheet.places:
        _add_airways(sheet, points, list(order), data)


def _add_airways(sheet: Sheet, points: list[Waypoint], order: list[float], data: NavigationData) -> None:
    airways = defaultdict(list)
    for row in sorted(range(len(points)), key=order.__getitem__):
        if name := sheet["airway"][row].upper():
            airways[name].append(points[row])
    for name, chain in airways.items():
        data.add_airway(name, tuple(chain))


def _name(text: str) -> str:
    if not text or UNREADABLE in text:
        raise CellError("cannot be read" if text else "is empty", "Name the point.")
    return text.upper()


def _angle(text: str, hemispheres: str, most: int) -> float:
    degrees = angle_in(text, hemispheres)
    if not abs(degrees) <= most:
        swapped = "" if math.isnan(degrees) or most != 90 else " Are latitude and longitude swapped?"
        raise CellError(
            f"is no angle of up to {most} degrees" if text else "is empty", f"Give decimal degrees.{swapped}"
        )
    return wrapped(degrees)


def _place(text: str) -> float:
    if text and not (text.removesuffix(".0").isdecimal() and len(text) < 15):
        raise CellError("is not a whole number", "Number the points of each airway in order.")
    return float(text or 0)


def _add_nasr(path: Path, data: NavigationData, quality: Quality) -> None:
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
    if record.get("type") in _NOT_ON_ROUTES:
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


class RemarkTally:
    def __init__(self, whose: str) -> None:
        self._whose = whose
        self._names: dict[Remark, Counter[str]] = defaultdict(Counter)

    def add(self, expansion: Expansion) -> None:
        for remark, name in expansion.remarks:
            self._names[remark][name[:30]] += 1

    def add_to(self, quality: Quality) -> None:
        """The examples are the names that most routes use, each with how many do."""
        for remark in Remark:
            (action, reason), names = remark.value, self._names[remark]
            examples = ", ".join(f"{name} ({routes})" for name, routes in names.most_common(EXAMPLES))
            quality.add(
                cast(Action, action), len(names), "names", f"in {self._whose} routes: {reason}", examples
            )
