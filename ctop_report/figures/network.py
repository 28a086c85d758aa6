"""The network of FCAs and PCAs, and the scenario tree."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.path import Path

from ctop_report.figures.chart import Chart, Key, Panel
from ctop_report.figures.style import BLUE, FAINT, INK, MUTED, SMALL, plain, time_axis
from ctop_report.tables import Tables, needs
from ctop_report.words import percent, period_clock

_FLOWN = Key("Flown: wider for more flights", BLUE, "line", width=2.5)
_OFFERED = Key("On other options only", MUTED, "line", (3, 2), 1)
_FCA_SPAN, _PCA_SPAN = (0.005, 0.285), (0.37, 0.62)  # as shares of the panel's width
_MOST_LABELS = 8


@needs("fcas")
def network(tables: Tables) -> Chart:
    """One column of PCAs with the links as arcs beside it, which stays legible with loops and at any size."""
    links, feeds = tables["links"], tables["feeds"]
    rows = max(len(tables.case.pcas), len(tables.case.fcas))
    pcas = _spread(_upstream_first(list(tables.case.pcas), links), rows)
    fed = feeds["pca"].map(pcas).groupby(feeds["fca"]).mean()
    fcas = _spread(sorted(tables.case.fcas, key=lambda fca: fed.get(fca, rows)), rows)
    row_inches = 0.6 if rows <= 6 else 0.34

    def draw(axes: Axes) -> None:
        axes.set(xlim=(0, 1), ylim=(rows - 0.5, -0.5 - 0.2 / row_inches))
        axes.set_axis_off()
        _boxes(axes, "FCA", fcas, _FCA_SPAN, 0.27 / row_inches, "white")
        _boxes(axes, "PCA", pcas, _PCA_SPAN, 0.27 / row_inches, FAINT)
        for fca, pca in zip(feeds["fca"], feeds["pca"], strict=True):
            _arrow(axes, Path([(_FCA_SPAN[1], fcas[fca]), (_PCA_SPAN[0], pcas[pca])]), color=INK)
        _arcs(axes, links, pcas, tables.case.period_minutes)

    return Chart(
        "The network",
        "Each FCA points to the PCAs that it feeds. Arcs lead from one PCA to the next"
        + (", with the travel time." if len(links) <= _MOST_LABELS else "."),
        [Panel("", draw, 0.35 + row_inches * rows, (0.02, 0.02))],
        [
            key
            for key, used in ((_FLOWN, links["flights"] > 0), (_OFFERED, links["flights"] == 0))
            if used.any()
        ],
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


def _arrow(axes: Axes, path: Path, **style: Any) -> None:
    axes.add_artist(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=9, **style))


def _arcs(axes: Axes, links: pd.DataFrame, pcas: dict[str, float], period_minutes: int) -> None:
    if links.empty:
        return
    spans = (links["next_pca"].map(pcas) - links["pca"].map(pcas)).abs()
    few = len(links) <= _MOST_LABELS
    reaches = 0.06 + 0.25 * (spans.rank(method="first", pct=True) if few else (spans / spans.max()) ** 0.7)
    for link, reach in zip(links.to_dict("records"), reaches, strict=True):
        start, end, edge = pcas[link["pca"]] + 0.08, pcas[link["next_pca"]] - 0.08, _PCA_SPAN[1] + 0.004
        bend = edge + reach * 4 / 3
        points = [(edge, start), (bend, start), (bend, end), (edge, end)]
        width = 0.6 + 2.6 * np.sqrt(link["flights"] / max(links["flights"].max(), 1))
        style = _FLOWN.style | {"linewidth": width} if link["flights"] else _OFFERED.style
        _arrow(axes, Path(points, [Path.MOVETO, *[Path.CURVE4] * 3]), **style)
        if few:
            box = {"facecolor": "white", "linewidth": 0, "pad": 1}
            text = f"{link['travel'] * period_minutes} min"
            axes.text(edge + reach, (start + end) / 2, text, ha="center", va="center", size=8.5, bbox=box)


@needs("tree")
def tree(tables: Tables) -> Chart:
    nodes = tables["tree"].pivot(index="scenario", columns="stage", values="node")
    nodes = nodes.loc[list(tables.case.scenarios)].sort_values(list(nodes.columns), kind="stable")
    leaves = pd.Series(np.arange(len(nodes)), nodes.index)
    heights = pd.DataFrame({stage: leaves.groupby(nodes[stage]).transform("mean") for stage in nodes})
    branches = tables["tree"].drop_duplicates("stage")["period"].dropna().to_numpy()
    end = max(tables.window.periods, 1.1 * branches.max(initial=0))
    labels = [f"{plain(name, 14)} ({percent(tables.case.scenarios[name])})" for name in nodes.index]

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
        for stage, period in enumerate(branches):
            for _, onward in heights[[stage, stage + 1]].groupby(nodes[stage]):
                if onward[stage + 1].nunique() > 1:
                    axes.plot(period, onward[stage].iloc[0], "o", color=INK, markersize=5)
                    corner, text = (period, onward[stage + 1].min()), period_clock(period, tables.window)
                    axes.annotate(text, corner, (1, 3), textcoords="offset points", size=9, color=INK)

    caption = (
        "Scenarios on one line cannot yet be told apart. They part at the times shown."
        if len(branches)
        else "No scenario is ever told apart from another."
    )
    return Chart(
        "The scenario tree", caption, [Panel("", draw, max(2.0, 0.6 + 0.34 * len(nodes)), (0.3, 0.3))]
    )
