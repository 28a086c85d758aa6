"""A chart is a few panels and one legend. A page reflows the panels; a figure puts them in a grid.

All have one look. Colours suit the colour-blind, and are never all that tells things apart.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ctop_models.problem.plan import THIS_PLAN
from ctop_models.window import Window
from ctop_report.words import number, shortened

INK, MUTED, GREY, FAINT = "#1b2430", "#566170", "#c5cad1", "#e9ecef"
BLUE, SKY, ORANGE, VERMILION = "#0072b2", "#56b4e9", "#e69f00", "#d55e00"
GREEN, PURPLE = "#009e73", "#882255"
SMALL = 10

PANEL_INCHES = 5.0  # at a phone's width, 10-point text is then 10 pixels high


@dataclass(frozen=True)
class Key:
    """An entry of the legend, and the look of what it stands for."""

    label: str
    colour: str  # empty for a label alone
    shape: Literal["fill", "hatch", "line", "marker"] = "fill"
    dashes: tuple[float, ...] = ()
    width: float = 1.5
    marker: str = ""
    group: str | None = None  # a page can hide all that is in a group

    @property
    def style(self) -> dict[str, Any]:
        if self.shape == "fill":
            return {"facecolor": self.colour, "linewidth": 0}
        if self.shape == "hatch":
            return {"facecolor": self.colour, "linewidth": 0, "hatch": "////", "edgecolor": "white"}
        dashes = (0, self.dashes) if self.dashes else "-"
        line = {"color": self.colour or "none", "linewidth": self.width, "gid": self.group}
        marker = {"marker": self.marker, "markersize": 5} if self.marker else {}
        return line | marker | {"linestyle": dashes if self.shape == "line" else "none"}

    def handle(self) -> Artist:
        return Patch(**self.style) if self.shape in ("fill", "hatch") else Line2D([], [], **self.style)


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]
    height: float = 2.5  # inches
    margins: tuple[float, float] = (0.75, 0.5)  # inches left of the axes, and below


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    panels: Sequence[Panel]
    keys: Sequence[Key] = field(default_factory=list)


COST_KEYS = {
    "reroute": Key("Reroutes", SKY, "hatch"),
    "ground": Key("Ground delay", BLUE),
    "air": Key("Air holding", ORANGE),
}
_DASHES = [(), (4, 1.5), (1, 1.2), (5, 1.3, 1, 1.3), (2.2, 2.2)]
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
_BARE_LEFT, _ROW_INCHES = 0.08, 0.39


def plain(text: object, most: int = 56) -> str:
    """A user's text, which Matplotlib would read as a formula between two dollar signs."""
    return shortened(str(text), most).replace("$", r"\$")


def line_key(
    label: str, place: int, colours: Sequence[str], marker: str = "", group: str | None = None
) -> Key:
    """Colours and dashes repeat at different lengths, so many lines stay distinct."""
    dashes = _DASHES[place % len(_DASHES)]
    return Key(label, colours[place % len(colours)], "line", dashes, 1.6, marker, group)


def prepare(axes: Axes) -> None:
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelsize=SMALL)
    axes.tick_params(axis="y", length=0)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(color=MUTED, fontsize=SMALL)


def value_axis(axis: Axis, label: str, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(5, integer=whole, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: _tick(value, np.abs(axis.get_view_interval()).max()))
    )
    axis.set_label_text(label)
    axis.grid(color=FAINT)


def _tick(value: float, largest: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value and largest >= max(size, 1e4):
            return f"{value / size:g}{letter}"
    return f"{value:z,g}"


def time_axis(axes: Axes, window: Window, periods: float, most: int = 6) -> None:
    """The x axis counts periods, and is marked at round clock times."""
    length, first = window.period_seconds / 60, window.start.hour * 60 + window.start.minute
    span = periods * length
    step = next((step for step in _TICK_MINUTES if span / step < most), 1440 * np.ceil(span / most / 1440))
    minutes = np.arange(-first % step, span + 1, step)
    form = "%H:%MZ" if step < 1440 else "%m-%d"
    axes.set_xticks(minutes / length, [window.datetime_at(minute * 60).strftime(form) for minute in minutes])
    axes.set_xlim(0, periods)


def rows_layout(rows: int) -> tuple[float, tuple[float, float]]:
    """The height and margins of a panel of `stacked_rows`."""
    return 0.6 + _ROW_INCHES * rows, (_BARE_LEFT, 0.5)


def stacked_rows(
    axes: Axes, parts: pd.DataFrame, keys: dict[str, Key], widest: float, decimals: int = 1
) -> None:
    """A bar for each row, its name above it so that a long one fits, and its sum at the end."""
    places, ends = np.arange(len(parts)), np.zeros(len(parts))
    for column, key in keys.items():
        axes.barh(places, parts[column], 0.42, ends, **key.style)
        ends = ends + parts[column].to_numpy()
    for place, (name, end) in enumerate(zip(parts.index, ends, strict=True)):
        font = {"color": INK, "fontsize": 9.5, "fontweight": "bold" if name == THIS_PLAN else "normal"}
        axes.text(0, place - 0.32, plain(name, 62), font)
        axes.text(end + widest / 80, place, number(end, decimals), font, va="center_baseline")
    axes.set(ylim=(len(parts) - 0.6, -0.8), xlim=(0, 1.2 * widest or 1), yticks=[])


def stacked_columns(axes: Axes, places: np.ndarray, costs: pd.DataFrame, width: float) -> None:
    """A column of each plan's costs. The cheapest is labelled."""
    tops = np.zeros(len(costs))
    for column, key in COST_KEYS.items():
        axes.bar(places, costs[column], width, tops, **key.style)
        tops = tops + costs[column].to_numpy()
    best = tops.argmin()
    near = tops[np.abs(places - places[best]) <= np.ptp(places) / 8].max()
    axes.annotate(
        f"least: {number(tops[best])}",
        (places[best], tops[best]),
        (places[best], near + 0.1 * tops.max()),
        ha="left" if best == 0 and len(tops) > 6 else "center",
        color=INK,
        fontsize=SMALL,
        arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.8},
    )
    axes.set_ylim(0, 1.25 * tops.max() or 1)
    value_axis(axes.yaxis, "Expected cost")


def day_axis(axes: Axes, dates: pd.Series) -> np.ndarray:
    """The x axis counts days from the first, and is marked with dates. Gives each date's place."""
    days = pd.to_datetime(dates)
    places = (days - days.min()).dt.days.to_numpy()
    marks = np.arange(0, places.max() + 1, places.max() // 5 + 1)
    axes.set_xticks(marks, (days.min() + pd.to_timedelta(marks, "D")).strftime("%d %b"))
    axes.set_xlim(-0.8, places.max() + 0.8)
    return places
