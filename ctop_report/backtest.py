"""What a back-test shows: how each policy fared on the days as they turned out."""

from dataclasses import replace
from typing import Any, cast

import pandas as pd

from ctop_report.answer import Tile, change_of, cost_unit
from ctop_report.blocks import Listing, Notice, Numerals, Widget, listing
from ctop_report.tables import Tables, needs
from ctop_report.words import MISSING, counted, interval, listed, money, number, percent, shortened

REVISED, RULE = "revised", "current"
POLICIES = {
    "none": "is no programme",
    "static": "searches for rates once, when the plan is issued",
    RULE: "is the rule of thumb: at each decision, the rate is the latest known capacity",
    REVISED: "searches again at each decision, on what is known by then",
    "hindsight": "searches once, knowing the day's capacities: a yardstick that nobody could issue",
}
_MEASURES = {  # their titles and decimals
    "ground_minutes": ("Ground delay, min", 0),
    "air_minutes": ("Air holding, min", 0),
    "reroute_minutes": ("Cost of reroutes, min", 0),
    "total": ("Weighted cost", 1),
    "total_with_misses": ("Weighted cost with misses", 1),
    "revisions": ("Revisions", 1),
    "changed_flights": ("Flights changed", 1),
}
_WORST_DAYS = 5


def daily_costs(tables: Tables) -> pd.DataFrame:
    """A row for each day that did not fail, and a column for each policy."""
    results = tables["backtest_results"]
    finished = results[~results["date"].isin(results.loc[results["total"].isna(), "date"])]
    return finished.pivot(index="date", columns="policy", values="total").reindex(columns=list(POLICIES))


def days_by_loss(tables: Tables) -> pd.DataFrame:
    """First the day on which revising did worst against the rule of thumb."""
    costs = daily_costs(tables)
    return costs.assign(loss=costs[REVISED] - costs[RULE]).sort_values(["loss", REVISED], ascending=False)


def _summary(tables: Tables, column: str) -> pd.DataFrame:
    wide = tables["backtest_summary"].pivot(index="policy", columns="measure", values=column)
    return wide.reindex(index=list(POLICIES), columns=list(_MEASURES))


def days_covered(tables: Tables) -> str:
    dates, window = tables["backtest_results"]["date"], tables.window
    return f"{dates.min()} to {dates.max()}, each day from {window.start:%H:%M}Z to {window.end:%H:%M}Z"


@needs("backtest_results")
def verdict(tables: Tables) -> Notice:
    if not tables.have("backtest_summary"):
        return Notice("verdict", ["No day finished, so there is nothing to compare."])
    row, means = (
        tables.row("backtest_summary", policy=REVISED, measure="total"),
        _summary(tables, "mean")["total"],
    )
    if row["high"] < 0:
        judgement = "Revising beats the rule of thumb, by more than chance would explain."
    elif row["low"] > 0:
        judgement = (
            "Revising does not beat the rule of thumb. It does worse, by more than chance would explain."
        )
    elif row["difference"] >= 0:
        judgement = "Revising does not beat the rule of thumb."
    else:
        reason = "one day is too few to tell" if pd.isna(row["low"]) else "chance could explain its gain"
        judgement = f"Revising is not shown to beat the rule of thumb: {reason}."
    rivals = {
        RULE: "that rule (set each rate to the capacity now)",
        "static": "one static plan",
        "none": "no programme",
    }
    against = [
        f"{change_of(means[REVISED], means[policy])} than {words}"
        if means[policy] and number(means[policy]) != number(means[REVISED])
        else f"{number(means[REVISED])} a day against {number(means[policy])} for {words}"
        for policy, words in rivals.items()
    ]
    said = f"Over {counted(row['days'], 'day')}, it costs {against[0]}, {against[1]} and {against[2]}."
    return Notice("verdict", [judgement, said])


@needs("backtest_summary")
def tiles(tables: Tables) -> Widget:
    means = _summary(tables, "mean")

    def tile(label: str, measure: str) -> Tile:
        if measure != "total":
            ours, rule = (f"{minutes:,.0f} min" for minutes in means[measure][[REVISED, RULE]])
        else:
            ours, rule = (
                money(cost, tables.case) or number(cost) for cost in means["total"][[REVISED, RULE]]
            )
        return Tile(label, ours, f"a day; the rule of thumb {rule}")

    cost = "Cost" if tables.case.costs.minute_price else "Weighted cost"
    labels = {
        "On the ground": "ground_minutes",
        "In the air": "air_minutes",
        "Reroutes": "reroute_minutes",
        cost: "total",
    }
    return Widget("tiles", [tile(label, measure) for label, measure in labels.items()])


@needs("backtest_summary")
def means(tables: Tables) -> Listing:
    found, columns = _summary(tables, "mean"), dict[str, Any]({"Policy": list(POLICIES)})
    for measure in found.dropna(axis="columns", how="all"):
        title, decimals = _MEASURES[str(measure)]
        if measure == "total" and tables.case.costs.minute_price:
            columns["Cost in money"] = Numerals(
                money(cost, tables.case) or MISSING for cost in found[measure]
            )
        columns[title] = Numerals(number(value, decimals) for value in found[measure])
    caption = (
        f"Exact, under each day's {'estimated' if tables.capacity_is_estimated else 'true'} capacities. "
        f"{cost_unit(tables)} A flight is changed if it is told another route or time than before."
    )
    return listing("The mean day under each policy", caption, columns)


@needs("backtest_summary")
def policies(tables: Tables) -> Notice:
    return Notice("notes", [f"“{policy}” {meaning}." for policy, meaning in POLICIES.items()])


@needs("backtest_summary")
def differences(tables: Tables) -> Listing:
    found = [_summary(tables, column).drop(index=RULE) for column in ("difference", "low", "high")]
    columns: dict[str, Any] = {"Policy": found[0].index}
    for measure in ("ground_minutes", "air_minutes", "reroute_minutes", "total"):
        title, decimals = _MEASURES[measure]
        if measure == "reroute_minutes" and not _summary(tables, "mean")[measure].any():
            continue
        columns[title] = Numerals(
            f"{mean:+z,.{decimals}f}" + ("" if pd.isna(low) else f" ({interval(low, high, decimals)})")
            for mean, low, high in zip(*(each[measure] for each in found), strict=True)
        )
    caption = (
        "Each policy less the rule of thumb on the same day: the mean, and its 95% interval. "
        "Below 0 is better. The intervals take the days as independent."
    )
    return listing("Against the rule of thumb", caption, columns)


@needs("backtest_summary")
def days_won(tables: Tables) -> str:
    loss = days_by_loss(tables)["loss"].round(6)
    return (
        f"Revising cost less than the rule of thumb on {loss.lt(0).sum():,} of {counted(len(loss), 'day')}, "
        f"more on {loss.gt(0).sum():,}, and the same on {loss.eq(0).sum():,}."
    )


def _days(title: str, caption: str, days: pd.DataFrame) -> Listing:
    columns: dict[str, Any] = {"Day": days.index} | {policy: days[policy] for policy in POLICIES}
    columns["revised less current"] = Numerals(f"{loss:+z,.1f}" for loss in days["loss"])
    return listing(title, caption, columns, most=len(days))


@needs("backtest_summary")
def worst_days(tables: Tables) -> Listing:
    caption = "Weighted costs on the days when revising did worst against the rule of thumb."
    return _days("The worst days", caption, days_by_loss(tables).head(_WORST_DAYS))


@needs("backtest_summary")
def costliest_days(tables: Tables) -> Listing | None:
    if len(days := days_by_loss(tables)) <= _WORST_DAYS:
        return None
    worst = days.nlargest(_WORST_DAYS, REVISED)
    share = worst[REVISED].sum() / (days[REVISED].sum() or 1)
    return _days("The costliest days", f"They make up {percent(share)} of the revised policy's cost.", worst)


@needs("backtest_summary")
def every_day(tables: Tables) -> Listing:
    return replace(_days("Every day", "Weighted costs.", days_by_loss(tables).sort_index()), folded=True)


@needs("backtest_results")
def failures(tables: Tables) -> Listing | None:
    failed = tables["backtest_results"].dropna(subset="error").groupby("error", sort=False)["date"].unique()
    columns = {
        "Days": [listed([str(day) for day in days], 12) for days in failed],
        "Reason": [shortened(str(reason), 600) for reason in failed.index],
    }
    caption = "They count in none of the figures."
    return listing("Days that failed", caption, columns, most=400) if len(failed) else None


@needs("backtest_summary", "backtest_timeline")
def timelines(tables: Tables) -> Widget:
    """Numbers for the page's script, which draws one day at a time, so that many days stay light."""
    rows, days = tables["backtest_timeline"], days_by_loss(tables)
    rows = rows.sort_values(["kind", "period"], kind="stable").reset_index(drop=True)
    values = {
        name: rows[name].fillna(-1).to_numpy(int) for name in ("capacity", "demand", "rate", "flow", "queue")
    }
    found: dict[str, Any] = {
        str(day): {"costs": costs, "places": {}} for day, costs in days.round(1).to_dict("index").items()
    }
    for key, index in rows.groupby(["date", "kind", "resource", "policy"], sort=False).indices.items():
        day, kind, resource, policy = cast(tuple, key)
        if str(day) in found:
            place = found[str(day)]["places"].setdefault(f"{kind} {resource}", {"capacity": [], "demand": []})
            series = {name: column[index].tolist() for name, column in values.items()}
            for name in ("capacity", "demand"):  # the same under every policy, but for their length
                place[name] = max(place[name], series.pop(name), key=len)
            place[policy] = {name: each for name, each in series.items() if max(each) >= 0}
    start = tables.window.start
    clock = {
        "first": 60 * start.hour + start.minute,
        "minutes": tables.case.period_minutes,
        "periods": tables.window.periods,
    }
    data = {
        "days": found,
        "worst": str(days.index[0]),
        "policies": list(POLICIES),
        "capacity": tables.capacity_word,
    }
    return Widget("timelines", data | clock, "FCA PCA")
