"""What plans cost: on the forecast, on unseen samples, and on the way to the starting plans."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ctop_models.problem.plan import NO_PROGRAMME, OWN_PLAN, THIS_PLAN
from ctop_report.figures.chart import (
    BLUE,
    COST_KEYS,
    GREEN,
    GREY,
    MUTED,
    VERMILION,
    Chart,
    Key,
    Panel,
    plain,
    rows_layout,
    stacked_columns,
    stacked_rows,
    value_axis,
)
from ctop_report.plans import (
    assessed_plans,
    costed_plans,
    expected_by,
    has_estimates,
    in_model_order,
    leading_plans,
)
from ctop_report.tables import Tables, needs
from ctop_report.words import counted


def costs(tables: Tables) -> Chart | None:
    if not (tables.have("costs") or tables.have("starts")):
        return None
    plans = costed_plans(tables)
    names, keys = leading_plans(tables), dict(COST_KEYS)
    groups = {"": plans.loc[list(names.values())].set_axis(list(names))}
    if len(others := plans.drop(index=list(names.values()))):
        groups = {"The main plans": groups[""], "Other starting plans": others}
    if tables.have("lower_bound"):
        bound = pd.DataFrame({"bound": tables.row("lower_bound")["lower_bound"]}, ["lower bound"])
        groups = {title: pd.concat([bound, rows]).fillna(0) for title, rows in groups.items()}
        keys["bound"] = Key("No plan can cost less", GREY)

    def draw(rows: pd.DataFrame, axes: Axes) -> None:
        stacked_rows(axes, rows, keys, plans["total"].max())
        value_axis(axes.xaxis, "Weighted cost")

    return Chart(
        "Weighted cost of each plan",
        "Exact, on the forecast's flights, and averaged over the capacity scenarios.",
        [Panel(title, partial(draw, rows), *rows_layout(len(rows))) for title, rows in groups.items()],
        list(keys.values()),
    )


@needs("assessment", "search_summary")
def more_flights(tables: Tables) -> Chart:
    plans, missed = assessed_plans(tables), assessed_plans(tables, "assessment_misses")
    known = {
        THIS_PLAN: Key(THIS_PLAN, BLUE, "line", (), 3, "o"),
        NO_PROGRAMME: Key(NO_PROGRAMME, MUTED, "line", (1, 1.2), marker="s"),
        OWN_PLAN: Key(OWN_PLAN, GREEN, "line", (5, 1.3, 1, 1.3), marker="o"),
    }
    keys = [known.get(label, Key(label, VERMILION, "line", (4, 1.5), marker="^")) for label in plans]
    levels = tables["assessment"]["more_flights"].unique()
    days = [f"+{more:.0%} flights" if more else "As forecast" for more in levels]

    def draw(axes: Axes) -> None:
        for key in keys:
            rows, places = plans[key.label], np.arange(len(plans[key.label]))
            axes.fill_between(places, rows["low"], rows["high"], color=key.colour, alpha=0.18, linewidth=0)
            axes.plot(places, rows["mean"], **key.style)
            if key.label in missed:
                axes.plot([len(days)], missed[key.label]["mean"], **key.style)
        labels = [*days, "With misses"] if missed else days
        axes.set_xticks(range(len(labels)), labels)
        axes.margins(x=0.1)
        axes.set_ylim(bottom=0)
        value_axis(axes.yaxis, "Mean weighted cost")

    title = "If more flights come" + (", or they miss their slots" if missed else "")
    caption = "Estimates on unseen samples. The bands are 95% confidence intervals of the mean."
    if not has_estimates(tables):
        caption += " An earlier release made them, and overcharged the plans that meter little."
    return Chart(title, caption, [Panel("", draw, margins=(0.75, 0.3))], keys)


@needs("saturation", "saturation_rounds")
def saturation(tables: Tables) -> Chart:
    rounds = tables["saturation_rounds"]
    several = rounds.groupby("plan")["round"].transform("size") > 1
    every = max(1, len(rounds) // 10)
    labels = [
        (str(row["round"]) if row["round"] % every == 0 else "") if many else row["plan"].split()[0]
        for row, many in zip(rounds.to_dict("records"), several, strict=True)
    ]
    places = np.arange(len(rounds)) + (rounds["plan"].factorize()[0] * max(0.5, len(rounds) / 12))

    def draw(axes: Axes) -> None:
        stacked_columns(axes, places, rounds, 0.7)
        axes.set_xticks(places, labels)
        axes.set_xlim(places[0] - 1, places[-1] + 1)
        axes.set_xlabel(f"Round of {rounds.loc[several, 'plan'].iloc[0]}" if several.any() else "Heuristic")

    endings = [
        f"{row['plan'].capitalize()}: {counted(row['rounds'], 'round')} ({row['ending']})."
        for row in tables["saturation"].to_dict("records")
    ]
    caption = " ".join(["The exact cost of each round's plan.", *endings])
    return Chart("Saturation by round", caption, [Panel("", draw)], list(COST_KEYS.values()))


@needs("interpolation")
def interpolation(tables: Tables) -> Chart:
    blends = tables["interpolation"].sort_values("position")
    places = blends["position"].to_numpy()
    scenarios = blends[places == places.round()]
    step = np.diff(places).min(initial=1)

    def draw(axes: Axes) -> None:
        stacked_columns(axes, places, blends, 0.8 * step)
        names = [plain(name, max(4, 40 // max(len(scenarios), 3))) for name in scenarios["lower"]]
        axes.set_xticks(scenarios["position"], names)
        axes.set_xlim(places[0] - 1.5 * step, places[-1] + 1.5 * step)
        axes.set_xlabel("Scenario whose capacities are the rates, lowest first")

    caption = "The exact cost of rates that lie between the capacities of neighbouring scenarios."
    return Chart("Cost along the interpolation", caption, [Panel("", draw)], list(COST_KEYS.values()))


@needs("search_trace")
def search(tables: Tables) -> Chart:
    trace = tables["search_trace"]
    starts, found = trace[trace["phase"] == "start"], trace[trace["phase"] != "start"]
    keys = [
        Key("Best so far", BLUE, "line", width=2),
        Key("Starting plans", VERMILION, "marker", marker="^"),
        Key("Plans on the way", MUTED, "marker", marker="."),
    ]
    least, first = trace["score"].min(), starts["score"].min() if len(starts) else trace["score"].max()
    room = max(first - least, 0.05 * first) or 1
    top = first + room

    def draw(axes: Axes) -> None:
        axes.plot(found["evaluations"], found["score"], **keys[2].style, rasterized=len(found) > 500)
        axes.plot(starts["evaluations"], starts["score"], **keys[1].style)
        axes.plot(trace["evaluations"], trace["best_score"], drawstyle="steps-post", **keys[0].style)
        axes.set_ylim(max(0, least - 0.2 * room), top)
        value_axis(axes.xaxis, "Allocations costed", whole=True)
        value_axis(axes.yaxis, "Score")

    hidden = int((trace["score"] > top).sum())
    caption = "The score is what the search minimises: an estimate, on the samples that it searched on."
    caption += f" Above the top of the chart: {counted(hidden, 'plan')}." if hidden else ""
    return Chart("The search's progress", caption, [Panel("", draw)], keys)


@needs("solution_costs")
def models(tables: Tables) -> Chart:
    costs = in_model_order(tables["solution_costs"])
    expected = expected_by(costs, ["model", "information"], list(COST_KEYS))
    widest = expected.sum(axis=1).max()

    def panel(model: str) -> Panel:
        rows = expected.loc[[model]].droplevel(0)

        def draw(axes: Axes) -> None:
            stacked_rows(axes, rows, COST_KEYS, widest)
            value_axis(axes.xaxis, "Expected cost")

        return Panel(model, draw, *rows_layout(len(rows)))

    return Chart(
        "Expected cost of each model",
        "As each model counts it, in whole periods. A model's cost is not that of an allocated plan.",
        [panel(model) for model in costs["model"].unique()],
        list(COST_KEYS.values()),
    )
