"""The report's table of flights, as data for the page's script to search, sort and page through."""

from typing import Any

import numpy as np
import pandas as pd

from ctop_report.blocks import Widget
from ctop_report.tables import Tables, needs
from ctop_report.words import clocks


@needs("tos", "flights")
def _exempt(tables: Tables) -> pd.DataFrame:
    flights = tables.rows("flights", role="exempt")[["flight", "path"]]
    preferred = tables.rows("tos", option=1).drop_duplicates("flight")
    known = ["flight", "option", "airline", "origin", "destination", "route", "rtc", "departure"]
    rows = flights.merge(preferred[known])
    return rows.assign(effect="exempt", delay_seconds=0, controlled_departure=rows["departure"])


@needs("assignments")
def flight_table(tables: Tables) -> Widget:
    """A column has `values` to sort by, and `texts` where it shows something else."""
    controlled = tables["assignments"]
    effects = np.array(["unchanged", "delayed", "rerouted", "rerouted, delayed"])
    effect = effects[(controlled["delay_seconds"] > 0) + 2 * controlled["rerouted"]]
    flights = pd.concat([controlled.assign(effect=effect), _exempt(tables)], ignore_index=True)
    columns = [
        _texts("Flight", flights["flight"]),
        _texts("Effect", flights["effect"]),
        _numbers("Delay min", flights["delay_seconds"] / 60, 1),
        _texts("Airline", flights["airline"]),
        _texts("From", flights["origin"]),
        _texts("To", flights["destination"]),
        _times("Due off", flights["departure"], tables),
        _times("Leaves", flights["controlled_departure"], tables),
        _numbers("Option", flights["option"], 0),
        _numbers("RTC min", flights["rtc"], 1),
        _texts("Route", flights["route"]),
        _texts("Path", flights["path"]),
        _texts("Slots", flights["flight"].map(_slots(tables))),
    ]
    filled = [column for column in columns if any(value != "" for value in column["values"])]
    return Widget("flight_table", filled, "FCA PCA RTC")


def _slots(tables: Tables) -> dict[str, str]:
    found: dict[str, str] = {}
    if tables.have("slots"):
        slots = tables["slots"].sort_values("slot", kind="stable")
        texts = slots["fca"] + " " + clocks(slots["slot"], tables.window, seconds=True)
        for flight, text in zip(slots["flight"].tolist(), texts.tolist(), strict=True):
            found[flight] = f"{found[flight]}, {text}" if flight in found else text
    return found


def _texts(title: str, values: pd.Series) -> dict[str, Any]:
    return {"title": title, "values": values.astype("str").fillna("").tolist()}


def _numbers(title: str, values: pd.Series, decimals: int) -> dict[str, Any]:
    return {"title": title, "values": values.round(4).tolist(), "decimals": decimals}


def _times(title: str, datetimes: pd.Series, tables: Tables) -> dict[str, Any]:
    seconds = tables.window.to_seconds(datetimes).astype(int).tolist()
    return {"title": title, "values": seconds, "texts": clocks(datetimes, tables.window).tolist()}
