"""Flights, their routes and the case's areas as the lake's tables."""

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.case.resources import Shape
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.mining import Catalogue
from ctop_models.tracks.options import Options
from ctop_models.tracks.polylines import Polylines
from ctop_models.tracks.tos import option_keys, tos_rows
from data_lake.tables.ingest import AREAS, DRAWN_STEP_NM, ROUTE_CATALOGUE, ROUTES
from data_lake.tables.schema import Frames
from data_lake.tables.tos import TOS


def ingest_frames(case: Case, flights: Flights, catalogue: Catalogue, options: Options) -> Frames:
    keys = option_keys(flights, options)
    routes = catalogue.table.assign(length=catalogue.lines.length.round(1), **_drawn(catalogue.lines))
    return {
        "tos": TOS.conform(tos_rows(case, flights, catalogue, options, keys)),
        "routes": ROUTES.conform(keys.assign(**_drawn(options.lines))),
        "route_catalogue": ROUTE_CATALOGUE.conform(routes),
    }


def areas_frame(case: Case) -> pd.DataFrame:
    rows = [
        (name, kind, part, ring, corners[:, 0], corners[:, 1], shape.floor_feet, shape.ceiling_feet)
        for name, shape in case.resources.items()
        for kind, part, ring, corners in _outlines(shape)
    ]
    return AREAS.conform(pd.DataFrame(rows, columns=[column.name for column in AREAS.columns]))


def _outlines(shape: Shape) -> list[tuple[str, int, int, np.ndarray]]:
    if shape.airport and (airport := find_airport(shape.airport)):
        return [("airport", 0, 0, np.array([[airport.longitude, airport.latitude]]))]
    return [
        ("polygon" if part.area else "line", number, ring, shapely.get_coordinates(line))
        for number, part in enumerate(shapely.get_parts(shapely.orient_polygons(shape.outline())))
        for ring, line in enumerate(shapely.get_rings(part) if part.area else [part])
    ]


def _drawn(lines: Polylines) -> dict[str, np.ndarray]:
    lines = lines.divided(DRAWN_STEP_NM)
    return {
        name: pa.LargeListArray.from_arrays(lines.start, degrees.round(4)).to_numpy(zero_copy_only=False)
        for name, degrees in (("longitude", lines.longitude), ("latitude", lines.latitude))
    }
