"""The plans that the report sets side by side, under one name each."""

from itertools import product
from typing import cast

import pandas as pd

from ctop_models.case.uncertainty import Uncertainty
from ctop_models.holds import holds_at
from ctop_models.problem.plan import NO_PROGRAMME, OWN_PLAN, THIS_PLAN, is_simple
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.information import INFORMATION
from ctop_report.tables import Tables
from data_lake.tables.lateness import with_measured_errors
from data_lake.tables.revision import PLAN_IN_FORCE

BEST_SIMPLE = "best simple plan"
_FIGURES = ["reroute", "ground", "air", "total", "delayed", "rerouted"]


def costed_plans(tables: Tables) -> pd.DataFrame:
    """Exact figures by plan: this plan first, then the cheapest."""
    frames = [tables[name] for name in ("costs", "revision_costs", "starts") if tables.have(name)]
    plans = pd.concat(frames).drop_duplicates("plan").set_index("plan").reindex(columns=_FIGURES)
    costs = tables.case.costs
    for part, weight in {"reroute": costs.ground, "ground": costs.ground, "air": costs.air}.items():
        plans[f"{part}_minutes"] = plans[part] / weight * tables.case.period_minutes
    return plans.iloc[plans["total"].mask(plans.index == THIS_PLAN, -1).argsort(kind="stable")]


def leading_plans(tables: Tables) -> dict[str, str]:
    """The plans that an answer is about: what the reader calls each, and its name in the tables.

    Only a search names the best simple plan. Without one, we show the cheapest on the forecast.
    """
    names = costed_plans(tables).index
    found = {THIS_PLAN: THIS_PLAN, PLAN_IN_FORCE: PLAN_IN_FORCE, OWN_PLAN: OWN_PLAN}
    if best := tables.value("search_summary", "best_simple"):
        found[BEST_SIMPLE] = best
    elif len(simple := [name for name in names if is_simple(name)]) > 1:
        found["cheapest simple plan"] = simple[0]
    return {label: name for label, name in (found | {NO_PROGRAMME: NO_PROGRAMME}).items() if name in names}


def has_estimates(tables: Tables) -> bool:
    """The first release overcharged plans that meter little on its samples, so its gain is not shown."""
    return tables.have("assessment", "search_summary") and "best_simple" in tables["search_summary"]


def sampled_errors(tables: Tables) -> tuple[Uncertainty, bool]:
    """The errors that samples of demand have, and whether their lateness is the one that was measured."""
    if not tables.have("lateness", "lateness_days"):
        return tables.case.uncertainty, False
    errors = with_measured_errors(
        tables.case, {n: tables[n] for n in ("lateness", "lateness_days")}
    ).uncertainty
    return errors, errors.lateness_minutes == dict(tables["lateness"].to_numpy().tolist())


def assessed_plans(tables: Tables, table: str = "assessment") -> dict[str, pd.DataFrame]:
    """The leading plans' estimates on unseen samples."""
    names = {THIS_PLAN: THIS_PLAN} | leading_plans(tables) if tables.have(table) else {}
    return {label: rows for label, name in names.items() if len(rows := tables.rows(table, plan=name))}


def holding_peaks(tables: Tables, when: str = "after") -> pd.DataFrame:
    """The worst of the air holding at each PCA, in each scenario that can come true."""
    case, found = tables.case, []
    limit = int(case.costs.divert_minutes // case.period_minutes)
    loads, chances = tables["pca_loads"], tables.scenarios
    columns = loads[[f"holding_{when}", "fixed", "capacity"]].to_numpy()
    for key, rows in loads.groupby(["scenario", "pca"], sort=False).indices.items():
        (scenario, pca), (holding, fixed, capacity) = cast(tuple, key), columns[rows].T
        if chances[scenario]:
            longest, over_limit = holds_at(holding, fixed, capacity, min(limit, len(holding)))
            peak = (holding.max(), tables.window.datetime_at(holding.argmax() * tables.window.period_seconds))
            found.append((scenario, chances[scenario], pca, *peak, longest * case.period_minutes, over_limit))
    return pd.DataFrame(
        found, columns=["scenario", "probability", "pca", "peak", "time", "longest", "over_limit"]
    )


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
