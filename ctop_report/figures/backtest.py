"""A back-test: the policies side by side, the days one by one, and the worst day as it went."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from ctop_report.backtest import POLICIES, REVISED, RULE, daily_costs, days_by_loss
from ctop_report.figures.chart import (
    BLUE,
    COST_KEYS,
    GREY,
    INK,
    MUTED,
    ORANGE,
    VERMILION,
    Chart,
    Key,
    Panel,
    day_axis,
    rows_layout,
    stacked_rows,
    value_axis,
)
from ctop_report.figures.loads import LAYOUT, finish, step_line, steps
from ctop_report.tables import Tables, needs


@needs("backtest_results", "backtest_summary")
def policies(tables: Tables) -> Chart:
    results = tables["backtest_results"]
    parts = results[results["date"].isin(daily_costs(tables).index)].groupby("policy")[list(COST_KEYS)].mean()
    parts = parts.reindex(list(POLICIES)).rename({RULE: f"{RULE}: the rule of thumb"})

    def draw(axes: Axes) -> None:
        stacked_rows(axes, parts, COST_KEYS, parts.sum(axis=1).max())
        value_axis(axes.xaxis, "Weighted cost of the mean day")

    panels = [Panel("", draw, *rows_layout(len(parts)))]
    return Chart(
        "What each policy costs", "Exact, on the days as they turned out.", panels, list(COST_KEYS.values())
    )


@needs("backtest_results", "backtest_summary")
def daily_gain(tables: Tables) -> Chart:
    gain = -days_by_loss(tables)["loss"]
    keys = {True: Key("Revising saved", BLUE), False: Key("Revising lost", VERMILION, "hatch")}

    def draw(axes: Axes) -> None:
        places = day_axis(axes, gain.index.to_series())
        for saved, key in keys.items():
            chosen = gain.ge(0).eq(saved).to_numpy()
            axes.bar(places[chosen], gain[chosen], 0.8, **key.style)
        axes.axhline(0, color=MUTED, linewidth=0.7)
        value_axis(axes.yaxis, "Weighted cost saved")

    panels = [Panel("", draw, margins=(0.75, 0.3))]
    return Chart("Revising against the rule of thumb", "A bar for each day.", panels, list(keys.values()))


@needs("backtest_timeline", "backtest_summary")
def worst_day(tables: Tables) -> Chart:
    day = days_by_loss(tables).index[0]
    rows = tables.rows("backtest_timeline", date=day)
    keys = {
        "demand": Key("Demand", GREY),
        "capacity": Key(tables.capacity_word.capitalize(), VERMILION, "line", (4, 1.5)),
        "rate": Key("Rate", INK, "line", width=2.2),
        "fca": Key("Held on the ground", BLUE, "line", width=2),
        "pca": Key("Holding in the air", ORANGE, "line", width=2),
    }

    def flows(part: pd.DataFrame, top: float, axes: Axes) -> None:
        steps(axes, part["demand"], keys["demand"])
        for column in ("capacity", "rate"):
            step_line(axes, part[column].to_numpy(float), keys[column])
        finish(axes, tables, rows["period"].max() + 1)
        axes.set_ylim(0, 1.14 * max(top, 1))

    def queues(part: pd.DataFrame, axes: Axes) -> None:
        for kind, queue in part.groupby("kind"):
            step_line(axes, queue.groupby("period")["queue"].sum().to_numpy(), keys[str(kind)])
        finish(axes, tables, rows["period"].max() + 1)
        top = (
            rows[rows["policy"].isin([REVISED, RULE])]
            .groupby(["policy", "kind", "period"])["queue"]
            .sum()
            .max()
        )
        axes.set(ylabel="Flights waiting", ylim=(0, 1.14 * max(top, 1)))

    panels = []
    for fca, both in rows[rows["kind"].eq("fca") & rows["policy"].isin([REVISED, RULE])].groupby(
        "resource", sort=False
    ):
        top = both[["demand", "capacity", "rate"]].max().max()
        panels += [
            Panel(f"{fca}: {p}", partial(flows, both[both["policy"] == p], top), *LAYOUT)
            for p in (REVISED, RULE)
        ]
    panels += [
        Panel(f"All queues: {p}", partial(queues, rows[rows["policy"] == p]), *LAYOUT)
        for p in (REVISED, RULE)
    ]
    caption = "The day on which revising did worst against the rule of thumb. The report shows any day."
    return Chart(f"The worst day, {day}", caption, panels, list(keys.values()))
