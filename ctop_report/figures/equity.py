"""Who bears the delay."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ctop_report.figures.chart import BLUE, SKY, Chart, Key, Panel, rows_layout, stacked_rows, value_axis
from ctop_report.plans import burden_by
from ctop_report.tables import Tables, needs
from ctop_report.words import counted, shortened

_KEYS = {
    "mean_rtc": Key("Extra cost of the route (RTC)", SKY, "hatch"),
    "mean_delay": Key("Ground delay", BLUE),
}
_MOST_BARS = 10
_BIN_MINUTES = (1, 2, 5, 10, 15, 30)


@needs("assignments")
def equity(tables: Tables) -> Chart | None:
    found = {column: burden_by(tables, column, _MOST_BARS) for column in ("airline", "origin")}
    burdens = {column: burden for column, burden in found.items() if burden is not None}
    if not burdens:
        return None
    widest = max(burden[list(_KEYS)].sum(axis=1).max() for burden in burdens.values())

    def draw(burden: pd.DataFrame, axes: Axes) -> None:
        names = [
            f"{shortened(str(name), 28)}: {counted(row['flights'], 'flight')}, "
            f"{row['rerouted']:,.0f} rerouted"
            for name, row in burden.iterrows()
        ]
        stacked_rows(axes, burden.set_axis(names), _KEYS, widest)
        value_axis(axes.xaxis, "Minutes for each controlled flight")

    return Chart(
        "Delay and reroutes by airline and origin",
        "The mean over all their controlled flights. Those that bear the most minutes in all come first.",
        [Panel(f"By {name}", partial(draw, rows), *rows_layout(len(rows))) for name, rows in burdens.items()],
        list(_KEYS.values()),
    )


@needs("assignments")
def delays(tables: Tables) -> Chart | None:
    flights = tables["assignments"]
    delayed = flights[flights["delay_seconds"] > 0]
    if delayed.empty:
        return None
    minutes = delayed["delay_seconds"] / 60
    longest = minutes.max()
    step = next((step for step in _BIN_MINUTES if longest / step <= 24), 60 * np.ceil(longest / 24 / 60))
    edges = np.arange(0, longest + step, step)
    keys = {False: Key("On its preferred route", BLUE), True: Key("Rerouted as well", SKY, "hatch")}

    def draw(axes: Axes) -> None:
        tops = np.zeros(len(edges) - 1)
        for rerouted, key in keys.items():
            counts = np.histogram(minutes[delayed["rerouted"] == rerouted], edges)[0]
            axes.bar(edges[:-1] + step / 2, counts, 0.9 * step, tops, **key.style)
            tops = tops + counts
        axes.set(xlim=(0, edges[-1]), ylim=(0, 1.08 * tops.max()))
        value_axis(axes.xaxis, "Ground delay in minutes", whole=True)
        value_axis(axes.yaxis, "Flights", whole=True)

    caption = f"Flights with a ground delay: {len(delayed):,} of {len(flights):,}."
    return Chart("How long flights wait", caption, [Panel("", draw, 3.0)], list(keys.values()))
