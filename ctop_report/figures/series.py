"""The cost and the gain across the points of a sweep, or the days of a backfill."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ctop_report.figures.chart import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Chart,
    Key,
    Panel,
    line_key,
    plain,
    value_axis,
)
from ctop_report.tables import Tables, needs
from ctop_report.words import counted

_FAILED = Key("Failed", INK, "marker", marker="x")
_WITHOUT = Key("No programme", MUTED, "line", (1, 1.2), marker="s")
_COLOURS, _MARKERS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY), "os^Dv"
_MOST_LINES, _MOST_TICKS = 10, 6
_MEASURES = {
    "total": ("Expected cost (exact)", "Cost"),
    "saving": ("Saving against no programme (exact)", "Saving"),
    "gain": ("Gain on the best start (95% interval)", "Estimated gain"),
    "rerouted": ("Flights rerouted", "Flights"),
}


def varied_keys(points: pd.DataFrame) -> list[str]:
    return list(points.columns[: list(points.columns).index("status")])


def value_text(value: Any) -> str:
    if pd.isna(value):
        return "as in the case"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@needs("sweep")
def sweep(tables: Tables) -> Chart:
    points = tables["sweep"]
    keys = [key for key in varied_keys(points) if points[key].nunique(dropna=False) > 1]
    if not keys:
        points, keys = points.assign(point=np.arange(1, len(points) + 1)), ["point"]
    merits = {key: (points[key].nunique(), _is_numeric(points[key])) for key in keys}
    across = max(keys, key=merits.__getitem__)
    others = [key for key in keys if key != across]
    if others and len(points[others].drop_duplicates()) > _MOST_LINES:
        dots = Key("A point", BLUE, "marker", marker="o")
        panels = [_panel({dots: points}, points[key], "total") for key in keys]
        return _chart("The sweep", points, "point", panels, [dots])
    return _lines("The sweep", points, "point", across, others)


@needs("days")
def days(tables: Tables) -> Chart:
    return _lines("Day by day", tables["days"], "day", "date", [])


def _lines(title: str, rows: pd.DataFrame, noun: str, across: str, others: list[str]) -> Chart:
    """One key runs along the axis, and each combination of the others has a line."""
    names = [
        ", ".join(f"{key} = {value_text(row[key])}" for key in others) or "The plan found"
        for row in rows.to_dict("records")
    ]
    lines = {
        line_key(str(name), place, _COLOURS, marker=_MARKERS[place % len(_MARKERS)]): line
        for place, (name, line) in enumerate(rows.groupby(np.array(names), sort=False))
    }
    without = {} if others else {_WITHOUT: rows.assign(total=rows["no_programme"])}
    panels = [
        _panel(lines | without if measure == "total" else lines, rows[across], measure)
        for measure in _MEASURES
        if measure == "total" or rows[measure].notna().any()
    ]
    return _chart(title, rows, noun, panels, [*lines, *without])


def _chart(title: str, rows: pd.DataFrame, noun: str, panels: list[Panel], keys: list[Key]) -> Chart:
    failed = int(rows["status"].eq("failed").sum())
    title = f"{title}: {counted(len(rows), noun)}{f', {failed:,} failed' if failed else ''}"
    keys = keys if failed < len(rows) else []
    return Chart(title, "", panels, [*keys, _FAILED] if failed else keys)


def _panel(lines: dict[Key, pd.DataFrame], values: pd.Series, measure: str) -> Panel:
    return Panel(_MEASURES[measure][0], partial(_draw, lines, values, measure), 2.8)


def _draw(lines: dict[Key, pd.DataFrame], values: pd.Series, measure: str, axes: Axes) -> None:
    places, ordered = _places(axes, values), _is_numeric(values) or values.name == "date"
    for key, unsorted in lines.items():
        rows = unsorted.loc[places[unsorted.index].sort_values(kind="stable").index]
        x = places[rows.index]
        axes.plot(x, rows[measure].astype(float), **(key if ordered else replace(key, shape="marker")).style)
        if measure == "gain":
            axes.vlines(x, rows["gain_low"], rows["gain_high"], color=key.colour, linewidth=1)
        failed = x[rows["status"] == "failed"]
        on_axis = axes.get_xaxis_transform()
        axes.plot(failed, np.full(len(failed), 0.04), **_FAILED.style, transform=on_axis, scaley=False)
    value_axis(axes.yaxis, _MEASURES[measure][1], whole=measure == "rerouted")
    if any(rows[measure].notna().any() for rows in lines.values()):
        axes.axhline(0, color=MUTED, linewidth=0.7)
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "Nothing finished", transform=axes.transAxes, ha="center", color=INK)


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "if" and bool(values.notna().all())


def _places(axes: Axes, values: pd.Series) -> pd.Series:
    """Each row's place along the axis, which is marked to suit."""
    axes.set_xlabel(plain(values.name))
    if _is_numeric(values):
        marks = np.unique(values.to_numpy(float))
        if len(marks) > 2 and marks[0] > 0 and marks[-1] / marks[0] >= 100 and marks[1] / marks[0] >= 2.5:
            axes.set_xscale("log")
        elif len(marks) <= _MOST_TICKS and np.diff(marks).min(initial=np.inf) >= np.ptp(marks) / 10:
            axes.set_xticks(marks, [f"{mark:g}" for mark in marks])
        return values
    codes, names = values.map(value_text).factorize()
    shown = np.arange(0, len(names), -(-len(names) // (4 if values.name == "date" else 12)))
    labels = [plain(name, 20) for name in names[shown]]
    crowded = len(labels) * max(map(len, labels)) > 44
    axes.set_xticks(shown, labels, rotation=30 * crowded, ha="right" if crowded else "center")
    axes.set_xlim(-0.5, len(names) - 0.5)
    return pd.Series(codes, values.index)
