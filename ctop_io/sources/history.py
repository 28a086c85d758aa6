"""Scenarios from past capacities."""

from pathlib import Path
from typing import Any

from ctop_io.sources import DataSource, Found
from ctop_models.case.case import Case
from ctop_models.workers import Workers
from data_lake.tables.schema import Frames

_OF_THE_READING = {"capacity_history", "pcas", "period_minutes", "encoding", "schedule"}  # for its time zones


def _find(case: Case, found: Found) -> list[Path]:
    from ctop_io.history import history_files

    return history_files(case, found.folder) if found.table is None else []


def _settings(case: Case) -> dict[str, Any]:
    return case.model_dump(mode="json", include=_OF_THE_READING | {"date", "start", "end", "issued_at"})


def _read(case: Case, found: Found, workers: Workers) -> Frames:
    from ctop_io.history import read_history
    from ctop_io.scenarios import scenario_frames

    history = found.once(case, _OF_THE_READING, lambda: read_history(case, found.folder, found.table))
    return {"capacity_history": history} | scenario_frames(case, history)


SOURCE = DataSource("capacity_history", "scenarios", "Scenarios", 2, _find, _settings, _read)
