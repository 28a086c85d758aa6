"""What a revision changes, and what revising at every branch would gain."""

from dataclasses import replace

import pandas as pd

from ctop_report.blocks import Listing, Numerals, listing
from ctop_report.tables import Tables, needs
from ctop_report.words import by_hour, clock, clocks, counted, number, percent, rate_text


@needs("revision")
def changes(tables: Tables) -> str:
    revision, window = tables.row("revision"), tables.window
    said = [
        f"At {clock(revision['at'], window)}, {counted(revision['departed'], 'flight')} had left, and keep "
        f"their routes and slots. Of the {revision['on_ground']:,} on the ground, "
        f"{revision['changed']:,} change: "
        f"{revision['rerouted']:,} to another route, {revision['earlier']:,} to an earlier departure and "
        f"{revision['later']:,} to a later one. Rates before {clock(revision['rates_from'], window)} stay.",
        *actions(tables),
        f"Under the new forecast the weighted cost is {number(revision['total'])}, and would be "
        f"{number(revision['in_force_total'])} under the plan in force.",
    ]
    return " ".join(said)


def actions(tables: Tables) -> list[str]:
    """What a revision does besides changing rates."""
    sentences = {
        "started": "Metering starts at {}.",
        "stopped": "Metering stops at {}.",
        "new_flights": "New flights: {:,.0f}.",
        "cancelled_flights": "Cancelled flights: {:,.0f}.",
    }
    said = [
        text.format(value)
        for column, text in sentences.items()
        if (value := tables.value("revision", column))
    ]
    whole = {"cancelled": ["The programme is cancelled."], "left alone": ["The rates are left alone."]}
    return whole.get(tables.value("revision", "action"), []) + said


@needs("revision_rates")
def changed_rates(tables: Tables) -> Listing:
    """Neighbouring periods with the same change share a row."""
    rows = tables["revision_rates"]
    rows = rows.assign(**{when: rows[when].map(rate_text) for when in ("before", "after")})
    same = rows[["fca", "before", "after"]]
    starts = same.ne(same.shift()).any(axis=1) | rows["period"].diff().ne(1)
    firsts = rows[starts]
    columns = {
        "FCA": firsts["fca"],
        "From": clocks(firsts["time"], tables.window),
        "Periods": starts.cumsum().value_counts(sort=False),
        "Was": Numerals(firsts["before"]),
        "Becomes": Numerals(firsts["after"]),
    }
    return listing(
        "Rates that change", f"Flights per {tables.case.period_minutes} minutes.", columns, most=100
    )


@needs("replay_changes")
def branches(tables: Tables) -> Listing:
    changes, keys = tables["replay_changes"], ["at", "scenarios", "fca"]
    firsts = changes.drop_duplicates(keys)
    repeated, chances = firsts.duplicated(keys[:2]), firsts["probability"].map(percent)
    columns = {
        "Look again at": clocks(firsts["at"], tables.window).mask(repeated, ""),
        "If still possible": (firsts["scenarios"] + " (" + chances + ")").mask(repeated, ""),
        "FCA": firsts["fca"],
        "From": clocks(firsts["time"], tables.window),
        "New rates": [_new_rates(rows, tables) for _, rows in changes.groupby(keys, sort=False)],
    }
    caption = (
        "Issue the plan's rates now. At each time here, see which scenarios are still possible, and make "
        f"those changes. Rates are flights per {tables.case.period_minutes} minutes, one for each period; "
        "= and any later ones stay as they were."
    )
    return replace(
        listing("When to look again, and what to change", caption, columns, most=200), naming_columns=2
    )


def _new_rates(changes: pd.DataFrame, tables: Tables) -> str:
    if changes["after"].isna().all():
        return "open"
    rates = changes.set_index("period")["after"].map(rate_text)
    return by_hour(
        list(rates.reindex(range(rates.index.min(), rates.index.max() + 1), fill_value="=")), tables.case
    )


@needs("revision_flights")
def changed_flights(tables: Tables) -> Listing:
    rows = tables["revision_flights"]
    columns = {
        "Flight": rows["flight"],
        "From": rows["origin"],
        "To": rows["destination"],
        "Option was": rows["option_before"],
        "Option now": rows["option_after"],
        "Delay was, min": (rows["delay_seconds_before"] / 60).round(1),
        "Delay now, min": (rows["delay_seconds_after"] / 60).round(1),
        "Was to leave": clocks(rows["departure_before"], tables.window),
        "Now leaves": clocks(rows["departure_after"], tables.window),
    }
    return listing("Flights that change", "The largest changes first.", columns, most=25)


@needs("replay")
def replay_gain(tables: Tables) -> str:
    rows = tables["replay"]
    static, revised = (rows[column] @ rows["probability"] for column in ("static_total", "total"))
    return (
        f"With a revision at each branch of the scenario tree, the weighted cost is {number(revised)}, "
        f"against {number(static)} for one static plan: a {'gain' if revised <= static else 'loss'} of "
        f"{number(abs(static - revised))}."
    )


@needs("replay")
def replay(tables: Tables) -> Listing:
    rows = tables["replay"]
    columns = {
        "Scenario": rows["scenario"] + " (" + rows["probability"].map(percent) + ")",
        "Revisions": rows["revisions"],
        "Static plan": rows["static_total"],
        "Revised": rows["total"],
        "Gain": rows["gain_on_static"],
    }
    return listing("Each scenario, replayed", "Exact costs if the scenario comes true.", columns)


@needs("replay_nodes")
def replay_revisions(tables: Tables) -> Listing:
    rows = tables["replay_nodes"]
    columns = {
        "At": clocks(rows["time"], tables.window)
        + rows["interrupted"].map({True: ", interrupted", False: ""}),
        "Scenarios still possible": rows["scenarios"],
        "Probability": Numerals(rows["probability"].map(percent)),
        "Flights that have left": rows["departed"],
        "Flights that change": rows["changed"],
        "Plan in force": rows["in_force_total"],
        "Revised plan": rows["total"],
    }
    return listing("The revisions", "Exact expected costs, over the scenarios still possible.", columns)
