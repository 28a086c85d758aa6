"""The plans that the report sets side by side, under one name each."""

from itertools import product

import pandas as pd

from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.information import INFORMATION
from ctop_report.tables import Tables

COST_PARTS = ["reroute", "ground", "air"]


def costed_plans(tables: Tables) -> pd.DataFrame:
    """Exact costs by plan: this plan first, then the cheapest."""
    frames = [tables[name] for name in ("costs", "starts") if tables.have(name)]
    plans = pd.concat(frames).drop_duplicates("plan").set_index("plan")[[*COST_PARTS, "total"]]
    return plans.iloc[plans["total"].mask(plans.index == THIS_PLAN, -1).argsort(kind="stable")]


def is_simple(plan: str) -> bool:
    return plan.startswith("simple: ")


def assessed_plans(tables: Tables) -> pd.DataFrame:
    """Estimates for this plan, the best starting plan and no programme, at each level of demand."""
    rows = tables["assessment"]
    names = dict.fromkeys([THIS_PLAN, tables.row("search_summary")["best_start"], NO_PROGRAMME])
    return pd.concat([rows[rows["plan"] == name] for name in names])


def rates_by_fca(tables: Tables) -> pd.DataFrame:
    """A row for each FCA and a column for each period, at least to one past the end. NaN is open."""
    wide = tables["rates"].pivot(index="fca", columns="period", values="rate").astype(float)
    periods = range(max(tables.window.periods + 1, wide.shape[1]))
    return wide.reindex(columns=periods, method="ffill").loc[list(tables.case.fcas)]


def burden_by(tables: Tables, column: str, most: int) -> pd.DataFrame | None:
    """What the flights of each airline or origin bear, the largest first. Past `most`, they share a row."""
    flights = tables["assignments"]
    if flights[column].isna().all():
        return None
    group = flights[column].fillna("(unknown)")
    minutes = flights["delay_seconds"] / 60
    order = (minutes + flights["rtc"]).groupby(group).agg(["sum", "size"])
    names = list(order.sort_values(["sum", "size"], ascending=False, kind="stable").index)
    if len(names) > most:
        names[most - 1 :] = [f"({len(names) - most + 1} others)"]
        group = group.where(group.isin(names), names[-1])
    grouped = flights.assign(minutes=minutes, delayed=minutes > 0).groupby(group)
    return grouped.agg(
        flights=("flight", "size"),
        delayed=("delayed", "sum"),
        rerouted=("rerouted", "sum"),
        delay=("minutes", "sum"),
        mean_delay=("minutes", "mean"),
        longest=("minutes", "max"),
        mean_rtc=("rtc", "mean"),
    ).loc[names]


def in_model_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Solves run in parallel, and are stored as they finish."""
    order = pd.DataFrame(product(FAMILIES, INFORMATION), columns=["model", "information"])
    return order.merge(rows)


def expected_by(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    """The mean over the scenarios, for rows that each carry their scenario's probability."""
    weighted = rows[columns].mul(rows["probability"], axis=0)
    return weighted.groupby([rows[key] for key in keys], sort=False).sum()
