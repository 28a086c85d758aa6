"""The areas and the routes, with no programme and under the plan."""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ctop_models.airports import find_airport
from ctop_models.problem.arrays import Floats
from ctop_report.figures.chart import BLUE, INK, MUTED, PANEL_INCHES, VERMILION, Chart, Key, Panel, plain
from ctop_report.figures.ground import View, draw_ground, view_of
from ctop_report.tables import Tables, needs
from ctop_report.words import counted

_KEPT = Key("Route kept", "#8e98a5", "line", width=1)
GIVEN_UP = Key("Route given up", VERMILION, "line", (3, 1.5), 1.3)
_TAKEN = Key("Route taken instead", BLUE, "line", width=1.5)
_AREA = Key("PCA or FCA", INK, "line", width=2.2)
_AIRPORT = Key("Busiest airports", MUTED, "marker", marker="o")
_MOST_AIRPORTS, _MOST_NAMES = 10, 8  # more areas than that are numbered
_MOST_LINES = 1500
_MARGINS = (0.55, 0.24)
_AXES_INCHES = PANEL_INCHES - 0.8
_FONT = 8.5
_SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)]
_GAPS = (5, 14, 28, 50, 80)  # points between a thing and its label


class _Scene(NamedTuple):
    title: str
    routes: dict[Key, pd.DataFrame]
    when: str | None = "before"  # the column of `pca_loads` that counts these routes


class Labels:
    """Labels that cover neither each other nor the areas."""

    def __init__(self, axes: Axes, view: View, inches: float, shapes: list[shapely.Geometry]) -> None:
        self.axes, self.view = axes, view
        self.per_point = 2 * view.half_width / (inches * 72)
        self.taken = [shape.buffer(3 * self.per_point) for shape in shapes]

    def name_area(self, text: str, anchors: Floats) -> None:
        """With a line to whichever of `anchors` has room nearest, the first for choice."""
        if found := self._free_place(len(text) * 1.1, anchors, _GAPS):
            self.axes.plot(*np.array(found).T, color=INK, linewidth=0.6)
            self._write(text, found[1], color=INK, fontweight="bold")

    def name_airport(self, text: str, point: Floats) -> bool:
        """Whether there was room right beside it."""
        if found := self._free_place(len(text), point[None], (3,)):
            self._write(text, found[1], color=MUTED)
        return bool(found)

    def _free_place(
        self, letters: float, anchors: Floats, gaps: tuple[int, ...]
    ) -> tuple[Floats, Floats] | None:
        half = np.array([0.32 * letters + 0.2, 0.65]) * _FONT * self.per_point
        gap, anchor, side = map(np.array, zip(*product(gaps, anchors, _SIDES), strict=True))
        centre = anchor + side * (half + gap[:, None] * self.per_point / np.hypot(*side.T)[:, None])
        boxes = shapely.box(*(centre - half).T, *(centre + half).T)
        free = self.view.shows(centre - half) & self.view.shows(centre + half)
        free[shapely.STRtree(self.taken).query(boxes, "intersects")[0]] = False
        if not free.any():
            return None
        self.taken.append(boxes[first := free.argmax()])
        return anchor[first], centre[first]

    def _write(self, text: str, centre: Floats, **font: str) -> None:
        box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
        self.axes.text(
            centre[0], centre[1], text, font, ha="center", va="center_baseline", size=_FONT, bbox=box
        )


@needs("areas")
def route_map(tables: Tables) -> Chart:
    scenes, airports = _scenes(tables), _busiest_airports(tables)
    drawn = {key: rows for scene in scenes for key, rows in scene.routes.items() if len(rows)}
    view = view_of(
        _points(tables["areas"]), _points(pd.concat(drawn.values())) if drawn else np.empty((0, 2))
    )
    names = tables["areas"]["resource"].unique()
    numbers = {name: str(place) for place, name in enumerate(names, 1) if len(names) > _MOST_NAMES}

    def draw(scene: _Scene, axes: Axes) -> None:
        draw_ground(axes, view)
        for key, rows in scene.routes.items():
            _routes(axes, view, rows, key)
        shapes, flights = _areas(axes, view, tables["areas"]), _crossing(tables, scene.when)
        labels = Labels(axes, view, _AXES_INCHES, [part for parts in shapes.values() for part in parts])
        for name, parts in shapes.items():
            text = numbers.get(name) or plain(name, 16) + flights.get(name, "")
            labels.name_area(text, _anchors(parts[0]))
        _airports(axes, view, airports, labels)

    height = _AXES_INCHES * view.half_height / view.half_width + _MARGINS[1] + 0.08
    sentences = [
        "Each flight has a line, so busy routes are darker." if drawn else "No routes are known.",
        "In brackets: the controlled flights that cross a PCA."
        if tables.have("pca_loads") and not numbers
        else "",
        "Coasts and borders are Natural Earth's.",
    ]
    panels = [Panel(scene.title, partial(draw, scene), height, _MARGINS) for scene in scenes]
    keys = [_AREA, *drawn, *([_AIRPORT] if airports else [])]
    keys += [Key(f"{number}: {name}", "", "marker") for name, number in numbers.items()]
    return Chart("Areas and routes", " ".join(filter(None, sentences)), panels, keys)


def _scenes(tables: Tables) -> list[_Scene]:
    """Controlled flights' routes. Where there are none, all routes, which show what the areas miss."""
    if not tables.have("routes"):
        return [_Scene("", {}, "after")]
    routes = tables["routes"]
    preferred = routes[routes["option"] == 1]
    if tables.have("assignments"):
        preferred = preferred.merge(tables["assignments"][["flight"]])
    elif tables.have("flights") and len(controlled := tables.rows("flights", role="controlled")):
        preferred = preferred.merge(controlled[["flight"]])
    if not tables.have("assignments") or not len(moved := tables.rows("assignments", rerouted=True)):
        return [_Scene("", {replace(_KEPT, label="Preferred route"): preferred})]
    leaves = preferred["flight"].isin(moved["flight"])
    before = {_KEPT: preferred[~leaves], GIVEN_UP: preferred[leaves]}
    after = {_KEPT: preferred[~leaves], _TAKEN: routes.merge(moved[["flight", "option"]])}
    return [
        # In a revision, no programme keeps the reroutes of flights that have left, so its counts do not fit.
        _Scene("Preferred routes", before, None)
        if tables.have("revision")
        else _Scene("No programme", before),
        _Scene(f"This plan: {counted(len(moved), 'flight')} rerouted", after, "after"),
    ]


def _points(lines: pd.DataFrame) -> Floats:
    return np.column_stack([np.concatenate(lines[name].tolist()) for name in ("longitude", "latitude")])


def _routes(axes: Axes, view: View, rows: pd.DataFrame, key: Key) -> None:
    """Very many become an image, which is slower to draw but keeps the page small."""
    if len(rows):
        points = view.project(*_points(rows).T)
        lines = np.split(points, rows["longitude"].map(len).cumsum().to_numpy()[:-1])
        style = key.style | {
            "linewidth": 0.6 * key.width,
            "alpha": np.clip(4 / np.sqrt(len(rows)), 0.08, 0.8),
        }
        many = len(rows) > _MOST_LINES or len(points) > 20 * _MOST_LINES
        axes.add_collection(LineCollection(lines, **style, rasterized=many, zorder=1), autolim=False)


def _areas(axes: Axes, view: View, areas: pd.DataFrame) -> dict[str, list[shapely.Geometry]]:
    """Draws them, and gives each one's parts as they lie on the map."""
    shapes: dict[str, list[shapely.Geometry]] = {}
    for (name, kind, _), rows in areas.groupby(["resource", "kind", "part"], sort=False):
        rings = [view.project(*_outline(row).T) for row in rows.to_dict("records")]
        if not all(np.isfinite(ring).all() for ring in rings):
            continue
        if kind == "polygon":
            outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            axes.add_artist(PathPatch(outline, facecolor=(INK, 0.1), edgecolor=INK, linewidth=1.4, zorder=2))
        else:
            marker, size = ("s", 6) if kind == "airport" else ("o", 4)
            axes.plot(*rings[0].T, **_AREA.style, marker=marker, markersize=size, markevery=[0, -1])
        shape = {"polygon": shapely.Polygon, "line": shapely.LineString, "airport": shapely.Point}[str(kind)]
        shapes.setdefault(str(name), []).append(shape(rings[0]))
    return shapes


def _anchors(shape: shapely.Geometry) -> Floats:
    if not shape.length:
        return shapely.get_coordinates(shape)
    line = shape.exterior if shape.area else shape
    shares = [0.5, 0.35, 0.65, 0.2, 0.8, 0, 1]  # the middle first, since lines often meet end to end
    return shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))


def _crossing(tables: Tables, when: str | None) -> dict[str, str]:
    """How many controlled flights cross each PCA, to follow its name."""
    if when is None or not tables.have("pca_loads"):
        return {}
    loads = tables["pca_loads"].drop_duplicates(["pca", "period"])
    return {str(pca): f" ({count:,})" for pca, count in loads.groupby("pca")[when].sum().items()}


def _outline(row: dict) -> Floats:
    """An area's edges are straight in longitude and latitude, so they curve on the map."""
    corners = np.column_stack([row["longitude"], row["latitude"]])
    return (
        corners if len(corners) < 2 else shapely.get_coordinates(shapely.LineString(corners).segmentize(0.5))
    )


def _busiest_airports(tables: Tables) -> dict[str, tuple[float, float]]:
    """But for those that are resources, which have their label already."""
    if not tables.have("assignments"):
        return {}
    codes = pd.concat([tables["assignments"][end] for end in ("origin", "destination")]).value_counts().index
    resources = {find_airport(shape.airport) for shape in tables.case.resources.values() if shape.airport}
    found = {code: find_airport(code) for code in codes}
    return {code: (at.longitude, at.latitude) for code, at in found.items() if at and at not in resources}


def _airports(axes: Axes, view: View, places: dict[str, tuple[float, float]], labels: Labels) -> None:
    points = view.project(*np.array(list(places.values())).reshape(-1, 2).T)
    shown = np.flatnonzero(view.shows(points))[:_MOST_AIRPORTS]
    named = [place for place in shown if labels.name_airport(plain(list(places)[place]), points[place])]
    axes.plot(*points[named].T, "o", color=_AIRPORT.colour, markersize=3.5)
