"""Makes the scenarios of a capacity history, as the lake's tables."""

import numpy as np
import pandas as pd

from ctop_models.case.case import Case
from ctop_models.problem.arrays import Ints
from ctop_models.scenarios.history import When, epoch_seconds, known_rates
from ctop_models.scenarios.scenarios import Scenarios, scenarios_at
from data_lake.tables.forecast import CAPACITY, by_period
from data_lake.tables.scenarios import SCENARIO_DAYS, SCENARIOS, history_from_frame
from data_lake.tables.schema import Frames


def scenario_frames(case: Case, history_frame: pd.DataFrame, at: When = None) -> Frames:
    """The scenarios at `at`, by default the time of issue: their capacities, probabilities and past days."""
    history = history_from_frame(history_frame)
    made = scenarios_at(history, case, at)
    now = epoch_seconds(case, at)
    latest = max(int(series.time[series.rows_at(now)]) for series in known_rates(history, case, now))
    axes = {"pca": list(case.pcas), "scenario": made.names}
    scenarios = {
        "scenario": made.names,
        "probability": made.probabilities,
        "parts_at": case.window.to_datetimes(_parting_periods(made.capacity) * case.window.period_seconds),
        "made_at": pd.Timestamp(now, unit="s", tz="UTC"),
        "latest_row": pd.Timestamp(latest, unit="s", tz="UTC"),
        "estimate": history.is_estimate,
    }
    return {
        CAPACITY.name: by_period(case.window, axes, capacity=made.capacity),
        SCENARIOS.name: pd.DataFrame(scenarios),
        SCENARIO_DAYS.name: _days(made),
    }


def _parting_periods(capacity: Ints) -> np.ndarray:
    if capacity.shape[1] == 1:
        return np.array([np.nan])
    return (capacity[:, :, None] != capacity[:, None]).any(axis=0).argmax(axis=2).max(axis=1)


def _days(made: Scenarios) -> pd.DataFrame:
    times = pd.to_datetime(made.analogues.times, unit="s", utc=True)
    columns = {"scenario": made.scenario_of, "day": times.strftime("%F"), "time": times}
    nearest_first = pd.DataFrame(columns | {"weight": made.analogues.weights})
    days = nearest_first.groupby(["scenario", "day"], as_index=False).agg({"time": "first", "weight": "sum"})
    days = days.sort_values(["scenario", "weight"], ascending=[True, False], ignore_index=True)
    return days.assign(scenario=np.array(made.names)[days["scenario"]])
