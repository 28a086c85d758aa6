"""Demand against rate and capacity at each resource, with no programme and under the plan."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from ctop_models.case.rules import Filter
from ctop_report.figures.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    SKY,
    SMALL,
    VERMILION,
    Chart,
    Key,
    Panel,
    line_key,
    time_axis,
    value_axis,
)
from ctop_report.plans import rates_by_fca
from ctop_report.tables import Tables, needs
from ctop_report.words import percent

BEFORE, AFTER = Key("No programme", GREY), Key("This plan", BLUE)
FIXED, RATE = Key("Fixed traffic", SKY, "hatch"), Key("Rate", INK, "line", width=2.2)
LAYOUT = (2.2, (0.65, 0.28))


def scenario_keys(tables: Tables, prefix: str = "") -> dict[str, Key]:
    colours = (VERMILION, GREEN, PURPLE, ORANGE)
    return {
        name: line_key(f"{prefix}{name} ({percent(probability)})", place, colours, group=f"scenario s{place}")
        for place, (name, probability) in enumerate(tables.scenarios.items())
    }


def _capacity_keys(tables: Tables) -> dict[str, Key]:
    """Many scenarios get thin lines, so that the flights show through them."""
    if len(tables.scenarios) <= 4:
        return scenario_keys(tables, f"{tables.capacity_word.capitalize()}: ")
    return {name: replace(key, width=0.7) for name, key in scenario_keys(tables).items()}


@needs("rates", "fca_capacity")
def rates(tables: Tables) -> Chart:
    keys, wide = _capacity_keys(tables), rates_by_fca(tables)

    def draw(fca: str, axes: Axes) -> None:
        _rate_and_capacity(axes, tables, fca, keys, wide.loc[fca].to_numpy()[: tables.window.periods])
        finish(axes, tables, tables.window.periods)

    panels = [Panel(_fca_title(tables, fca, wide), partial(draw, fca), *LAYOUT) for fca in wide.index]
    caption = "Each FCA's rate, beside the capacity of the PCAs that it feeds."
    return Chart(f"Rates against {tables.capacity_word}", caption, panels, [RATE, *keys.values()])


@needs("fca_loads", "rates")
def fca_demand(tables: Tables) -> Chart:
    keys, wide = _capacity_keys(tables), rates_by_fca(tables)
    periods = _busy_periods(tables, tables["fca_loads"], ["before", "after"])

    def draw(fca: str, axes: Axes) -> None:
        loads = tables.rows("fca_loads", fca=fca).head(periods)
        steps(axes, loads["before"], BEFORE)
        step_columns(axes, loads["after"], AFTER)
        held = wide.loc[fca].reindex(range(periods), method="ffill").to_numpy()
        _rate_and_capacity(axes, tables, fca, keys, held)
        finish(axes, tables, periods)

    return Chart(
        "Demand against rate at each FCA",
        "The flights that each FCA captures, exempt ones too. They may exceed the rate, since an exempt "
        "flight is never delayed, and any other only by the first FCA that it meets. "
        f"The thin lines are each scenario's {tables.capacity_word}.",
        [Panel(_fca_title(tables, fca, wide), partial(draw, fca), *LAYOUT) for fca in wide.index],
        [BEFORE, AFTER, RATE, *keys.values()],
    )


def pca_demand(tables: Tables) -> Chart | None:
    planned = tables.have("pca_loads")
    if not (planned or tables.have("pca_demand")):
        return None
    loads = tables["pca_loads"] if planned else tables["pca_demand"].rename(columns={"flights": "before"})
    keys = _capacity_keys(tables)
    periods = _busy_periods(tables, loads, ["before", "after"] if planned else ["before"])

    def draw(rows: pd.DataFrame, axes: Axes) -> None:
        demand = rows.drop_duplicates("period")  # the same in every scenario
        steps(axes, demand["fixed"] + demand["before"], BEFORE)
        if planned:
            step_columns(axes, demand["fixed"] + demand["after"], AFTER)
        if demand["fixed"].any():
            steps(axes, demand["fixed"], FIXED)
        _by_scenario(axes, rows, rows["capacity"], keys)
        finish(axes, tables, periods)

    by_pca = loads[loads["period"] < periods].groupby("pca", sort=False)
    return Chart(
        f"Demand against {tables.capacity_word} at each PCA",
        "All flights that reach each PCA, before any air holding. What stands above a scenario's capacity "
        "must hold in the air. Fixed traffic is outside the programme or exempt, and is served first.",
        [Panel(str(pca), partial(draw, rows), *LAYOUT) for pca, rows in by_pca],
        [BEFORE, *([AFTER] if planned else []), *([FIXED] if loads["fixed"].any() else []), *keys.values()],
    )


@needs("pca_loads")
def holding(tables: Tables) -> Chart | None:
    loads, keys, columns = tables["pca_loads"], scenario_keys(tables), ["holding_before", "holding_after"]
    periods = _busy_periods(tables, loads, columns)

    def draw(rows: pd.DataFrame, axes: Axes) -> None:
        _by_scenario(axes, rows, rows["holding_before"], keys)
        _by_scenario(axes, rows, -rows["holding_after"], keys)
        finish(axes, tables, periods)
        most = rows[columns].to_numpy().max()
        axes.set_ylim(-max(rows["holding_after"].max(), 0.3 * most) - 0.35 * most, 1.35 * most)
        axes.axhline(0, color=INK, linewidth=1.6, zorder=3)
        axes.set_ylabel("Flights holding")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,.0f}"))
        for height, text in (
            (0.92, "\N{UPWARDS ARROW} no programme"),
            (0.04, "\N{DOWNWARDS ARROW} this plan"),
        ):
            axes.text(0.01, height, text, transform=axes.transAxes, color=INK, fontsize=SMALL)

    by_pca = loads[loads["period"] < periods].groupby("pca", sort=False)
    panels = [
        Panel(str(pca), partial(draw, rows), *LAYOUT) for pca, rows in by_pca if rows[columns].any(axis=None)
    ]
    caption = (
        "Controlled flights that hold before each PCA if a scenario comes true: with no programme above "
        "the line, and under this plan below it. A PCA where none holds is left out."
    )
    return Chart("Air holding by scenario", caption, panels, list(keys.values())) if panels else None


def _fca_title(tables: Tables, fca: str, wide: pd.DataFrame) -> str:
    remarks = {
        "open": wide.loc[fca].isna().to_numpy().all(),
        "filtered": tables.case.fcas[fca].filter != Filter(),
    }
    said = ", ".join(remark for remark, holds in remarks.items() if holds)
    return f"{fca} ({said})" if said else fca


def _busy_periods(tables: Tables, loads: pd.DataFrame, columns: list[str]) -> int:
    """The window, and what follows it while there are flights."""
    busy = loads.loc[loads[columns].any(axis=1), "period"].to_numpy()
    return max(tables.window.periods, int(busy.max(initial=0)) + 1)


def _rate_and_capacity(axes: Axes, tables: Tables, fca: str, keys: dict[str, Key], rate: np.ndarray) -> None:
    if tables.have("feeds", "fca_capacity") and len(tables.rows("feeds", fca=fca)):
        capacity = tables.rows("fca_capacity", fca=fca)
        _by_scenario(axes, capacity, capacity["capacity"], keys)
    step_line(axes, rate, RATE)


def _by_scenario(axes: Axes, rows: pd.DataFrame, values: pd.Series, keys: dict[str, Key]) -> None:
    scenarios = rows["scenario"].to_numpy()
    for scenario, key in keys.items():
        step_line(axes, values.to_numpy()[scenarios == scenario], key)


def step_line(axes: Axes, values: np.ndarray, key: Key) -> None:
    axes.plot(np.repeat(np.arange(len(values) + 1), 2)[1:-1], np.repeat(values, 2), **key.style)


def steps(axes: Axes, values: ArrayLike, key: Key, edges: np.ndarray | None = None) -> None:
    """`Axes.stairs` finds its limits one segment at a time, which takes longer than all the drawing."""
    values = np.asarray(values)
    edges = np.arange(len(values) + 1) if edges is None else edges
    axes.add_artist(StepPatch(values, edges, **key.style))
    axes.update_datalim([(0, values.max())])


def step_columns(axes: Axes, values: pd.Series, key: Key) -> None:
    """One outline with gaps, since a patch for each column is slow."""
    edges = (np.arange(len(values))[:, None] + [0.22, 0.78]).ravel()
    steps(axes, np.column_stack([values, np.zeros(len(values))]).ravel()[:-1], key, edges)


def finish(axes: Axes, tables: Tables, periods: int) -> None:
    window = tables.window
    time_axis(axes, window, periods)
    axes.set_ylim(0, 1.14 * max(axes.dataLim.y1, 1))
    value_axis(axes.yaxis, f"Flights per {tables.case.period_minutes} min", whole=True)
    if periods > window.periods:
        axes.axvline(window.periods, color=MUTED, linewidth=0.7)
        place = (window.periods / periods - 0.01, 0.94)
        axes.text(*place, "end", color=MUTED, fontsize=SMALL, transform=axes.transAxes, ha="right")
