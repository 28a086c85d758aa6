"""Charts as Matplotlib figures, PNG and SVG. Nothing goes through pyplot."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from threading import RLock
from typing import NamedTuple

import matplotlib.style
from matplotlib.figure import Figure, FigureBase

from ctop_models.case.case import Case
from ctop_report.figures.chart import INK, PANEL_INCHES, Chart, Key, Panel, plain, prepare
from ctop_report.tables import Tables
from ctop_report.words import SYNTHETIC

_DPI = 150
_SETTINGS = RLock()  # Matplotlib's are shared by all threads
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


class InlineFigure(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return png_of(self, dpi=100)


class Drawing(NamedTuple):
    """A chart whose panels are SVG already, as a page and Prefect's UI both show it."""

    title: str
    caption: str
    keys: Sequence[Key]
    panels: list[tuple[str, str, float]]  # the title, the SVG and its height in inches


class _Kept(NamedTuple):
    case: Case
    digests: dict[str, str | None]
    drawing: Drawing | None


_kept: dict[str, _Kept] = {}  # the latest of each figure


@contextmanager
def own_style(salt: str = "ctop") -> Iterator[None]:
    """A user's Matplotlib settings do not reach what is published. Text in SVG stays text."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": salt, "axes.titley": 1.0}
    with _SETTINGS, matplotlib.style.context(["default", settings]):
        # A browser has its own fonts. `catch_warnings` would undo other threads' filters.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def drawing_of(name: str, make: Callable[[Tables], Chart | None], tables: Tables) -> Drawing | None:
    """Drawn once for as long as the case, and the tables that it asked for, stay the same."""
    kept = _kept.get(name)
    if (
        not kept
        or kept.case != tables.case
        or any(tables.digest(t) != was for t, was in kept.digests.items())
    ):
        watched, drawing = tables.watched(), None
        if chart := make(watched):
            panels = [
                (one.title, _panel_svg(one, f"{name}{n}"), one.height) for n, one in enumerate(chart.panels)
            ]
            drawing = Drawing(chart.title, chart.caption, chart.keys, panels)
        kept = _kept[name] = _Kept(tables.case, {t: tables.digest(t) for t in watched.asked}, drawing)
    return kept.drawing


def figure_of(chart: Chart, case: Case) -> Figure:
    columns = min(len(chart.panels), 2 if len(chart.panels) < 9 else 3)
    rows, key_columns = ceil(len(chart.panels) / columns), _key_columns(chart, columns)
    panel_height = max(panel.height for panel in chart.panels) + 0.3
    height = rows * panel_height + 0.55 + 0.22 * ceil(len(chart.keys) / key_columns)
    figure = InlineFigure(figsize=(columns * (PANEL_INCHES + 0.2), height), layout="constrained")
    label = f" ({SYNTHETIC.lower()})" if case.synthetic else ""
    title = f"{plain(chart.title, 50 * columns)}\n{plain(case.name, 30 * columns)}{label}"
    figure.suptitle(title, x=0.01, ha="left", color=INK, fontsize=11)
    draw_chart(figure, chart.panels, chart.keys, columns, key_columns)
    return figure


def draw_chart(
    figure: FigureBase, panels: Sequence[Panel], keys: Sequence[Key], columns: int, key_columns: int
) -> None:
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(ceil(len(panels) / columns), columns, place)
        prepare(axes)
        panel.draw(axes)
        axes.set_title(plain(panel.title, 52), loc="left", color=INK, fontsize=10, fontweight="bold")
    if keys:
        handles, labels = [key.handle() for key in keys], [plain(key.label) for key in keys]
        figure.legend(handles, labels, loc="outside lower left", ncols=key_columns, frameon=False, fontsize=9)


def _key_columns(chart: Chart, columns: int) -> int:
    longest = max((len(plain(key.label)) for key in chart.keys), default=0)
    return max(1, int(columns * PANEL_INCHES / (0.6 + 0.075 * longest)))


def png_of(figure: Figure, dpi: int = _DPI) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def svg_of(figure: Figure) -> str:
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", dpi=220, metadata=_NO_METADATA)
    text = buffer.getvalue()
    return text[text.index("<svg") :]


def _panel_svg(panel: Panel, salt: str) -> str:
    """For use inside a page. Fixed margins take half the time of a layout engine."""
    (left, bottom), width, height = panel.margins, PANEL_INCHES, panel.height
    right = min(left, 0.28)
    with own_style(salt):
        figure = Figure(figsize=(width, height))
        box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + 0.08) / height)
        axes = figure.add_axes(box)
        prepare(axes)
        panel.draw(axes)
        # Left to place the labels, Matplotlib measures every tick once more.
        axes.xaxis.set_label_coords(0.5, -0.29 / (box[3] * height))
        axes.yaxis.set_label_coords((0.2 - left) / (box[2] * width), 0.5)
        svg = svg_of(figure)
    # Ids must not repeat in a page. Matplotlib's own, such as `axes_1`, go; a key's group becomes a class.
    svg = re.sub(r'<g id="([\w.]+_\d+)"', "<g", svg).replace('<g id="', '<g class="')
    svg = re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(?<=\.\d\d)\d+", "", path[0]), svg)  # to 0.01 pt
    return " ".join(line.strip() for line in svg.splitlines())
