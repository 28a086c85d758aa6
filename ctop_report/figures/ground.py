"""What lies under a map's routes: the projection, the graticule, and Natural Earth's coasts and borders."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path as FilePath

import numpy as np
import pyarrow.parquet as pq
import pyproj
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ctop_models.problem.arrays import Flags, Floats
from ctop_report.figures.chart import GREY

NATURAL_EARTH, STEP_DEGREES = FilePath(__file__).with_name("natural_earth.parquet"), 0.01
_LEAST_NM, _MOST_NM = 40, 5000  # from the centre to an edge
_FAR_NM = 9000  # nearer the antipode, neighbouring points are drawn far apart
_STEPS = (0.5, 1, 2, 5, 10, 20, 30, 60)
_WATER, _LAND = "#e6eff5", "#fdfcf8"
_FILLS = {"land": _LAND, "lake": _WATER}
_LINES = {
    "land": ("#93a7b5", 0.5),
    "lake": ("#93a7b5", 0.4),
    "state": ("#d3cdc0", 0.5),
    "border": ("#9c9484", 0.7),
}


@dataclass(frozen=True)
class View:
    """Azimuthal equidistant, in nautical miles."""

    longitude: float
    latitude: float
    half_width: float = _MOST_NM
    half_height: float = _MOST_NM

    @cached_property
    def _projection(self) -> pyproj.Proj:
        return pyproj.Proj(proj="aeqd", lon_0=self.longitude, lat_0=self.latitude, R=3440.065)

    def project(self, longitude: Floats, latitude: Floats) -> Floats:
        """A row of x and y for each point."""
        points = np.column_stack(self._projection(longitude, latitude))
        return np.where(np.hypot(*points.T)[:, None] < _FAR_NM, points, np.nan)

    def unproject(self, points: Floats) -> tuple[Floats, Floats]:
        return self._projection(points[:, 0], points[:, 1], inverse=True)

    def shows(self, points: Floats) -> Flags:
        return (np.abs(points[:, 0]) < self.half_width) & (np.abs(points[:, 1]) < self.half_height)

    @cached_property
    def _extent(self) -> tuple[Floats, Floats]:
        """The longitudes and latitudes of a grid over the map. Longitudes run on past 180 degrees."""
        across = np.linspace(-1, 1, 21)
        grid = np.stack(np.meshgrid(across * self.half_width, across * self.half_height), -1).reshape(-1, 2)
        longitude, latitude = self.unproject(grid)
        return self.longitude + _wrapped(longitude - self.longitude), latitude

    @cached_property
    def geography(self) -> dict[str, list[Floats]]:
        """Each layer's outlines on the map, in no more detail than it can show."""
        (west, east), (south, north) = ((v.min() - 1, v.max() + 1) for v in self._extent)
        for pole in (-90, 90):
            if self.shows(self.project(np.zeros(1), np.full(1, pole))).any():
                west, east = self.longitude - 180, self.longitude + 180
                south, north = min(south, pole), max(north, pole)
        found = {}
        for layer, shapes in _natural_earth().items():
            parts = [_within(shapes, turn, west, south, east, north) for turn in (-360, 0, 360)]
            shown = np.concatenate(parts)
            if layer == "land" and sum(map(len, parts)) > len(parts[1]):  # joins what 180 degrees cuts
                shown = shapely.get_parts(shapely.union_all(shapely.buffer(shown, 0)))
            lines = shapely.get_rings(shapely.orient_polygons(shown)) if layer in _FILLS else shown
            lines = shapely.simplify(lines, self.half_width / 60 / 400, preserve_topology=False)
            lines = shapely.segmentize(lines[shapely.length(lines) > 0], 1)  # small islands collapse
            found[layer] = [self.project(*shapely.get_coordinates(line).T) for line in lines]
        return found

    def graticule(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The meridians and the parallels, by their labels."""
        along, up = (np.linspace(v.min() - 0.1, v.max() + 0.1, 200) for v in self._extent)
        up = up.clip(-90, 90)
        return (
            {_degrees(_wrapped(x), "WE"): self.project(np.full(200, x), up) for x in _round_values(along)},
            {_degrees(y, "SN"): self.project(along, np.full(200, y)) for y in _round_values(up)},
        )


def view_of(areas: Floats, routes: Floats) -> View:
    """All the areas, and most of the routes near them. Both are rows of longitude and latitude."""
    east = np.degrees(np.angle(np.exp(1j * np.radians(areas[:, 0])).mean()))
    first = View(float(east), float(areas[:, 1].mean()))
    corners = np.nan_to_num(first.project(*areas.T))
    low, high = corners.min(axis=0), corners.max(axis=0)
    if len(routes):
        reach = max(0.8 * (high - low).max(), 200)
        bulk = np.quantile(np.nan_to_num(first.project(*routes.T)), [0.02, 0.98], axis=0)
        low, high = bulk[0].clip(low - reach, low), bulk[1].clip(high, high + reach)
    longitude, latitude = (float(value[0]) for value in first.unproject(((low + high) / 2)[None]))
    framed = np.vstack([np.abs(View(longitude, latitude).project(*areas.T)), (high - low) / 2])
    width, height = (1.12 * np.nanmax(framed, axis=0)).clip(_LEAST_NM, _MOST_NM)
    return View(longitude, latitude, max(width, height), max(height, 0.62 * width))


def _wrapped(longitude: Floats) -> Floats:
    return (longitude + 180) % 360 - 180


def _round_values(values: Floats) -> Floats:
    step = next((step for step in _STEPS if np.ptp(values) / step <= 6), _STEPS[-1])
    return np.arange(np.ceil(values[0] / step) * step, values[-1], step)


def _degrees(value: Floats, sides: str) -> str:
    return f"{abs(value):g}\N{DEGREE SIGN}{sides[int(value > 0)] if value % 180 else ''}"


@cache
def _natural_earth() -> dict[str, np.ndarray]:
    table = pq.ParquetFile(NATURAL_EARTH).read(use_threads=False).combine_chunks()
    longitude, latitude = (table[name].chunk(0) for name in ("longitude", "latitude"))
    points = np.column_stack([longitude.flatten(), latitude.flatten()]) * STEP_DEGREES
    lines = shapely.linestrings(points, indices=longitude.value_parent_indices())
    layers = {layer: lines[table["layer"].to_numpy() == layer] for layer in _LINES}
    for layer in _FILLS:
        corners, ring = shapely.get_coordinates(layers[layer], return_index=True)
        layers[layer] = shapely.polygons(shapely.linearrings(corners, indices=ring))
    return layers


def _within(
    shapes: np.ndarray, turn: float, west: float, south: float, east: float, north: float
) -> np.ndarray:
    """The parts inside a box, once they are moved east by `turn` degrees."""
    box = shapely.box(west - turn, south, east - turn, north)
    near = shapes[shapely.intersects(shapely.envelope(shapes), box)]
    parts = shapely.get_parts(shapely.intersection(shapely.make_valid(near, method="structure"), box))
    return shapely.transform(parts[shapely.length(parts) > 0], lambda points: points + np.array([turn, 0]))


def draw_ground(axes: Axes, view: View) -> None:
    axes.set(xlim=(-view.half_width, view.half_width), ylim=(-view.half_height, view.half_height), aspect=1)
    axes.spines[:].set(visible=True, color=GREY)
    axes.tick_params(length=0, labelsize=8.5)
    # An outline that passes near the antipode is broken, and encloses nothing.
    can_fill = all(np.isfinite(ring).all() for ring in view.geography["land"])
    axes.set_facecolor(_WATER if can_fill else _LAND)
    for layer, (colour, width) in _LINES.items():
        if rings := view.geography[layer]:
            fill = _FILLS.get(layer, "none") if can_fill else "none"
            outline = Path.make_compound_path(*map(Path, rings))
            axes.add_artist(PathPatch(outline, facecolor=fill, edgecolor=colour, linewidth=width, zorder=0))
    for along, (axis, lines) in enumerate(zip((axes.xaxis, axes.yaxis), view.graticule(), strict=True)):
        axes.add_collection(
            LineCollection(list(lines.values()), colors="#00000010", linewidths=0.6, zorder=0)
        )
        edge = -(view.half_height, view.half_width)[along]
        ticks = {}
        for label, line in lines.items():
            shown = line[view.shows(line)]
            nearest = shown[shown[:, 1 - along].argmin()] if len(shown) else None
            if nearest is not None and nearest[1 - along] < 0.95 * edge:
                ticks[label] = nearest[along]
        axis.set_ticks(list(ticks.values()), list(ticks))
