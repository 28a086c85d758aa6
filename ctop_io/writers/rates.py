"""A plan as a rate table."""

import pandas as pd

from ctop_io.writers.spreadsheets import csv_text
from ctop_models.case.case import Case
from ctop_models.problem.plan import OPEN, Plan


def rate_table(plan: Plan, case: Case) -> pd.DataFrame:
    """`fca, time, rate`, with a row for each period, and one row for an open FCA. It reads back unchanged."""
    window = case.window
    rows = [
        (fca, window.label(period), rate)
        for fca, rates in zip(case.fcas, plan.rates.tolist(), strict=True)
        for period, rate in enumerate(["open"] if rates[0] == OPEN else rates)
    ]
    return pd.DataFrame(rows, columns=["fca", "time", "rate"])


def rates_csv(plan: Plan, case: Case) -> str:
    return csv_text(rate_table(plan, case))
