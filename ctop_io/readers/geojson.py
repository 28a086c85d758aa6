"""Areas from GeoJSON files (RFC 7946)."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ctop_io.readers.columns import number_in
from ctop_io.readers.frames import text_of_value
from ctop_io.readers.text import decode, folded, read_bytes
from ctop_models.case.case import Case
from ctop_models.case.resources import Parts, Shape
from ctop_models.errors import Fault, InputError, refuse, suggest
from ctop_models.limits import Limit

FILE_MB = Limit(100, "MB in the GeoJSON file", "Export only the areas that you need.")
CORNERS = Limit(100_000, "corners in one area", "Simplify its outline.")
_DEGREES = ("CRS84", "4326", "4269", "4258", "4979")  # WGS 84, and datums within metres of it


def with_geojson_shapes(case: Case, folder: Path) -> tuple[Case, list[Path]]:
    """A case that holds its shapes itself, and the files that they came from."""
    files: list[Path] = []
    faults: list[Fault] = []

    def filled(shape: Shape) -> Shape:
        if not isinstance(shape.geojson, str):
            return shape
        files.append(folder / Path(shape.geojson.replace("\\", "/")).expanduser())
        try:
            return shape.model_copy(update={"geojson": read_parts(files[-1], shape.feature)})
        except InputError as error:
            faults.extend(error.faults)
            return shape

    pcas, fcas = ({name: filled(shape) for name, shape in group.items()} for group in (case.pcas, case.fcas))
    refuse(dict.fromkeys(faults))
    return case.model_copy(update={"pcas": pcas, "fcas": fcas}), list(dict.fromkeys(files))


def read_parts(file: Path, feature: str | None) -> Parts:
    """The lines or polygons of the file's only feature, or of every feature with that name or id."""
    document = _load(file, feature)
    try:
        _check_degrees(document, file)
        shapes = [shape for f in _chosen(document, feature, file) for shape in _shapes(f.get("geometry"))]
        lines = [_flat(line) for kind, line in shapes if kind == "LineString"]
        polygons = [[_flat(ring) for ring in rings] for kind, rings in shapes if kind == "Polygon"]
    except (AttributeError, KeyError, TypeError, RecursionError) as error:
        raise InputError(Fault("this is JSON, but not GeoJSON", "Export it again.", str(file))) from error
    if not lines and not polygons:
        raise InputError(Fault("it holds no line or polygon", "For a point, use `circle`.", str(file)))
    CORNERS.check(sum(map(len, chain(lines, *polygons))), file)
    try:
        return Parts.model_validate({"lines": lines, "polygons": polygons})
    except ValidationError as error:
        first = error.errors()[0]
        what = first["msg"].removeprefix("Value error, ")
        if first["type"] != "value_error":
            what = f"a position must be two numbers, but one has {first['input']!r:.40}"
        raise InputError(Fault(f"{feature}: {what}" if feature else what, file=str(file))) from error


def _load(file: Path, feature: str | None) -> Any:
    text = decode(read_bytes(file, FILE_MB), names=[feature or ""])
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"this is not JSON: {error.msg}", "", str(file), error.lineno)) from error
    except (RecursionError, ValueError) as error:
        raise InputError(Fault("this is not GeoJSON", "Export it again.", str(file))) from error


def _check_degrees(document: dict, file: Path) -> None:
    system = str(((document.get("crs") or {}).get("properties") or {}).get("name", "CRS84"))
    if not system.endswith(_DEGREES):
        raise InputError(Fault(f"its coordinates are in {system}", "Export it in WGS 84.", str(file)))


def _chosen(document: dict, wanted: str | None, file: Path) -> list[dict]:
    if document["type"] == "FeatureCollection":
        features = list(document["features"])
    else:
        features = [document if document["type"] == "Feature" else {"geometry": document}]
    if wanted is None and len(features) <= 1:
        return features
    labels = list(map(_labels, features))
    if wanted is None:
        what = f"it has {len(features)} features"
        raise InputError(Fault(what, f"Pick one with `feature`. {suggest('', _choices(labels))}", str(file)))
    matches: dict[str, list[dict]] = {}  # by the property that has the value
    for feature, own in zip(features, labels, strict=True):
        for key, value in own.items():
            if folded(wanted) in (folded(value), folded(f"{key}={value}")):
                matches.setdefault(key, []).append(feature)
    if not matches:
        raise InputError(Fault(f"it has no feature {wanted!r}", suggest(wanted, _choices(labels)), str(file)))
    # A name or an id wins over other properties, which may merely mention a neighbour or a height.
    best = [key for key in matches if _rank(key) == min(map(_rank, matches))]
    if _rank(best[0]) and number_in(wanted) >= 0 and any(matches[key] != matches[best[0]] for key in best):
        what = f"{wanted} is the {best[0]} of one feature, and the {best[1]} of another"
        raise InputError(Fault(what, f"Say which, as in `feature: {best[0]}={wanted}`.", str(file)))
    return list({id(feature): feature for key in best for feature in matches[key]}.values())


def _labels(feature: dict) -> dict[str, str]:
    properties = {"feature id": feature.get("id")} | (feature.get("properties") or {})
    plain = {key: value for key, value in properties.items() if isinstance(value, str | int | float)}
    return {key: text_of_value(value) for key, value in plain.items()}


def _rank(key: str) -> int:
    if key.lower() in ("name", "id", "ident", "feature id"):
        return 0
    return 1 if re.search("(?i)(id|name|number|designator|code)$", key) else 2


def _choices(labels: list[dict[str, str]]) -> list[str]:
    """The values of the property that best tells the features apart."""
    values = {key: [own[key] for own in labels if own.get(key)] for key in set().union(*labels)}
    short = {key: list(dict.fromkeys(one for one in some if len(one) <= 40)) for key, some in values.items()}
    best = min(
        short,
        key=lambda key: (len(short[key]) < len(labels) / 2, _rank(key), -len(short[key]), key),
        default="",
    )
    return short.get(best) or ["none, until they are given a name"]


def _shapes(geometry: dict | None) -> Iterator[tuple[str, Any]]:
    if geometry is None:
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _shapes(member)
    elif kind.startswith("Multi"):
        yield from ((kind.removeprefix("Multi"), part) for part in geometry["coordinates"])
    else:
        yield kind, geometry["coordinates"]


def _flat(positions: list) -> list:
    """Without the elevation that a position may carry."""
    return [position[:2] for position in positions]
