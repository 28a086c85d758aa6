"""The capacity history, the scenarios made from it, and the past days behind them."""

import numpy as np
import pandas as pd

from ctop_models.scenarios.history import Forecast, History, Series
from data_lake.tables.schema import DATETIME, FLAG, NUMBER, PCA, SCENARIO, TEXT, Column, Table

_ESTIMATE = Column("estimate", FLAG, "Whether the capacities are estimated from on-time records.")

CAPACITY_HISTORY = Table(
    "capacity_history",
    "Past capacities. A value holds until the PCA's next one. The forecast columns follow, as text.",
    (
        PCA,
        Column("time", DATETIME, "From when the row holds."),
        Column("known_at", DATETIME, "From when the row is known."),
        Column("hourly_rate", NUMBER, "Empty in a row of forecasts alone.", "flights per hour", True),
        _ESTIMATE,
    ),
    keeps_other_columns=True,
)
SCENARIOS = Table(
    "scenarios",
    "The scenarios made from the capacity history, from the least capacity to the most.",
    (
        SCENARIO,
        Column("probability", NUMBER, "The share of the similar past times that it stands for."),
        Column("parts_at", DATETIME, "From when it differs from every other scenario.", optional=True),
        Column("made_at", DATETIME, "It rests only on what was known at this time."),
        Column("latest_row", DATETIME, "The time of the latest past capacity known by then."),
        _ESTIMATE,
    ),
)
SCENARIO_DAYS = Table(
    "scenario_days",
    "The past days behind each scenario, the weightiest first. A day may count for several.",
    (
        SCENARIO,
        Column("day", TEXT, "The day in UTC, as 2026-01-31."),
        Column(
            "time", DATETIME, "Its time that was most like the present, among those behind this scenario."
        ),
        Column("weight", NUMBER, "What the day adds to the scenario's probability."),
    ),
)


def history_from_frame(frame: pd.DataFrame) -> History:
    """Prepare this once, however many times scenarios are made from it."""
    own = [column.name for column in CAPACITY_HISTORY.columns]
    rates, forecasts = {}, {}
    for pca, rows in frame.sort_values(["time", "known_at"], kind="stable").groupby("pca"):
        rates[str(pca)] = _series(rows, rows["hourly_rate"])
        for column in rows.columns.difference(own):
            codes, texts = rows[column].factorize(sort=True)
            numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").to_numpy(float)
            series = _series(rows, pd.Series(codes).where(codes >= 0))
            forecasts[str(pca), column] = Forecast(series, numbers)
    return History(rates, forecasts, bool(frame["estimate"].any()))


def _series(rows: pd.DataFrame, values: pd.Series) -> Series:
    given = values.notna().to_numpy()
    time, known_at = (rows[c].to_numpy("datetime64[s]").astype(np.int64) for c in ("time", "known_at"))
    return Series(time[given], known_at[given], values.to_numpy(float)[given])
