"""Measures lateness and cancellations on undisturbed days before the plan is issued."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctop_models.airports import icao_code
from ctop_models.case.case import Case

LONGEST_MINUTES = 240  # by then a flight has left, or counts as cancelled: no later record can change that
EARLIEST_MINUTES = -60
LATE_MINUTES = 15  # as in on-time statistics
MOST_CANCELLED, USUAL_LATE = 0.05, 0.25  # shares of an undisturbed day's flights
MOST_DAYS, FEWEST_DAYS, FEWEST_FLIGHTS = 28, 3, 100
PERCENTILES = (0, 0.1, 1, 2.5, *range(5, 90, 5), *range(90, 100), 99.5, 99.9, 100)


@dataclass(frozen=True, eq=False)
class Lateness:
    days: pd.DataFrame  # date, flights, late_share, cancelled_share, undisturbed
    minutes: dict[float, float]  # by percentile; empty if there is too little to measure


def fit_lateness(case: Case, flights: pd.DataFrame, tos: pd.DataFrame | None = None) -> Lateness | None:
    """From a schedule of many days. None if it has no actual times.

    With `tos`, only flights between the airports of those that cross a resource count.
    """
    ends = [end for end in ("departure", "arrival") if flights[f"actual_{end}"].notna().any()]
    if not ends:
        return None
    for end in ends:  # some layouts have the actual time of the arrival alone
        rows = _outcomes(_like_the_demand(_settled(case, flights, end), tos), end)
        if rows["minutes"].notna().any():
            break
    days = _days(rows)
    calm = rows[rows["date"].isin(days.loc[days["undisturbed"], "date"])]
    minutes = calm["minutes"].dropna().clip(lower=EARLIEST_MINUTES)
    if days["undisturbed"].sum() < FEWEST_DAYS or len(minutes) < FEWEST_FLIGHTS:
        return Lateness(days, {})
    return Lateness(days, dict(zip(PERCENTILES, np.percentile(minutes, PERCENTILES).round(2), strict=True)))


def _settled(case: Case, flights: pd.DataFrame, end: str) -> pd.DataFrame:
    """Those of earlier days, in UTC, whose every outcome was known when the plan was issued."""
    window = case.window
    issued = window.datetime_at(0 if case.issued_at is None else window.before_end(case.issued_at))
    until = pd.Timestamp(min(issued - dt.timedelta(minutes=LONGEST_MINUTES), window.start)).floor("D")
    return flights[flights[end].between(until - pd.Timedelta(days=MOST_DAYS), until, inclusive="left")]


def _like_the_demand(flights: pd.DataFrame, tos: pd.DataFrame | None) -> pd.DataFrame:
    if tos is None:
        return flights
    return flights[_pairs(flights).isin(_pairs(tos[tos["resource"].notna()]).unique())]


def _pairs(flights: pd.DataFrame) -> pd.MultiIndex:
    ends = [flights[end].astype("str") for end in ("origin", "destination")]
    return pd.MultiIndex.from_arrays([e.map({c: icao_code(c) for c in e.dropna().unique()}) for e in ends])


def _outcomes(flights: pd.DataFrame, end: str) -> pd.DataFrame:
    """A flight with no actual time that is not marked as cancelled says nothing, and is left out."""
    minutes = (flights[f"actual_{end}"] - flights[end]).dt.total_seconds() / 60
    cancelled = flights["cancelled"].fillna(False).astype(bool) | (minutes > LONGEST_MINUTES)
    rows = pd.DataFrame(
        {"date": flights[end].dt.date, "minutes": minutes.mask(cancelled), "cancelled": cancelled}
    )
    return rows[cancelled | minutes.notna()]


def _days(rows: pd.DataFrame) -> pd.DataFrame:
    days = (
        rows.assign(late=rows["minutes"] >= LATE_MINUTES)
        .groupby("date", as_index=False)
        .agg(flights=("late", "size"), late_share=("late", "mean"), cancelled_share=("cancelled", "mean"))
    )
    # Where flights are late every day, that is no disturbance.
    usual = max(USUAL_LATE, days["late_share"].median())
    return days.assign(
        undisturbed=(days["cancelled_share"] <= MOST_CANCELLED) & (days["late_share"] <= usual)
    )
