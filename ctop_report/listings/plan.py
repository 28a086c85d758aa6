"""The plan: its rates, what it costs, how sure that is, and who bears it."""

from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN
from ctop_report.listings.listing import Listing, Numerals, counts, listing
from ctop_report.plans import assessed_plans, burden_by, costed_plans, rates_by_fca
from ctop_report.tables import Tables, needs
from ctop_report.words import clocks, number, percent, period_clock, rate_text


@needs("rates")
def rates(tables: Tables) -> Listing:
    """A row for each period in which any rate changes, so that it fits a narrow page."""
    wide = rates_by_fca(tables).T
    changes = wide[wide.fillna(-1).diff().ne(0).any(axis=1)]
    rows = [
        [period_clock(period, tables.window), *(rate_text(rate) for rate in row)]
        for period, row in zip(changes.index, changes.to_numpy(), strict=True)
    ]
    caption = f"Flights per {tables.case.period_minutes} minutes. A rate holds until the next row."
    return Listing(
        "Rates", caption, ["From", *wide.columns], [False, *[True] * wide.shape[1]], rows[:100], len(rows)
    )


@needs("starts")
def plan_costs(tables: Tables) -> Listing:
    plans = costed_plans(tables)
    columns = {"Plan": plans.index, "Total": plans["total"], "Reroutes": plans["reroute"]}
    columns |= {"Ground": plans["ground"], "Air": plans["air"]}
    if tables.have("assessment"):
        means = tables.rows("assessment", more_flights=0).set_index("plan")["mean"]
        columns["Unseen samples"] = means.reindex(plans.index)
    caption = "Exact expected costs on the forecast."
    caption += " The mean on unseen samples is an estimate." if tables.have("assessment") else ""
    return listing("Every starting plan", caption, columns)


@needs("costs")
def minutes(tables: Tables) -> Listing:
    measures = {
        "Flights delayed on the ground": ("delayed", 0),
        "Flights rerouted": ("rerouted", 0),
        "Ground delay, min": ("ground_minutes", 0),
        "Longest ground delay, min": ("longest_delay_minutes", 0),
        "Extra cost of routes (RTC), min": ("reroute_minutes", 0),
        "Expected air holding, min": ("air_minutes", 0),
        "Expected cost": ("total", 1),
    }
    plans = {name.capitalize(): tables.row("costs", plan=name) for name in (THIS_PLAN, NO_PROGRAMME)}
    columns = {
        name: Numerals(number(row[column], decimals) for column, decimals in measures.values())
        for name, row in plans.items()
    }
    caption = f"Exact, over all controlled flights: {tables.row('costs')['controlled_flights']:,}."
    return listing("In flights and minutes", caption, {"Measure": measures} | columns)


@needs("scenario_costs")
def scenarios(tables: Tables) -> Listing:
    plan, without = (tables.rows("scenario_costs", plan=name) for name in (THIS_PLAN, NO_PROGRAMME))
    columns = {
        "Scenario": plan["scenario"] + " (" + plan["probability"].map(percent) + ")",
        "This plan": plan["total"],
        "No programme": without["total"],
        "Air min": counts(plan["air_minutes"]),
        "Air min saved": counts(without["air_minutes"].to_numpy() - plan["air_minutes"]),
    }
    caption = "Exact costs, and this plan's air holding. Only the holding depends on the scenario."
    return listing("If a scenario comes true", caption, columns)


@needs("assessment", "search_summary")
def unseen_samples(tables: Tables) -> Listing:
    levels = tables["assessment"]["more_flights"].unique()[1:]
    measures = ["Mean cost", "95% interval, from", "95% interval, to", "95th percentile"]
    columns: dict[str, list] = {"Estimate": [*measures, *(f"Mean, +{more:.0%} flights" for more in levels)]}
    for name, rows in assessed_plans(tables).groupby("plan", sort=False):
        header = str(name).capitalize() if name in (THIS_PLAN, NO_PROGRAMME) else "Best starting plan"
        columns[header] = [*rows.iloc[0][["mean", "low", "high", "p95"]], *rows["mean"].iloc[1:]]
    caption = "All plans meet the same samples, so a gain is surer than these intervals suggest."
    return listing("Cost on unseen samples", caption, columns)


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
