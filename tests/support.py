"""The cases with expected results, read with plain pandas and none of the product's readers."""

import json
import os
from datetime import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from ctop_models.case.case import Case
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"


def shared(relative):
    """A path in the shared data. Without it the test skips, except in CI."""
    path = SHARED / relative
    if not path.exists() and not os.environ.get("CTOP_REQUIRE_SHARED"):
        pytest.skip(f"needs ../shared/{relative}, which is other people's data")
    return path


def case_folder(name):
    for folder in (ROOT / "ctop_io/cases" / name, ROOT / "tests/cases" / name):
        if (folder / "case.yaml").exists():
            return folder
    return shared(f"cases/{name}")


def results_folder(name):
    folder = ROOT / "tests/cases" / name
    return folder if folder.exists() else case_folder(name)


def expected(name):
    return json.loads((results_folder(name) / "expected.json").read_text())


def _steps(rows, column, window, periods):
    values = np.zeros(periods, np.int64)
    for period, value in sorted(zip(_periods(rows, window), rows[column], strict=True)):
        values[period:] = OPEN if value == "open" else int(value)
    return values


def _periods(rows, window):
    return [window.after_start(time.fromisoformat(text)) // window.period_seconds for text in rows["time"]]


def plain_case(name):
    return Case.model_validate(yaml.safe_load((case_folder(name) / "case.yaml").read_text()))


def plain_capacity(name):
    case = plain_case(name)
    table = pd.read_csv(case_folder(name) / case.capacity)
    periods = max(_periods(table, case.window)) + 1
    by_key = {
        key: _steps(rows, "capacity", case.window, periods)
        for key, rows in table.groupby(["pca", "scenario"])
    }
    return np.array([[by_key[pca, scenario] for scenario in case.scenarios] for pca in case.pcas])


def plain_tos(name):
    tos = pd.read_csv(case_folder(name) / "tos.csv")
    return tos.assign(**{column: pd.to_datetime(tos[column], utc=True) for column in ("departure", "time")})


def plain_plan(name, file):
    case, table = plain_case(name), pd.read_csv(case_folder(name) / file)
    periods = max(_periods(table, case.window)) + 1
    return Plan(
        np.array([_steps(table[table["fca"] == fca], "rate", case.window, periods) for fca in case.fcas])
    )


def load_problem(name):
    return problem_from(plain_case(name), plain_capacity(name), plain_tos(name))
