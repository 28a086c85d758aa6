"""A table of named points, in which rows with an airway also draw that airway."""

import math
from collections import defaultdict
from functools import partial
from pathlib import Path

from ctop_io.readers.sheet import CellError, Layout, Sheet, read_sheet
from ctop_io.readers.text import UNREADABLE
from ctop_io.readers.tracks.values import angle_in
from ctop_models.navigation.data import NavigationData, Waypoint
from ctop_models.navigation.words import wrapped

POINTS = Layout(
    "navigation",
    {
        "identifier": ("ident", "fix_id", "nav_id", "fix", "waypoint", "point", "name", "id"),
        "latitude": ("lat", "lat_decimal", "latitude_deg"),
        "longitude": ("lon", "lng", "long", "long_decimal", "longitude_deg"),
        "variation": ("magnetic_variation", "magnetic_variation_deg"),
        "airway": (),
        "sequence": ("seq",),
    },
)


def add_table(path: Path, encoding: str | None, data: NavigationData) -> None:
    sheet = read_sheet(path, POINTS, encoding)
    sheet.require(
        ("identifier", "latitude", "longitude"), "Give each point a name, a latitude and a longitude."
    )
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
