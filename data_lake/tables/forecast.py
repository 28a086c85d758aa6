"""The capacity forecast as a table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctop_models.case.case import Case
from ctop_models.problem.arrays import Ints
from ctop_models.window import Window
from data_lake.tables.schema import INTEGER, PCA, PERIOD, SCENARIO, TIME, Column, Table

CAPACITY = Table(
    "capacity",
    "The forecast, before fixed traffic. The last period holds for ever.",
    (PCA, SCENARIO, PERIOD, TIME, Column("capacity", INTEGER, "The capacity.", "flights per period")),
)


def by_period(window: Window, axes: Mapping[str, Sequence[str]], **values: NDArray) -> pd.DataFrame:
    """A row for each cell of arrays indexed by the named `axes`, then by period."""
    shape = np.broadcast_shapes(*(array.shape for array in values.values()))
    *named, period = np.indices(shape).reshape(len(shape), -1)
    columns = {
        key: np.array(names, object)[index] for (key, names), index in zip(axes.items(), named, strict=True)
    }
    time = window.to_datetimes(period * window.period_seconds)
    cells = {name: np.broadcast_to(array, shape).ravel() for name, array in values.items()}
    return pd.DataFrame(columns | {"period": period, "time": time} | cells)


def capacity_frame(case: Case, capacity: Ints) -> pd.DataFrame:
    return by_period(
        case.window, {"pca": list(case.pcas), "scenario": list(case.scenarios)}, capacity=capacity
    )


def capacity_from_frame(case: Case, frame: pd.DataFrame) -> Ints:
    return frame["capacity"].to_numpy(np.int64, copy=True).reshape(len(case.pcas), len(case.scenarios), -1)
