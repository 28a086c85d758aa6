"""One look for all figures. Colours suit the colour-blind, and are never all that tells things apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ctop_models.problem.plan import THIS_PLAN
from ctop_models.window import Window
from ctop_report.figures.chart import Key
from ctop_report.words import number, shortened

INK, MUTED, GREY, FAINT = "#1b2430", "#566170", "#c5cad1", "#e9ecef"
BLUE, SKY, ORANGE, VERMILION = "#0072b2", "#56b4e9", "#e69f00", "#d55e00"
GREEN, PURPLE = "#009e73", "#882255"
SMALL = 10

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
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
    axis.set_label_text(label)
    axis.grid(color=FAINT)


def _tick(value: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return f"{value / size:g}{letter}"
    return f"{value:z,g}"


def time_axis(axes: Axes, window: Window, periods: float, most: int = 6) -> None:
    """The x axis counts periods, and is marked at round clock times."""
    length, first = window.period_seconds / 60, window.start.hour * 60 + window.start.minute
    span = periods * length
    step = next((step for step in _TICK_MINUTES if span / step < most), 1440 * np.ceil(span / most / 1440))
    minutes = np.arange(-first % step, span + 1, step)
    form = "%H:%MZ" if step < 1440 else "%m-%d"
    axes.set_xticks(minutes / length, [window.moment(minute * 60).strftime(form) for minute in minutes])
    axes.set_xlim(0, periods)


def rows_layout(rows: int) -> tuple[float, tuple[float, float]]:
    """The height and margins of a panel of `stacked_rows`."""
    return 0.6 + _ROW_INCHES * rows, (_BARE_LEFT, 0.5)


def stacked_rows(axes: Axes, parts: pd.DataFrame, keys: dict[str, Key], widest: float) -> None:
    """A bar for each row, its name above it so that a long one fits, and its sum at the end."""
    places, ends = np.arange(len(parts)), np.zeros(len(parts))
    for column, key in keys.items():
        axes.barh(places, parts[column], 0.42, ends, **key.style)
        ends = ends + parts[column].to_numpy()
    for place, (name, end) in enumerate(zip(parts.index, ends, strict=True)):
        font = {"color": INK, "fontsize": 9.5, "fontweight": "bold" if name == THIS_PLAN else "normal"}
        axes.text(0, place - 0.32, plain(name, 62), font)
        axes.text(end + widest / 80, place, number(end), font, va="center_baseline")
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
