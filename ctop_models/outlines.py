"""Lines, polygons and circles as plane figures in longitude and latitude."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod
from shapely.affinity import translate

Positions = Sequence[tuple[float, float]]

METRES_PER_NM = 1852
CIRCLE_CORNERS = 360


def line_of(positions: Positions) -> shapely.LineString:
    if len(set(positions)) < 2:
        raise ValueError("a line needs two different points")
    return shapely.LineString(_unwrapped(positions))


def polygon_of(rings: Sequence[Positions]) -> shapely.Geometry:
    """The first ring is the outside and the others are holes. A ring need not be closed."""
    outside, *holes = (_inside_of(ring) for ring in rings)
    turns = [translate(hole, turn) for hole in holes for turn in (-360, 0, 360)]
    return outside.difference(shapely.union_all(turns)) if holes else outside


def circle_of(centre: tuple[float, float], radius_nm: float) -> shapely.Geometry:
    bearings = np.linspace(0, 360, CIRCLE_CORNERS, endpoint=False)
    longitude, latitude, radius = (np.full_like(bearings, v) for v in (*centre, radius_nm * METRES_PER_NM))
    east, north, _ = Geod(ellps="WGS84").fwd(longitude, latitude, bearings, radius)
    return polygon_of([list(zip(east, north, strict=True))])


def within_one_turn(parts: Sequence[shapely.Geometry]) -> shapely.Geometry:
    """The parts as one figure, cut at the 180th meridian as GeoJSON asks."""
    world = shapely.box(-180, -90, 180, 90)
    pieces = [
        piece
        for part in parts
        for turn in (-720, -360, 0, 360, 720)
        for piece in shapely.get_parts(translate(part, turn).intersection(world))
        if not piece.is_empty and shapely.get_dimensions(piece) == shapely.get_dimensions(part)
    ]
    return shapely.union_all(pieces)


def _unwrapped(positions: Positions) -> NDArray[np.float64]:
    """Each edge goes the short way round, but for one that spans the whole world."""
    corners = np.array(positions, float)
    step = np.diff(corners[:, 0])
    turns = np.where(np.abs(step) == 360, 0, np.round(step / 360))
    corners[1:, 0] -= 360 * np.cumsum(turns)
    return corners


def _inside_of(ring: Positions) -> shapely.Geometry:
    if len(set(ring)) < 3:
        raise ValueError("a polygon needs three different corners")
    corners = _unwrapped([*ring, ring[0]])
    if abs(corners[-1, 0] - corners[0, 0]) > 180:  # it goes round a pole
        pole = np.copysign(90, corners[:, 1].mean())
        corners = np.vstack([corners, [corners[-1, 0], pole], [corners[0, 0], pole]])
    drawn = shapely.Polygon(corners)
    inside = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    if inside.area < 1e-12:
        raise ValueError("the polygon has no area: its corners lie on one line")
    # Edges that only touch leave the area as drawn. Edges that cross do not.
    if not np.isclose(inside.area, drawn.area, rtol=1e-6, atol=0):
        place = shapely.is_valid_reason(drawn).partition("[")[2].rstrip("]").split()
        near = ", ".join(f"{float(degrees):g}" for degrees in place)
        raise ValueError(f"the polygon crosses itself near {near}. List its corners in order round the edge")
    return inside
