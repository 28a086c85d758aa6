"""The network as the later stages take it: the flat arrays of a `Problem`."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ctop_models.case.case import Case
from ctop_models.problem.demand import Demand
from ctop_models.problem.problem import Problem
from ctop_models.problem.programme import programme_from
from data_lake.tables.schema import INTEGER, NUMBER, TEXT, Column, Table

NETWORK_ARRAYS = Table(
    "network_arrays",
    "The network as flat arrays, which the models, the search and the allocation read.",
    (
        Column("name", TEXT, "The array's name."),
        Column("type", TEXT, "Its NumPy type."),
        Column("shape", pa.list_(INTEGER), "Its shape."),
        Column("integers", pa.list_(INTEGER), "Its values, if they are whole or flags.", optional=True),
        Column("numbers", pa.list_(NUMBER), "Its values, if they are fractions.", optional=True),
        Column("texts", pa.list_(TEXT), "Its values, if they are text.", optional=True),
    ),
)
_COLUMN_OF_KIND = {"f": "numbers", "O": "texts"}
_PATHS = "demand.paths"


def arrays_frame(problem: Problem) -> pd.DataFrame:
    rows = []
    for name, array in _arrays(problem):
        column = _COLUMN_OF_KIND.get(array.dtype.kind, "integers")
        values = array.ravel().astype(np.int64) if column == "integers" else array.ravel()
        shape = np.array(array.shape, np.int64)
        rows.append({"name": name, "type": array.dtype.name, "shape": shape, column: values})
    return pd.DataFrame(rows)


def problem_from_arrays(case: Case, frame: pd.DataFrame) -> Problem:
    """The costs are the case's, since the network does not depend on them."""
    parts: dict[str, dict[str, Any]] = {"problem": {}, "demand": {}, "programme": {}}
    for row in frame.to_dict("records"):
        values = row[_COLUMN_OF_KIND.get(np.dtype(row["type"]).kind, "integers")]
        owner, name = row["name"].split(".")
        array = np.array(values, row["type"]).reshape(row["shape"])
        parts[owner][name] = array if array.ndim else array.item()
    padded = parts["demand"].pop("paths").tolist()
    demand = Demand(**parts["demand"], paths=tuple(tuple(pca for pca in path if pca >= 0) for path in padded))
    programme = programme_from(case, parts["programme"]["capacity"], demand)
    return Problem(**parts["problem"], programme=replace(programme, **parts["programme"]), demand=demand)


def _arrays(problem: Problem) -> Iterator[tuple[str, np.ndarray]]:
    for owner, part in {"problem": problem, "demand": problem.demand, "programme": problem.programme}.items():
        for field in fields(part):  # type: ignore[arg-type]
            value = getattr(part, field.name)
            if isinstance(value, np.ndarray) or (owner != "programme" and isinstance(value, int | float)):
                yield f"{owner}.{field.name}", np.asarray(value)
    paths = problem.demand.paths
    longest = max(map(len, paths))
    yield _PATHS, np.array([[*path, *[-1] * (longest - len(path))] for path in paths], np.int64)
