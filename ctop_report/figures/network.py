"""The network of FCAs and PCAs, and the scenario tree."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.path import Path

from ctop_report.figures.chart import BLUE, FAINT, INK, MUTED, SMALL, Chart, Key, Panel, plain, time_axis
from ctop_report.tables import Tables, needs
from ctop_report.words import percent, period_clock

_FLOWN = Key("Flown: wider for more flights", BLUE, "line", width=2.5)
_OFFERED = Key("On other options only", MUTED, "line", (3, 2), 1)
_FCA_SPAN, _PCA_SPAN = (0.005, 0.285), (0.37, 0.62)  # as shares of the panel's width
_MOST_LABELS = 5


@needs("fcas")
def network(tables: Tables) -> Chart:
    """One column of PCAs with the links as arcs beside it, which stays legible with loops and at any size."""
    links, feeds = tables["links"], tables["feeds"]
    rows = max(len(tables.case.pcas), len(tables.case.fcas))
    pcas = _spread(_upstream_first(list(tables.case.pcas), links), rows)
    fed = feeds["pca"].map(pcas).groupby(feeds["fca"]).mean()
    fcas = _spread(sorted(tables.case.fcas, key=lambda fca: fed.get(fca, rows)), rows)
    arcs = _arcs_of(links, pcas, tables.case.period_minutes)
    row_inches = 0.6 if rows <= 6 else 0.34

    def draw(axes: Axes) -> None:
        axes.set(xlim=(0, 1), ylim=(rows - 0.5, -0.5 - 0.2 / row_inches))
        axes.set_axis_off()
        _boxes(axes, "FCA", fcas, _FCA_SPAN, 0.27 / row_inches, "white")
        _boxes(axes, "PCA", pcas, _PCA_SPAN, 0.27 / row_inches, FAINT)
        for fca, pca in zip(feeds["fca"], feeds["pca"], strict=True):
            _arrow(axes, Path([(_FCA_SPAN[1], fcas[fca]), (_PCA_SPAN[0], pcas[pca])]), color=INK)
        _draw_arcs(axes, arcs)

    caption = "Each FCA points to the PCAs that it feeds. Arcs lead from one PCA to the next."
    if 0 < len(arcs) <= _MOST_LABELS:
        caption += f" They show the travel time{', down/up' if len(arcs) < len(links) else ''}."
    keys = dict.fromkeys(_FLOWN if arc.flights else _OFFERED for arc in arcs)
    return Chart(
        "The network", caption, [Panel("", draw, 0.35 + row_inches * rows, (0.02, 0.02))], list(keys)
    )


def _upstream_first(pcas: list[str], links: pd.DataFrame) -> list[str]:
    """Each time, the PCA with the least flow from those that remain. On a loop, some flow must point back."""
    flow = pd.DataFrame(0, pcas, pcas)
    for link in links.to_dict("records"):
        flow.loc[link["pca"], link["next_pca"]] = link["options"]
    order = []
    while len(flow):
        order.append(str(flow.sum().idxmin()))
        flow = flow.drop(index=order[-1], columns=order[-1])
    return order


def _spread(names: list[str], rows: int) -> dict[str, float]:
    return {name: (place + 0.5) * rows / len(names) - 0.5 for place, name in enumerate(names)}


def _boxes(
    axes: Axes, heading: str, places: dict[str, float], span: tuple[float, float], height: float, fill: str
) -> None:
    (left, right), centred = span, {"ha": "center", "va": "center_baseline", "fontsize": SMALL}
    axes.text((left + right) / 2, -0.5 - height / 4, heading, centred, color=MUTED)
    for name, place in places.items():
        corner = (left, place - height / 2)
        axes.add_artist(Rectangle(corner, right - left, height, facecolor=fill, edgecolor=INK, linewidth=0.8))
        axes.text((left + right) / 2, place, plain(name, int((right - left) * 52)), centred, color=INK)


def _arrow(axes: Axes, path: Path, heads: str = "-|>", **style: Any) -> None:
    axes.add_artist(FancyArrowPatch(path=path, arrowstyle=heads, mutation_scale=9, **style))


class _Arc(NamedTuple):
    """The links between two PCAs, one way or both."""

    top: float
    bottom: float
    heads: str
    flights: int
    label: str


def _arcs_of(links: pd.DataFrame, pcas: dict[str, float], period_minutes: int) -> list[_Arc]:
    """The shortest first."""
    start, end = links["pca"].map(pcas).astype(float), links["next_pca"].map(pcas).astype(float)
    links = links.assign(top=np.minimum(start, end), bottom=np.maximum(start, end), up=start > end)
    arcs = []
    for _, ways in links.sort_values("up").groupby(["top", "bottom"]):
        heads = f"{'<|' if ways['up'].any() else ''}-{'' if ways['up'].all() else '|>'}"
        label = "/".join(map(str, ways["travel"] * period_minutes)) + " min"
        arcs.append(_Arc(ways["top"].min(), ways["bottom"].min(), heads, ways["flights"].sum(), label))
    return sorted(arcs, key=lambda arc: arc.bottom - arc.top)


def _draw_arcs(axes: Axes, arcs: list[_Arc]) -> None:
    few, edge = len(arcs) <= _MOST_LABELS, _PCA_SPAN[1] + 0.004
    for place, arc in enumerate(arcs, 1):
        size = (
            place / len(arcs) if few else ((arc.bottom - arc.top) / (arcs[-1].bottom - arcs[-1].top)) ** 0.7
        )
        reach, top, bottom = 0.06 + 0.23 * size, arc.top + 0.08, arc.bottom - 0.08
        bend = edge + reach * 4 / 3
        points = [(edge, top), (bend, top), (bend, bottom), (edge, bottom)]
        width = 0.6 + 2.6 * np.sqrt(arc.flights / max(1, *(each.flights for each in arcs)))
        style = _FLOWN.style | {"linewidth": width} if arc.flights else _OFFERED.style
        _arrow(axes, Path(points, [Path.MOVETO, *[Path.CURVE4] * 3]), arc.heads, **style)
        if few:
            box = {"facecolor": "white", "linewidth": 0, "pad": 1}
            axes.text(edge + reach, (top + bottom) / 2, arc.label, ha="center", va="center", size=9, bbox=box)


@needs("tree")
def tree(tables: Tables) -> Chart:
    nodes = tables["tree"].pivot(index="scenario", columns="stage", values="node")
    nodes = nodes.loc[list(tables.scenarios)].sort_values(list(nodes.columns), kind="stable")
    leaves = pd.Series(np.arange(len(nodes)), nodes.index)
    heights = pd.DataFrame({stage: leaves.groupby(nodes[stage]).transform("mean") for stage in nodes})
    branches = tables["tree"].drop_duplicates("stage")["period"].dropna().to_numpy()
    end = max(tables.window.periods, 1.1 * branches.max(initial=0))
    labels = [f"{plain(name, 14)} ({percent(tables.scenarios[name])})" for name in nodes.index]

    def draw(axes: Axes) -> None:
        time_axis(axes, tables.window, end, most=4)
        axes.set(
            xlim=(min(0, branches.min(initial=0)) - end / 25, (1.05 + 0.04 * max(map(len, labels))) * end),
            yticks=[],
        )
        axes.set_ylim(len(nodes) - 0.4, -0.6)
        axes.spines["bottom"].set_bounds(0, end)
        times = np.repeat([axes.get_xlim()[0], *branches, end], 2)[1:-1]
        for place, row in enumerate(heights.to_numpy()):
            axes.plot([*times, 1.04 * end], [*np.repeat(row, 2), place], color=BLUE, linewidth=1.8)
            axes.text(1.06 * end, place, labels[place], va="center_baseline", color=INK, fontsize=SMALL)
        labelled: list[tuple[float, float]] = []
        for stage, period in enumerate(branches):
            for _, onward in heights[[stage, stage + 1]].groupby(nodes[stage]):
                if onward[stage + 1].nunique() > 1:
                    axes.plot(period, onward[stage].iloc[0], "o", color=INK, markersize=5)
                    corner, text = (period, onward[stage + 1].min()), period_clock(period, tables.window)
                    if all(period - x > end / 5 or abs(corner[1] - y) > 0.6 for x, y in labelled):
                        labelled.append(corner)
                        axes.annotate(text, corner, (1, 3), textcoords="offset points", size=9, color=INK)

    caption = (
        "Scenarios on one line cannot yet be told apart. They part at the dots."
        if len(branches)
        else "No scenario is ever told apart from another."
    )
    return Chart(
        "The scenario tree", caption, [Panel("", draw, max(2.0, 0.6 + 0.34 * len(nodes)), (0.3, 0.3))]
    )
