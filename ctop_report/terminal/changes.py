"""What a change of plan does, as the terminal shows it."""

from typing import Any

import pandas as pd

from ctop_report.listings.revision import actions, branches
from ctop_report.tables import Tables
from ctop_report.terminal.printing import line, print_table, show, warn
from data_lake.store.source import Source
from data_lake.tables.replay import expectation

MOST_ROWS = 20


def show_changed_flights(flights: pd.DataFrame) -> None:
    if flights.empty:
        return
    before, after = (flights[f"delay_seconds_{side}"].astype(float) / 60 for side in ("before", "after"))
    columns = {"option before": flights["option_before"], "option after": flights["option_after"]}
    minutes = {"delay before": before, "delay after": after, "change (minutes)": after - before}
    shown = pd.DataFrame({"flight": flights["flight"]} | columns | minutes)
    print_table(shown, "Changed flights, the largest change first", MOST_ROWS)


def who_changes(flights: pd.DataFrame) -> str:
    if flights.empty:
        return "No flight changes."
    change = flights["delay_seconds_after"] - flights["delay_seconds_before"]
    rerouted = flights["option_before"] != flights["option_after"]
    kinds = {"later": change > 0, "earlier": change < 0, "on another route": rerouted}
    counts = ", ".join(f"{which.sum():,} {kind}" for kind, which in kinds.items())
    return f"Flights that change: {len(flights):,} ({counts})."


def show_revision(source: Source) -> None:
    revision: dict[Any, Any] = source.table("revision").to_dict("records")[0]
    flights = source.table("revision_flights")
    show_changed_flights(flights)
    line(
        "\nAt {at:%H:%M:%S}Z, {departed:,} controlled flights have left and {on_ground:,} are on the ground. "
        "Rates before {rates_from:%H:%M}Z stay.".format(**revision)
    )
    for sentence in actions(Tables(source)):
        line(sentence)
    if (cancelled := source.table("costs")["total"].iloc[-1]) < revision["total"]:
        line(f"Cancelling the programme now would cost less on the forecast: {cancelled:,.1f}.")
    if source.table("revision_rates").empty:
        line("The search found nothing better, so the plan in force stands.")
        return
    gain = revision["gain_on_in_force"]
    verb = "saves" if gain >= 0 else "loses"
    line(f"On the forecast, revising {verb} {abs(gain):,.1f}. {who_changes(flights)}")
    if pd.notna(revision["score"]):
        scores = "it scores {score:,.1f}, and the plan in force {in_force_score:,.1f}".format(**revision)
        line(f"By the measure that the search minimises, {scores}.")


def show_replay(source: Source) -> None:
    scenarios, nodes = source.table("replay"), source.table("replay_nodes")
    if nodes.empty:
        line("The scenario tree has no branch at which a rate could still change, so nothing is revised.")
        return
    shown = nodes.drop(columns="interrupted").assign(time=nodes["time"].dt.strftime("%H:%MZ"))
    print_table(shown, "A revision at each branch: exact cost, expected over the scenarios still possible")
    if not source.has("costs"):  # a plan's own view has them
        show(branches(Tables(source)))
    expected = expectation(scenarios)
    rows = [*scenarios.to_dict("records"), {"scenario": "expected", **expected}]
    print_table(pd.DataFrame(rows), "Exact cost of the static plan, and with the revisions")
    gain, static = expected["gain_on_static"], expected["static_total"]
    share = f" ({gain / static:z.1%})" if static else ""
    line(f"\nIn expectation, revising gains {gain:z,.1f}{share} over one static plan.")
    if nodes["interrupted"].any():
        warn(["The replay was interrupted, so later branches have no revision."])
