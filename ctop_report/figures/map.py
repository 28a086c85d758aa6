"""The areas and the routes, with no programme and under the plan."""

from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from ctop_models.airports import airports_by_code, find_airport
from ctop_models.problem.arrays import Floats
from ctop_report.figures.chart import PANEL_INCHES, Chart, Key, Panel
from ctop_report.figures.style import BLUE, FAINT, GREY, INK, MUTED, VERMILION, plain
from ctop_report.figures.view import View, view_of
from ctop_report.tables import Tables, needs
from ctop_report.words import counted

_KEPT = Key("Route kept", "#8e98a5", "line", width=1)
_LEFT = Key("Route given up", VERMILION, "line", (3, 1.5), 1.3)
_TAKEN = Key("Route taken instead", BLUE, "line", width=1.5)
_AREA = Key("PCA or FCA", INK, "line", width=2.2)
_AIRPORT = Key("Busiest airports", MUTED, "marker", marker="o")
_MARGINS, _MOST_AIRPORTS, _FONT = (0.5, 0.24), 10, 8.5
_AXES_INCHES = PANEL_INCHES - 0.75


@needs("areas")
def route_map(tables: Tables) -> Chart:
    layers = _layers(tables)
    routes = [rows for panel in layers.values() for rows in panel.values() if len(rows)]
    view = view_of(_points(tables["areas"]), _points(pd.concat(routes)) if routes else np.empty((0, 2)))

    def draw(panel: dict[Key, pd.DataFrame], axes: Axes) -> None:
        _ground(axes, view)
        for key, rows in panel.items():
            _routes(axes, view, rows, key)
        labels = _Labels(axes, view)
        _areas(axes, view, tables["areas"], labels)
        _airports(axes, view, tables, labels)

    height = _AXES_INCHES * view.half_height / view.half_width + _MARGINS[1] + 0.08
    used = dict.fromkeys(key for panel in layers.values() for key, rows in panel.items() if len(rows))
    return Chart(
        "Areas and routes",
        (
            "A line for each controlled flight, so busy routes are darker. "
            if routes
            else "No routes are known. "
        )
        + "The faint dots are airfields, which outline the land.",
        [Panel(title, partial(draw, panel), height, _MARGINS) for title, panel in layers.items()],
        [_AREA, *used, *([_AIRPORT] if _busiest_airports(tables) else [])],
    )


def _layers(tables: Tables) -> dict[str, dict[Key, pd.DataFrame]]:
    """The routes of each panel."""
    if not tables.have("routes"):
        return {"": {}}
    routes = tables["routes"]
    preferred = routes[routes["option"] == 1]
    if tables.have("flights") and len(controlled := tables.rows("flights", role="controlled")):
        preferred = preferred.merge(controlled[["flight"]])
    if not tables.have("assignments") or not len(moved := tables.rows("assignments", rerouted=True)):
        return {"Preferred routes": {_KEPT: preferred}}
    leaves = preferred["flight"].isin(moved["flight"])
    return {
        "No programme": {_KEPT: preferred[~leaves], _LEFT: preferred[leaves]},
        f"This plan: {counted(len(moved), 'flight')} rerouted": {
            _KEPT: preferred[~leaves],
            _TAKEN: routes.merge(moved[["flight", "option"]]),
        },
    }


def _points(lines: pd.DataFrame) -> Floats:
    return np.column_stack([np.concatenate(lines[name].tolist()) for name in ("longitude", "latitude")])


def _ground(axes: Axes, view: View) -> None:
    axes.set(xlim=(-view.half_width, view.half_width), ylim=(-view.half_height, view.half_height), aspect=1)
    axes.spines[:].set(visible=True, color=GREY)
    axes.tick_params(length=0, labelsize=8)
    for along, (axis, lines) in enumerate(zip((axes.xaxis, axes.yaxis), view.graticule(), strict=True)):
        axes.add_collection(LineCollection(list(lines.values()), colors=FAINT, linewidths=0.7, zorder=0))
        edge = -(view.half_height, view.half_width)[along]
        ticks = {}
        for label, line in lines.items():
            shown = line[view.shows(line)]
            nearest = shown[shown[:, 1 - along].argmin()] if len(shown) else None
            if nearest is not None and nearest[1 - along] < 0.95 * edge:
                ticks[label] = nearest[along]
        axis.set_ticks(list(ticks.values()), list(ticks))
    fields = np.array([(field.longitude, field.latitude) for field in set(airports_by_code().values())])
    points = view.project(*fields.T)
    dots = {"markersize": 1.5, "markeredgewidth": 0, "color": "#cfc8b8", "zorder": 0.5, "rasterized": True}
    axes.plot(*points[view.shows(points)].T, "o", **dots)


def _routes(axes: Axes, view: View, rows: pd.DataFrame, key: Key) -> None:
    """As an image, since thousands of lines would make the page large and slow."""
    if len(rows):
        lines = np.split(view.project(*_points(rows).T), rows["longitude"].map(len).cumsum().to_numpy()[:-1])
        alpha = np.clip((2 if key is _KEPT else 4) / np.sqrt(len(rows)), 0.08, 0.8)
        style = key.style | {"linewidth": 0.6 * key.width, "alpha": alpha, "rasterized": True, "zorder": 1}
        axes.add_collection(LineCollection(lines, **style), autolim=False)


@dataclass
class _Labels:
    """Puts each label in the nearest free place beside its point."""

    axes: Axes
    view: View
    taken: list[Bbox] = field(default_factory=list)

    def add(self, text: str, point: Floats, important: bool) -> None:
        per_point = 2 * self.view.half_width / (_AXES_INCHES * 72)
        half = np.array([0.36 * len(text) + 0.3, 0.7]) * _FONT * per_point
        sides = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)]
        for gap, side in product((5, 18, 34, 56) if important else (3,), sides):
            centre = point + np.array(side) * (half + gap * per_point)
            box = Bbox([centre - half, centre + half])
            if self.view.shows(box.get_points()).all() and not box.count_overlaps(self.taken):
                self.taken.append(box)
                self._write(text, point, centre, important)
                return

    def _write(self, text: str, point: Floats, centre: Floats, important: bool) -> None:
        if important:
            self.axes.plot(*np.array([point, centre]).T, color=INK, linewidth=0.5)
        self.axes.text(
            centre[0],
            centre[1],
            text,
            ha="center",
            va="center_baseline",
            fontsize=_FONT if important else 8,
            color=INK if important else MUTED,
            fontweight="bold" if important else "normal",
            bbox={"facecolor": "white", "alpha": 0.85 if important else 0.6, "linewidth": 0, "pad": 1},
        )


def _areas(axes: Axes, view: View, areas: pd.DataFrame, labels: _Labels) -> None:
    anchors = {}
    for (name, kind, _), rows in areas.groupby(["resource", "kind", "part"], sort=False):
        rings = [view.project(*_outline(row).T) for row in rows.to_dict("records")]
        if kind == "polygon":
            outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            axes.add_artist(PathPatch(outline, facecolor=(INK, 0.1), edgecolor=INK, linewidth=1.4, zorder=2))
        else:
            axes.plot(*rings[0].T, **_AREA.style, marker="s" if kind == "airport" else "", markersize=6)
        anchors[name] = rings[0][np.nan_to_num(np.abs(rings[0][:, 0])).argmax()]  # away from the middle
    for name, anchor in anchors.items():
        labels.add(plain(name, 18), anchor, important=True)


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


def _airports(axes: Axes, view: View, tables: Tables, labels: _Labels) -> None:
    if places := _busiest_airports(tables):
        points = view.project(*np.array(list(places.values())).T)
        shown = np.flatnonzero(view.shows(points))[:_MOST_AIRPORTS]
        axes.plot(*points[shown].T, **_AIRPORT.style | {"markersize": 3.5})
        for place in shown:
            labels.add(plain(list(places)[place]), points[place], important=False)
