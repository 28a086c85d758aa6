"""Makes the map's coasts and borders from Natural Earth's 1:50m shapefiles, which are in the public domain.

Download `land`, `lakes`, `admin_0_boundary_lines_land` and `admin_1_states_provinces_lakes` from
naturalearthdata.com into one folder, install pyshp, and run `python -m docs.images.natural_earth FOLDER`.
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapefile
import shapely

from ctop_report.figures.ground import NATURAL_EARTH, STEP_DEGREES


def _read(folder: Path, name: str) -> list[shapely.Geometry]:
    shapes = shapefile.Reader(next(folder.rglob(f"ne_50m_{name}.shp"))).shapes()
    return list(shapely.get_parts([shapely.geometry.shape(shape) for shape in shapes]))


def main(folder: Path) -> None:
    land, lakes = _read(folder, "land"), _read(folder, "lakes")
    borders = _read(folder, "admin_0_boundary_lines_land")
    states = shapely.boundary(_read(folder, "admin_1_states_provinces_lakes"))
    drawn = shapely.union_all(
        shapely.buffer([*shapely.boundary([*land, *lakes]), *borders], 0.03, quad_segs=1)
    )
    inland = shapely.get_parts(shapely.line_merge(shapely.union_all(states).difference(drawn)))
    layers = {
        "land": [polygon.exterior for polygon in land],
        "lake": [lake.exterior for lake in lakes] + [hole for polygon in land for hole in polygon.interiors],
        "border": borders,
        "state": inland[shapely.length(inland) > 0.1],
    }
    rows = []
    for layer, lines in layers.items():
        for line in shapely.simplify(lines, STEP_DEGREES):
            longitude, latitude = np.rint(shapely.get_coordinates(line) / STEP_DEGREES).astype(np.int32).T
            rows.append({"layer": layer, "longitude": longitude, "latitude": latitude})
    deltas = {f"{name}.list.element": "DELTA_BINARY_PACKED" for name in ("longitude", "latitude")}
    table = pa.Table.from_pylist(rows).replace_schema_metadata({"source": "Natural Earth, 1:50m"})
    pq.write_table(table, NATURAL_EARTH, compression="zstd", use_dictionary=False, column_encoding=deltas)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
