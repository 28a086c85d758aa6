"""Demand from a schedule."""

import datetime as dt
from pathlib import Path
from typing import Any

import pandas as pd

from ctop_io.readers.tos_rules import filtered_columns
from ctop_io.sources import DataSource, Found, geometry_of
from ctop_models.case.case import Case
from ctop_models.errors import InputError
from ctop_models.workers import Workers
from data_lake.tables.quality import Quality
from data_lake.tables.schema import Frames

_OF_THE_READING = {"schedule", "encoding", "pcas", "fcas", "exempt"}  # the filters name further columns


def _find(case: Case, found: Found) -> list[Path]:
    from ctop_io.schedule import schedule_files

    return schedule_files(case, found.folder, found.table is not None)


def _settings(case: Case) -> dict[str, Any]:
    own = case.model_dump(mode="json", include={"schedule", "issued_at"})
    return geometry_of(case) | own | {"columns": sorted(filtered_columns(case))}


def _read(case: Case, found: Found, workers: Workers) -> Frames:
    from ctop_io.schedule import read_schedule, schedule_frames

    def all_days(near: dt.date | None = None) -> tuple[pd.DataFrame, Quality]:
        quality = Quality()
        return read_schedule(case, found.folder, quality, found.table, near), quality

    try:
        schedule, quality = found.once(case, _OF_THE_READING, all_days)
    except (
        InputError
    ):  # only the case's date may tell the day from the month, and then no other day shares it
        schedule, quality = all_days(case.date)
    return schedule_frames(case, schedule, found.folder, quality, workers)


SOURCE = DataSource("schedule", "schedule", "Schedule", 2, _find, _settings, _read)
