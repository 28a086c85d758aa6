"""The answers to questions about a plan, as the terminal shows them."""

from datetime import datetime
from typing import Any

import pandas as pd

from ctop_models.questions.reasons import duration
from ctop_report.tables import Tables
from ctop_report.terminal.changes import MOST_ROWS, show_changed_flights, who_changes
from ctop_report.terminal.printing import line, print_table
from ctop_report.terminal.views import show_heading, show_outcome, spell_out
from data_lake.store.source import Source


def show_cost(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    show_outcome(Tables(source))
    print_table(
        source.table("costs")[["plan", "reroute", "ground", "air", "total"]], "The weighted cost in parts"
    )


def show_what_if(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    rates, flights, difference = summary["changed_rates"], summary["changed_flights"], summary["difference"]
    if len(rates):
        print_table(rates, "Changed rates, in flights per period", MOST_ROWS)
    else:
        line("No rate changes.")
    rows = {"before": summary["before"], "after": summary, "difference": difference}
    figures = pd.DataFrame([{"": name} | {key: row[key] for key in difference} for name, row in rows.items()])
    print_table(figures, "Exact cost on the forecast, and flights")
    show_changed_flights(flights)
    line(f"\nThe cost changes by {difference['total']:+z,.2f}. {who_changes(flights)}")
    if "on_samples" in summary:
        line(
            "On {samples:,} demand samples it changes by an estimated {mean:+z,.2f} "
            "(95% interval {low:+z,.2f} to {high:+z,.2f}).".format(**summary["on_samples"])
        )


def show_explanation(source: Source, flight: dict[str, Any]) -> None:
    show_heading(source)
    spell_out("FCA", "RTC")
    ends = " to ".join(end for end in (flight["origin"], flight["destination"]) if pd.notna(end))
    delay = f"a delay of {duration(flight['delay_seconds'])}" if flight["delay_seconds"] else "no delay"
    due = f" instead of {_clock(flight['departure'])}" if flight["delay_seconds"] else ""
    line(
        f"\n{flight['flight']}{f' ({ends})' if ends else ''} flies option {flight['option']} with {delay}, "
        f"and leaves at {_clock(flight['controlled_departure'])}{due}."
    )
    if flight["place"]:
        line(
            f"Its place in the order is {flight['place']:,} of {flight['places']:,}. "
            "Its initial arrival time (IAT), its earliest captured crossing on any option, is "
            f"{_clock(flight['iat'])}."
        )
    if flight["options"]:
        print_table(_options(flight["options"]), "Its options at its turn (durations in minutes:seconds)")
    if flight["crossings"]:
        crossings = [
            (one["fca"], _clock(one["time"]), _clock(one["slot"]), one["state"])
            for one in flight["crossings"]
        ]
        print_table(
            pd.DataFrame(crossings, columns=["FCA", "undelayed", "slot", ""]), "The FCAs that it crosses"
        )
    line("\n".join(["", *flight["reasons"]]))


def _options(options: list[dict[str, Any]]) -> pd.DataFrame:
    rows = [
        {
            "option": one["option"],
            "route": one["route"],
            "path": one["path"],
            "first FCA": one["fca"],
            "undelayed": _clock(one["crossing"]),
            "first free slot": _clock(one["first_free_slot"]),
            "forced wait": _minutes(one["forced_wait_seconds"]),
            "delay": _minutes(one["delay_seconds"]),
            "RTC": _minutes(one["rtc_seconds"]),
            "adjusted cost": _minutes(one["adjusted_cost_seconds"]),
            "": "assigned" if one["assigned"] else "offered" if one["offered"] else "not offered",
        }
        for one in options
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def _clock(when: datetime | None) -> str | None:
    return f"{when:%H:%M:%S}Z" if when else None


def _minutes(seconds: int) -> str:
    return f"{seconds // 60:3}:{seconds % 60:02}"
