"""The points of a sweep, and the days of a backfill."""

from dataclasses import replace

import pandas as pd

from ctop_report.blocks import Listing, Numerals, counts, listing
from ctop_report.figures.series import value_text, varied_keys
from ctop_report.tables import Tables, needs
from ctop_report.words import interval, shortened

_CAPTION = (
    "Cost and saving are exact, on the forecast. The gain over the best starting plan is an estimate, "
    "on unseen samples."
)


@needs("sweep")
def points(tables: Tables) -> Listing:
    return _results("The points", tables["sweep"])


@needs("days")
def days(tables: Tables) -> Listing:
    return _results("The days", tables["days"])


@needs("sweep")
def failed_points(tables: Tables) -> Listing | None:
    return _failures(tables["sweep"])


@needs("days")
def failed_days(tables: Tables) -> Listing | None:
    return _failures(tables["days"])


def _failures(rows: pd.DataFrame) -> Listing | None:
    rows = rows.query("status == 'failed'")
    reasons = [shortened(reason, 600) for reason in rows["reason"].fillna("")]
    return listing("What failed", "", _keys(rows) | {"Reason": reasons}) if len(rows) else None


def _keys(rows: pd.DataFrame) -> dict:
    return {key: rows[key].map(value_text) for key in varied_keys(rows)}


def _results(title: str, rows: pd.DataFrame) -> Listing:
    columns = _keys(rows) | {
        "Status": rows["status"],
        "Cost": rows["total"],
        "No programme": rows["no_programme"],
        "Saving": rows["saving"],
        "Gain": rows["gain"],
        "95% interval": Numerals(map(interval, rows["gain_low"], rows["gain_high"])),
        "Delayed": counts(rows["delayed"]),
        "Rerouted": counts(rows["rerouted"]),
        "Ground min": counts(rows["ground_minutes"]),
        "Air min": counts(rows["air_minutes"]),
        "Run": rows.get("run", [None] * len(rows)),
    }
    return replace(listing(title, _CAPTION, columns, most=100), naming_columns=len(varied_keys(rows)))
