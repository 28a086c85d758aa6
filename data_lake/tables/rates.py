"""Plans as tables, and back."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ctop_models.case.case import Case
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.window import Window
from data_lake.tables.schema import FCA, PERIOD, RATE, TIME, Table

RATE_COLUMNS = (FCA, PERIOD, TIME, RATE)
RATES = Table("rates", "The plan to issue. Each FCA's last row holds for ever.", RATE_COLUMNS)
OWN_PLAN = Table("own_plan", "The rate table that `search.start_plan` names.", RATE_COLUMNS)


def rates_frame(plan: Plan, fcas: Sequence[str], window: Window) -> pd.DataFrame:
    fca, period = np.indices(plan.rates.shape).reshape(2, -1)
    rate = pd.Series(plan.rates.ravel(), dtype="Int64")
    return pd.DataFrame(
        {
            "fca": np.array(fcas, object)[fca],
            "period": period,
            "time": window.to_datetimes(period * window.period_seconds),
            "rate": rate.mask(rate == OPEN),
        }
    )


def plan_from_frame(frame: pd.DataFrame, fcas: Sequence[str]) -> Plan:
    wide = frame.pivot(index="fca", columns="period", values="rate").loc[list(fcas)]
    return Plan(wide.fillna(OPEN).to_numpy(np.int64))


def wide_rates(frame: pd.DataFrame, case: Case) -> pd.DataFrame:
    """For reading: a row for each period, a column for each FCA, and `open` where one is."""
    rates = plan_from_frame(frame, list(case.fcas)).rates.T
    wide = pd.DataFrame(rates, columns=list(case.fcas)).astype(object).mask(rates == OPEN, "open")
    times = [case.window.label(period).removesuffix("Z") + "Z" for period in range(len(wide))]
    wide.insert(0, "time", [*times[:-1], f"{times[-1]} on"], allow_duplicates=True)
    return wide
