"""A study's headline figures, and the tables that have a row of them for each point or day."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from data_lake.tables.schema import COST_COLUMNS, FLAG, INTEGER, NUMBER, TEXT, Column, Table

_HEADLINE = (
    *COST_COLUMNS,
    Column("no_programme", NUMBER, "The exact cost with every FCA open."),
    Column("saving", NUMBER, "That, less `total`."),
    Column("controlled_flights", INTEGER, "Controlled flights."),
    Column("delayed", INTEGER, "Those with a ground delay."),
    Column("rerouted", INTEGER, "Those that leave option 1."),
    Column("ground_minutes", NUMBER, "Ground delay, over all flights.", "minutes"),
    Column("air_minutes", NUMBER, "Expected air holding, over all flights.", "minutes"),
    Column("unseen_mean", NUMBER, "The mean cost on samples that the search did not see. An estimate."),
    Column("unseen_low", NUMBER, "The lower end of its 95% confidence interval."),
    Column("unseen_high", NUMBER, "Its upper end."),
    Column("unseen_p95", NUMBER, "The 95th percentile of the cost on them."),
    Column("best_start", TEXT, "The starting plan with the least mean on them."),
    Column("gain", NUMBER, "The mean saving against it, on the same samples. An estimate."),
    Column("gain_low", NUMBER, "The lower end of its 95% confidence interval."),
    Column("gain_high", NUMBER, "Its upper end."),
    Column("evaluations", INTEGER, "Allocations costed by the search."),
)
_RESULT = tuple(replace(column, optional=True) for column in _HEADLINE)
_REMARKS = (
    Column("warnings", TEXT, "What a study of it warns of.", optional=True),
    Column("reason", TEXT, "Why it failed.", optional=True),
)

SWEEP = Table(
    "sweep",
    "A row for each point of a sweep. A column for each varied key comes first.",
    (
        Column("status", TEXT, "`finished` or `failed`."),
        *_RESULT,
        Column("rates", TEXT, "The Arrow file of the point's rates.", optional=True),
        *_REMARKS,
    ),
)
DAYS = Table(
    "days",
    "A row for each day of a backfill.",
    (
        Column("date", pa.date32(), "The day."),
        Column("status", TEXT, "`finished`, `skipped` if it was done before, `interrupted` or `failed`."),
        *_RESULT,
        Column("run", TEXT, "The id of the day's study.", optional=True),
        *_REMARKS,
    ),
)


def headline(costs: pd.DataFrame, search_summary: pd.DataFrame | None = None) -> dict[str, Any]:
    plan, without = costs.to_dict("records")
    found = {} if search_summary is None else search_summary.to_dict("records")[0]
    found |= plan | {
        "no_programme": without["total"],
        "saving": without["total"] - plan["total"],
    }
    return {column.name: found[column.name] for column in _HEADLINE if column.name in found}


def sweep_table(points: list[dict[str, Any]], rows: list[dict[str, Any]]) -> tuple[Table, pd.DataFrame]:
    """A key keeps its type where all its values have one, and is empty where a point leaves it alone."""
    frame, columns = pd.DataFrame(rows), []
    for key in dict.fromkeys(key for point in points for key in point):
        values = [point.get(key) for point in points]
        kind = _type_of([value for value in values if value is not None])
        frame[key] = pd.Series(
            [_as_text(value) for value in values] if kind == TEXT else values, dtype=object
        )
        columns.append(Column(key, kind, "A varied key of the case.", optional=True))
    return replace(SWEEP, columns=(*columns, *SWEEP.columns)), frame


def _type_of(values: list[Any]) -> pa.DataType:
    kinds = {type(value) for value in values}
    if kinds == {bool}:
        return FLAG
    if kinds <= {int, float} and all(abs(value) < 2**53 for value in values):
        return INTEGER if kinds == {int} else NUMBER
    return TEXT


def _as_text(value: Any) -> str | None:
    if isinstance(value, dict | list | tuple):
        return json.dumps(value, default=str)
    return None if value is None else str(value)
