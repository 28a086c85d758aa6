"""Small synthetic cases and histories."""

from pathlib import Path

import numpy as np
import pandas as pd

from ctop_io.history import read_history
from ctop_models.case.case import Case
from data_lake.tables.scenarios import history_from_frame

ISSUE = pd.Timestamp("2024-03-31T14:00Z")


def case_with(pcas=("A",), history=None, **keys):
    pcas = pcas if isinstance(pcas, dict) else {name: {} for name in pcas}
    plain = {
        "date": "2024-03-31",
        "issued_at": "14:00",
        "start": "15:00",
        "end": "21:00",
        "period_minutes": 15,
    }
    resources = {"pcas": pcas, "fcas": {"F": {"at": next(iter(pcas))}}, "costs": {"ground": 1, "air": 2}}
    settings = {"capacity_history": {"files": "history.csv"} | (history or {}), "tos": "tos.csv"}
    return Case.model_validate(plain | resources | settings | keys)


def hours(days=90, freq="h"):
    """Until two days after the case's date."""
    end = pd.Timestamp("2024-04-03", tz="UTC")
    return pd.date_range(end - pd.Timedelta(days=days + 3), end, freq=freq, inclusive="left")


def wandering(days=90, seed=0, pca="A"):
    """A rate that jumps about once in six hours."""
    random, times = np.random.default_rng(seed), hours(days)
    spell = np.cumsum(random.random(len(times)) < 1 / 6)
    rates = random.choice([20, 30, 38, 38, 38, 44], len(times))[spell]
    return pd.DataFrame({"pca": pca, "time": times, "hourly_rate": rates})


def prepared(case, table):
    return history_from_frame(read_history(case, Path(), table))


def hourly(capacity):
    """[pca, scenario, hour] of the window."""
    return capacity[:, :, :24].reshape(*capacity.shape[:2], 6, 4).sum(axis=3)


def mean_hourly(made, pca=0):
    return made.probabilities @ hourly(made.capacity)[pca]
