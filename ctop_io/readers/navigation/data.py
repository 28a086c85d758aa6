"""Navigation data: the FAA's as JSON or CSV, or any table of points."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from ctop_io.readers.columns import angle_in
from ctop_io.readers.headers import ANGLE, angle_parts
from ctop_io.readers.navigation.nasr import NOT_ON_ROUTES, add_nasr
from ctop_io.readers.sheet import CellError, Layout, Sheet, read_sheet
from ctop_io.readers.text import UNREADABLE, decode, read_sample
from ctop_io.readers.tracks.sources import faults_of
from ctop_models.navigation.data import NavigationData, Waypoint
from ctop_models.navigation.words import wrapped
from data_lake.tables.quality import Quality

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


def read_navigation(paths: Iterable[Path], encoding: str | None, quality: Quality) -> NavigationData:
    data, found = NavigationData(), Quality()
    for path in paths:
        with faults_of(str(path)):
            if decode(read_sample(path)).lstrip().startswith(("{", "[")):
                add_nasr(path, data, found)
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
        kept = [kind.upper().replace(" ", "_") not in NOT_ON_ROUTES for kind in sheet["type"]]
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
