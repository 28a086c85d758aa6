"""The stochastic models, and what comparing them tells."""

from dataclasses import replace

import pandas as pd

from ctop_models.stochastic.families import issuable
from ctop_report.blocks import Listing, Numerals, listing
from ctop_report.plans import expected_by, in_model_order
from ctop_report.tables import Tables, needs
from ctop_report.words import number, percent

_SOLVE = ["model", "information"]
_DECIMALS = 2  # as in the paper's table


@needs("solutions", "solution_costs")
def models(tables: Tables) -> Listing:
    parts = expected_by(tables["solution_costs"], _SOLVE, ["reroute", "ground", "air"])
    rows = in_model_order(tables["solutions"]).join(parts, on=_SOLVE)
    gaps = [f", gap {percent(gap)}" for gap in rows["gap"]]
    columns = _names(rows) | {
        "Reroutes": rows["reroute"],
        "Ground": rows["ground"],
        "Air": rows["air"],
        "Expected cost": rows["expected_cost"],
        "Seconds": rows["seconds"],
        "Status": rows["status"].where(rows["status"] == "optimal", rows["status"] + gaps),
        "Can today's software issue it?": [issuable(*solve)[1] for solve in rows[_SOLVE].to_numpy()],
    }
    caption = (
        "Expected costs as each model counts them, in whole periods. "
        "ESOM and the PCA model reroute no flight, so an allocated plan may cost less."
    )
    return listing("The models", caption, columns, _DECIMALS)


@needs("solution_costs")
def models_by_scenario(tables: Tables) -> Listing:
    costs = in_model_order(tables["solution_costs"])
    columns = _names(costs.drop_duplicates(_SOLVE))
    for scenario, rows in costs.groupby("scenario", sort=False):
        cells = zip(rows["ground"], rows["air"], rows["total"], strict=True)
        columns[f"If {scenario}"] = Numerals(" / ".join(number(cost) for cost in cell) for cell in cells)
    caption = "Ground / air / total cost if a scenario comes true. The total includes any reroutes."
    return listing("The models by scenario", caption, columns)


@needs("measures")
def measures(tables: Tables) -> Listing:
    rows = tables["measures"]
    columns = {
        "Measure": rows["measure"],
        "Model": rows["model"] + ", " + rows["information"],
        "Value": rows["value"],
        "Cost": rows["cost"],
        "Against": rows["against"],
        "Exact": rows["exact"],
        "What is compared": rows["meaning"],
    }
    caption = "Each value is the first cost less the second."
    if not tables.have("rates"):
        caption += " No search was run, so the allocated plan is the cheapest starting plan."
    return replace(listing("What the models tell", caption, columns, _DECIMALS), naming_columns=2)


@needs("esom_replay")
def esom_misrouting(tables: Tables) -> Listing:
    rows = expected_by(tables["esom_replay"], ["information"], ["misrouted", "claimed", "total"])
    columns = {
        "Information": rows.index,
        "Flights misrouted": rows["misrouted"],
        "Claimed cost": rows["claimed"],
        "Real cost": rows["total"],
    }
    caption = (
        "ESOM divides one flow by split ratios, so it sends at least this many flights to the wrong place. "
        "The real cost flies its releases on their true paths. All are expected values."
    )
    return listing("Where ESOM sends flights", caption, columns, _DECIMALS)


@needs("remedy")
def fca_per_path(tables: Tables) -> Listing:
    rows = tables["remedy"]
    columns = {
        "FCAs": rows["layout"],
        "How many": rows["fcas"],
        "Cost in whole periods": rows["in_whole_periods"],
        "Cost as allocated": rows["total"],
    }
    caption = (
        "The static PCA model's releases, issued through the case's FCAs, or a filtered one for each path."
    )
    return listing("One FCA for each path", caption, columns, _DECIMALS)


def _names(rows: pd.DataFrame) -> dict:
    return {"Model": rows["model"] + ", " + rows["information"]}
