"""The demand that was read, and the network that it makes."""

import pandas as pd

from ctop_report.blocks import Listing, Numerals, counts, listing
from ctop_report.tables import Tables, needs
from ctop_report.words import clocks, percent


@needs("tos")
def tos_summary(tables: Tables) -> Listing:
    tos = tables["tos"]
    options = tos.drop_duplicates(["flight", "option"])
    flights = options.drop_duplicates("flight")
    found = {
        "Flights": len(flights),
        "Options": len(options),
        "Flights with more than one option": options["flight"].value_counts().gt(1).sum(),
        "Flights that cross a resource on some option": tos.loc[tos["resource"].notna(), "flight"].nunique(),
    }
    if flights["departure_estimated"].notna().any():
        found["Flights whose take-off is estimated"] = flights["departure_estimated"].eq(True).sum()
    if tables.have("route_catalogue"):
        found["Routes mined or published"] = len(tables["route_catalogue"])
    if tables.have("flights"):
        roles = tables["flights"]["role"]
        found |= {f"{role.capitalize()} flights": roles.eq(role).sum() for role in ("controlled", "exempt")}
    schedule, caption = tables.case.schedule, ""
    if schedule:
        caption = (
            f"The demand is a schedule. A flight takes off {schedule.taxi_out_minutes:g} min after its gate "
            f"time, and lands {schedule.taxi_in_minutes:g} min before it is due at the gate."
        )
    return listing("The TOS table", caption, {"What": found, "Count": map(int, found.values())})


@needs("tos")
def crossings(tables: Tables) -> Listing | None:
    tos = tables["tos"]
    by_resource = tos.assign(preferred=tos["option"] == 1, other=tos["option"] > 1).groupby("resource")
    resources = list(tables.case.resources)
    found = by_resource[["preferred", "other"]].sum().reindex(resources, fill_value=0)
    times = by_resource["time"].agg(["min", "max"]).reindex(resources)
    columns = {
        "Resource": resources,
        "On option 1": found["preferred"],
        "On others": found["other"],
        "First": clocks(times["min"], tables.window),
        "Last": clocks(times["max"], tables.window),
    }
    return listing("Crossings", "Undelayed, inside the window or not.", columns)


@needs("quality")
def quality(tables: Tables) -> Listing:
    rows = tables["quality"]
    caption = "What was read, repaired and dropped" + (
        ", for one of the days." if tables.have("backtest_results") else "."
    )
    return listing("Data quality", caption, _titled(rows), most=200)


@needs("fcas")
def fcas(tables: Tables) -> Listing:
    rows, window = tables["fcas"], tables.window
    columns = {
        "FCA": rows["fca"],
        "Active": clocks(rows["start"], window) + " to " + clocks(rows["end"], window),
        "Captured flights": rows["captured"],
        "Nominal capacity": rows["nominal"],
        "Highest rate": rows["max_rate"],
    }
    return listing("FCAs", f"Capacities and rates are per {tables.case.period_minutes} minutes.", columns)


@needs("paths")
def paths(tables: Tables) -> Listing:
    rows = tables["paths"].sort_values(["flights", "options"], ascending=False, kind="stable")
    rows = rows.assign(path=rows["path"].replace("", "(no PCA)"))
    return listing("Paths", "Controlled flights on option 1, and all their options.", _titled(rows), most=15)


@needs("links")
def links(tables: Tables) -> Listing:
    rows = tables["links"].sort_values("flights", ascending=False, kind="stable")
    columns = {"From": rows["pca"], "To": rows["next_pca"]}
    columns |= {"Travel min": rows["travel"] * tables.case.period_minutes}
    return listing(
        "Links", "The steps between PCAs.", columns | _titled(rows[["flights", "options"]]), most=15
    )


def _titled(rows: pd.DataFrame) -> dict[str, pd.Series]:
    return {name.capitalize(): rows[name] for name in rows.columns}


@needs("scenarios", "scenario_days")
def scenarios(tables: Tables) -> Listing:
    rows, days = tables["scenarios"], tables["scenario_days"].groupby("scenario")["day"]
    columns = {
        "Scenario": rows["scenario"],
        "Probability": Numerals(rows["probability"].map(percent)),
        "Told apart from": clocks(rows["parts_at"], tables.window),
        "Past days": counts(rows["scenario"].map(days.size())),
        "Most like": rows["scenario"].map(days.agg(lambda each: ", ".join(each.head(3)))),
    }
    caption = (
        "Each scenario stands for a group of past hours that were like this one, so a day may lie behind "
        "several. The one with the least capacity comes first."
    )
    return listing("The days behind the scenarios", caption, columns)
