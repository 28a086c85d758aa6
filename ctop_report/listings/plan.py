"""The plan: its rates, what it costs, how sure that is, and who bears it."""

from dataclasses import replace

import pandas as pd

from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN
from ctop_report.answer import cost_unit
from ctop_report.blocks import Listing, Numerals, counts, listing
from ctop_report.plans import (
    assessed_plans,
    burden_by,
    costed_plans,
    has_estimates,
    holding_peaks,
    leading_plans,
    rates_by_fca,
)
from ctop_report.tables import Tables, needs
from ctop_report.words import (
    MISSING,
    clock,
    clocks,
    counted,
    interval,
    money,
    number,
    percent,
    period_clock,
    rate_text,
)


@needs("rates")
def rates(tables: Tables) -> Listing:
    """A row for each period in which any rate changes, so that it fits a narrow page."""
    wide = rates_by_fca(tables).T
    changes = wide[wide.fillna(-1).diff().ne(0).any(axis=1)]
    rows = [
        [period_clock(period, tables.window), *(rate_text(rate) for rate in row)]
        for period, row in zip(changes.index, changes.to_numpy(), strict=True)
    ]
    caption = f"A period is {counted(tables.case.period_minutes, 'minute')}. A rate holds until the next row."
    numeric = [False, *[True] * wide.shape[1]]
    return Listing("Rates, in flights per period", caption, ["From", *wide.columns], numeric, rows, len(rows))


def comparison(tables: Tables) -> Listing | None:
    """The plan, the best simple plan and no programme. After a revision, the plan in force as well."""
    if not (tables.have("costs") or tables.have("starts")):
        return None
    names = leading_plans(tables)
    rows = _in_minutes(tables, costed_plans(tables).loc[list(names.values())])
    columns = {
        label.capitalize(): Numerals(cells) for label, *cells in zip(names, *rows.values(), strict=True)
    }
    said = [
        "Exact for the forecast's flights, with air holding averaged over the scenarios.",
        cost_unit(tables),
    ]
    for label, name in names.items():
        if label != name:
            which = name.removeprefix("simple: ")
            said.append(f"A simple plan's rates are one scenario's capacities. The {label} is “{which}”.")
    if tables.have("revision"):
        said.append(
            f"No programme means cancelling it at {clock(tables.row('revision')['at'], tables.window)}."
        )
    return listing("How the plan compares", " ".join(said), {"": rows} | columns)


def _in_minutes(tables: Tables, plans: pd.DataFrame) -> dict[str, Numerals]:
    found = {
        "Ground delay, min": counts(plans["ground_minutes"]),
        "Air holding, min": counts(plans["air_minutes"]),
        "Flights rerouted": counts(plans["rerouted"]),
        "Cost of reroutes, min": counts(plans["reroute_minutes"]),
        "Cost in money": Numerals(money(total, tables.case) or MISSING for total in plans["total"]),
        "Weighted cost": Numerals(map(number, plans["total"])),
    }
    if has_estimates(tables):
        means = tables.rows("assessment", more_flights=0).set_index("plan")["mean"]
        found["The same on unseen samples"] = Numerals(map(number, means.reindex(plans.index)))
    return {measure: cells for measure, cells in found.items() if set(cells) != {MISSING}}


@needs("starts")
def starting_plans(tables: Tables) -> Listing:
    plans = costed_plans(tables).drop(index=THIS_PLAN, errors="ignore")
    caption = "The plans from which the search starts, the cheapest on the forecast first."
    found = listing(
        f"All {len(plans)} starting plans", caption, {"Plan": plans.index} | _in_minutes(tables, plans)
    )
    return replace(found, folded=True)


@needs("scenario_costs", "pca_loads")
def scenarios(tables: Tables) -> Listing:
    plan, without = (tables.rows("scenario_costs", plan=name) for name in (THIS_PLAN, NO_PROGRAMME))
    peaks = holding_peaks(tables).sort_values("peak", ascending=False, kind="stable").groupby("scenario")
    worst = peaks.agg({"peak": "first", "pca": "first", "longest": "max", "over_limit": "sum"}).reindex(
        plan["scenario"]
    )
    columns = {
        "Scenario": plan["scenario"] + " (" + plan["probability"].map(percent) + ")",
        "Air holding, min": counts(plan["air_minutes"]),
        "With no programme": counts(without["air_minutes"]),
        "Most flights holding": counts(worst["peak"]),
        "At": worst["pca"].where(worst["peak"] > 0),
        "Longest hold, min": counts(worst["longest"]),
        f"Holds over {tables.case.costs.divert_minutes:g} min": counts(worst["over_limit"]),
        "Weighted cost": plan["total"],
        "Cost with no programme": without["total"],
    }
    caption = (
        "Under this plan, unrevised, only the air holding depends on the scenario. A hold is counted in "
        "whole periods at one PCA, which serves controlled flights in the order in which they come."
    )
    return listing("If a scenario comes true", caption, columns)


def unseen_samples(tables: Tables) -> Listing | None:
    if not has_estimates(tables):
        return None
    missed, found = assessed_plans(tables, "assessment_misses"), {}
    for label, rows in assessed_plans(tables).items():
        first, *busier = rows.to_dict("records")
        cells = {"Mean": number(first["mean"]), "Its 95% interval": interval(first["low"], first["high"], 0)}
        cells["95th percentile"] = number(first["p95"])
        cells |= {f"+{row['more_flights']:.0%} flights": number(row["mean"]) for row in busier}
        found[label] = cells | (
            {"With misses": number(missed[label]["mean"].item())} if label in missed else {}
        )
    wide = pd.DataFrame(found).fillna(MISSING)
    caption = "All plans meet the same samples, so a gain is surer than these intervals suggest."
    if missed:
        minutes = tables.value("assessment_misses", "miss_minutes")
        caption += f" With misses, flights miss their slots by {minutes:g} min (standard deviation)."
    columns = {label.capitalize(): Numerals(wide[label]) for label in found}
    return listing("Weighted cost on unseen samples", caption, {"": wide.index} | columns)


@needs("assignments")
def by_airline(tables: Tables) -> Listing | None:
    return _burden(tables, "airline")


@needs("assignments")
def by_origin(tables: Tables) -> Listing | None:
    return _burden(tables, "origin")


def _burden(tables: Tables, column: str) -> Listing | None:
    if (burden := burden_by(tables, column, 16)) is None:
        return None
    columns = {
        column.capitalize(): burden.index,
        "Flights": burden["flights"],
        "Delayed": burden["delayed"],
        "Rerouted": burden["rerouted"],
        "Total min": counts(burden["delay"]),
        "Mean min": burden["mean_delay"],
        "Longest min": burden["longest"],
    }
    return listing(
        f"By {column}",
        "Controlled flights, and their ground delay. Those that bear most come first.",
        columns,
    )


@needs("assignments")
def longest_delays(tables: Tables) -> Listing | None:
    flights = tables["assignments"].query("delay_seconds > 0").nlargest(10, "delay_seconds")
    columns = {
        "Flight": flights["flight"],
        "From": flights["origin"],
        "To": flights["destination"],
        "Delay min": flights["delay_seconds"] / 60,
        "Leaves": clocks(flights["controlled_departure"], tables.window),
        "Rerouted": flights["rerouted"],
    }
    return listing("The longest delays", "", columns) if len(flights) else None


@needs("costs")
def price_of_fairness(tables: Tables) -> Listing | None:
    total, against = tables.row("costs", plan=THIS_PLAN)["total"], {}
    if tables.have("lower_bound"):
        against["The lower bound on any plan"] = tables.row("lower_bound")["lower_bound"]
    if tables.have("measures") and len(
        rows := tables.rows("measures", measure="price of fairness against the model")
    ):
        against["The static flight-level model"] = rows["against"].iloc[0]
    columns = {
        "Against": against,
        "Its cost": against.values(),
        "This plan": [total] * len(against),
        "Price": [total - cost for cost in against.values()],
    }
    caption = (
        "CTOP hands out slots in the order in which flights were due, and each takes the option that suits "
        "it. A planner who set every route and delay could do better. The price also holds whatever the "
        "search has missed."
    )
    return listing("The price of fairness", caption, columns) if against else None
