"""The plan: its rates, what it costs, how sure that is, and who bears it."""

import pandas as pd

from ctop_report.listings.listing import Listing, Numerals, listing
from ctop_report.plans import assessed_plans, burden_by, costed_plans, estimates, rates_by_fca
from ctop_report.tables import Tables, needs
from ctop_report.words import clocks, interval, number, percent, period_clock
from data_lake.tables.outcome import NO_PROGRAMME, THIS_PLAN


@needs("rates")
def rates(tables: Tables) -> Listing:
    """A row for each period at which any rate changes, which suits a narrow page."""
    wide = rates_by_fca(tables).T
    changes = wide[wide.fillna(-1).diff().ne(0).any(axis=1)]
    rows = [
        [period_clock(period, tables.window), *("open" if pd.isna(rate) else f"{rate:.0f}" for rate in row)]
        for period, row in zip(changes.index, changes.to_numpy(), strict=True)
    ]
    caption = f"Flights per {tables.case.period_minutes} minutes. A rate holds until the next row."
    return Listing("Rates", caption, ["From", *wide], [False, *[True] * wide.shape[1]], rows[:100], len(rows))


def plan_costs(tables: Tables) -> Listing | None:
    if not (tables.have("costs") or tables.have("starts")):
        return None
    plans = costed_plans(tables)
    columns = {"Plan": plans.index, "Reroutes": plans["reroute"], "Ground": plans["ground"]}
    columns |= {"Air": plans["air"], "Total": plans["total"]}
    if tables.have("assessment"):
        means = estimates(tables).query("more_flights == 0").set_index("plan")["mean"]
        columns["Unseen days"] = means.reindex(plans.index)
    caption = "Exact expected costs on the forecast."
    caption += " The mean on unseen days is an estimate." if tables.have("assessment") else ""
    return listing("Every starting plan", caption, columns)


@needs("costs")
def minutes(tables: Tables) -> Listing:
    measures = {
        "Flights delayed on the ground": ("delayed", 0),
        "Flights rerouted": ("rerouted", 0),
        "Ground delay, min": ("ground_minutes", 0),
        "Longest ground delay, min": ("longest_delay", 0),
        "Extra cost of routes (RTC), min": ("reroute_minutes", 0),
        "Expected air holding, min": ("air_minutes", 0),
        "Expected cost": ("total", 1),
    }
    plans = {name.capitalize(): tables.row("costs", plan=name) for name in (THIS_PLAN, NO_PROGRAMME)}
    columns = {
        name: Numerals(number(row[column], decimals) for column, decimals in measures.values())
        for name, row in plans.items()
    }
    caption = f"Exact, over all controlled flights: {tables.row('costs')['controlled']:,}."
    return listing("In flights and minutes", caption, {"Measure": measures} | columns)


@needs("scenario_costs")
def scenarios(tables: Tables) -> Listing:
    plan, without = (tables.rows("scenario_costs", plan=name) for name in (THIS_PLAN, NO_PROGRAMME))
    columns = {
        "Scenario": [f"{row['scenario']} ({percent(row['probability'])})" for row in plan.to_dict("records")],
        "Cost, this plan": plan["total"],
        "Cost, no programme": without["total"],
        "Holding min, this plan": plan["air_minutes"].round().astype(int),
        "Holding min, no programme": without["air_minutes"].round().astype(int),
    }
    return listing(
        "If a scenario comes true", "Exact. Only the air holding depends on the scenario.", columns
    )


@needs("assessment", "search_summary")
def unseen_days(tables: Tables) -> Listing:
    plans = assessed_plans(tables)
    base, means = plans[plans["more_flights"] == 0], plans.groupby("more_flights")["mean"]
    columns = {
        "Plan": base["plan"],
        "Mean": base["mean"],
        "95% interval": Numerals(map(interval, base["low"], base["high"])),
        "Bad day": base["p95"],
        **{f"+{more:.0%} flights": mean for more, mean in means if more},
    }
    caption = "Estimates. One day in twenty costs more than the bad day. The last columns are means."
    return listing("Cost on unseen days", caption, columns)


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
        "Total min": burden["delay"].round().astype(int),
        "Mean min": burden["mean_delay"],
        "Longest min": burden["longest"],
    }
    return listing(f"By {column}", "Controlled flights, and their ground delay.", columns)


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
