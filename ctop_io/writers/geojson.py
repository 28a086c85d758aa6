"""Areas and routes as RFC 7946 GeoJSON."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.case.resources import Shape
from ctop_models.problem.arrays import Floats

Feature = tuple[dict[str, Any], dict[str, Any]]  # its geometry and its properties


def geojson_text(features: Iterable[Feature], synthetic: bool) -> str:
    """A line for each feature. The label is a property, since few programs show other members."""
    lines = [
        json.dumps(
            {"type": "Feature", "properties": properties | {"synthetic": synthetic}, "geometry": geometry},
            ensure_ascii=False,
            allow_nan=False,
            separators=(",", ":"),
        )
        for geometry, properties in features
    ]
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"


def area_features(case: Case) -> Iterator[Feature]:
    """A feature for each PCA and FCA that has a shape. An FCA at a PCA has that PCA's."""
    pcas = [("PCA", name, pca, None) for name, pca in case.pcas.items()]
    fcas = [("FCA", name, case.pcas[fca.at] if fca.at else fca, fca.at) for name, fca in case.fcas.items()]
    for kind, name, shape, at in (*pcas, *fcas):
        if shape.has_shape:
            limits = shape.model_dump(include={"airport", "floor_feet", "ceiling_feet"})
            yield _area(shape), {"name": name, "kind": kind, "at": at, **limits}


def _area(shape: Shape) -> dict[str, Any]:
    if shape.airport and (airport := find_airport(shape.airport)):
        return {"type": "Point", "coordinates": [airport.longitude, airport.latitude]}
    return shapely.orient_polygons(shape.outline()).__geo_interface__


def route_features(routes: pd.DataFrame) -> Iterator[Feature]:
    """A feature for each row. Its columns but `longitude` and `latitude` are the properties."""
    about = routes.drop(columns=["longitude", "latitude"]).astype(object)
    rows = about.where(about.notna(), None).to_dict("records")
    for longitude, latitude, row in zip(routes["longitude"], routes["latitude"], rows, strict=True):
        yield line_geometry(longitude, latitude), {str(key): value for key, value in row.items()}


def line_geometry(longitude: Floats, latitude: Floats) -> dict[str, Any]:
    """Cut where it crosses the 180th meridian. Unlike Shapely's cut, this keeps its direction and loops."""
    points, jumps = np.column_stack((longitude, latitude)), np.flatnonzero(np.abs(np.diff(longitude)) > 180)
    parts = [part.tolist() for part in np.split(points, jumps + 1)]
    for earlier, later in pairwise(parts):
        (x, y), (next_x, next_y) = earlier[-1], later[0]
        before, after = 180 - abs(x), 180 - abs(next_x)
        met = round(y + (next_y - y) * before / (before + after or 1), 6)
        earlier.append([float(np.copysign(180, x)), met])
        later.insert(0, [float(np.copysign(180, next_x)), met])
    lines = [part for part in parts if any(point != part[0] for point in part)]
    if not lines:
        return {"type": "Point", "coordinates": parts[0][0]}
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}
