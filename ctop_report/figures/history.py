"""What was learned from past days: the capacity scenarios, and how late flights leave."""

from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ctop_models.case.uncertainty import USUAL_MINUTES
from ctop_models.problem.arrays import held
from ctop_models.window import Window
from ctop_report.advisory import hourly_rates
from ctop_report.figures.chart import (
    BLUE,
    GREY,
    INK,
    MUTED,
    SMALL,
    Chart,
    Key,
    Panel,
    day_axis,
    time_axis,
    value_axis,
)
from ctop_report.figures.loads import scenario_keys
from ctop_report.plans import sampled_errors
from ctop_report.tables import Tables, needs
from ctop_report.words import clock

_PAST_HOURS = 12


@needs("scenarios", "capacity", "capacity_history")
def scenarios(tables: Tables) -> Chart:
    window, made_at = tables.window, tables.row("scenarios")["made_at"]
    first = min(made_at.floor("h") - pd.Timedelta(hours=_PAST_HOURS), window.start)
    hours = Window(first, 3600, 0)
    now, start, end = ((when - first).total_seconds() / 3600 for when in (made_at, window.start, window.end))
    known, likeliest = Key("Known so far", INK, "line", width=2), max(tables.scenarios.values())
    keys = {
        name: replace(key, width=0.8 + 2.4 * tables.scenarios[name] / likeliest)
        for name, key in scenario_keys(tables).items()
    }

    def draw(pca: str, axes: Axes) -> None:
        past = tables.rows("capacity_history", pca=pca).dropna(subset="hourly_rate")
        past = past[(past["known_at"] <= made_at) & (past["time"] <= made_at)]
        past = past.sort_values(["time", "known_at"]).drop_duplicates("time", keep="last")
        past = past.iloc[max(0, past["time"].le(first).sum() - 1) :]
        if len(past):
            times, rates = hours.to_seconds(past["time"]) / 3600, past["hourly_rate"].to_numpy()
            axes.plot([*times, now], [*rates, rates[-1]], drawstyle="steps-post", **known.style)
        for name, key in keys.items():
            capacity = held(
                tables.rows("capacity", pca=pca, scenario=name)["capacity"].to_numpy(), window.periods
            )
            hourly = hourly_rates(capacity[: window.periods], tables.case.period_minutes)
            times = np.append(start + np.arange(len(hourly)), end)
            axes.plot(times, [*hourly, hourly[-1]], drawstyle="steps-post", **key.style)
        axes.axvline(now, color=MUTED, linewidth=0.7)
        time_axis(axes, hours, end)
        axes.set_ylim(0, 1.18 * max(axes.dataLim.y1, 1))
        axes.text(
            now / end - 0.01, 0.94, "now", color=MUTED, size=SMALL, transform=axes.transAxes, ha="right"
        )
        value_axis(axes.yaxis, "Flights per hour", whole=True)

    return Chart(
        f"Scenarios of {tables.capacity_word}, from history",
        f"What was known at {clock(made_at, window)}, and how past days that looked alike went on. "
        "A likelier scenario has a wider line.",
        [Panel(pca, partial(draw, pca), 2.8, (0.65, 0.28)) for pca in tables.case.pcas],
        [known, *keys.values()],
    )


@needs("lateness", "lateness_days")
def lateness(tables: Tables) -> Chart:
    fit, days = tables["lateness"], tables["lateness_days"]
    measured = Key("Measured", BLUE, "line", width=2.2)
    normal = Key(f"A normal error of {USUAL_MINUTES:g} min", MUTED, "line", (4, 1.5))
    kinds = {True: Key("Undisturbed day, used", BLUE), False: Key("Disturbed day, left out", GREY)}

    def draw_fit(axes: Axes) -> None:
        minutes = np.linspace(-30, 90, 121)
        axes.plot(fit["minutes"], fit["percentile"], **measured.style)
        axes.plot(minutes, [100 * NormalDist(0, USUAL_MINUTES).cdf(each) for each in minutes], **normal.style)
        axes.set(xlim=(minutes[0], minutes[-1]), ylim=(0, 102))
        value_axis(axes.xaxis, "Minutes late")
        value_axis(axes.yaxis, "Flights no later")
        axes.yaxis.set_major_formatter(PercentFormatter(decimals=0))

    def draw_days(axes: Axes) -> None:
        places, shares = day_axis(axes, days["date"]), 100 * (days["late_share"] + days["cancelled_share"])
        for used, key in kinds.items():
            chosen = days["undisturbed"].eq(used).to_numpy()
            axes.bar(places[chosen], shares[chosen], 0.8, **key.style)
        value_axis(axes.yaxis, "Late or cancelled", whole=True)
        axes.yaxis.set_major_formatter(PercentFormatter(decimals=0))

    caption = (
        "Actual against scheduled departures on earlier days. A late flight left 15 minutes late or more."
    )
    if not sampled_errors(tables)[1]:
        caption += " The case sets its own errors, so the samples do not use these."
    panels = [Panel("On undisturbed days", draw_fit), Panel("Day by day", draw_days)]
    return Chart("How late flights leave", caption, panels, [measured, normal, *kinds.values()])
