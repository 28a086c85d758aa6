"""A case and everything that it names, read and checked together so that one error lists every fault."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ctop_io.readers.capacity import read_capacity
from ctop_io.readers.case import read_case_file, table_path
from ctop_io.readers.grids import read_content
from ctop_io.readers.rates import read_rates
from ctop_io.readers.tos import read_tos
from ctop_io.readers.tos_rules import rule_faults, track_rule_faults
from ctop_io.readers.tracks.files import TrackFiles, find_track_files
from ctop_models.case.case import Case
from ctop_models.case.checks import Draft
from ctop_models.errors import Fault, InputError, MissingFileError, refuse
from ctop_models.problem.arrays import Ints
from ctop_models.problem.plan import Plan

Result = TypeVar("Result")

TUNING = {"costs", "solver", "saturation", "uncertainty", "search"}  # no table is read by these keys


@dataclass(frozen=True, eq=False)
class Inputs:
    case: Case
    file: Path
    capacity: Ints  # [pca, scenario, period]; the last period holds for ever
    tos: pd.DataFrame | None
    tracks: TrackFiles | None
    start_plan: Plan | None
    files: list[Path]  # every file that the results depend on, the case's first


def load_case(case: str | Path, overrides: Mapping[str, Any] | None = None) -> tuple[Case, Path]:
    """The checked case and its file, without its tables. `overrides` has dotted keys, such as `costs.air`."""
    file = read_case_file(case, overrides or {})
    _refuse(file.faults, file.missing)
    return file.draft.case, file.path


def load_inputs(case: str | Path, overrides: Mapping[str, Any] | None = None) -> Inputs:
    """The case with its tables. Tracks are found, but not read."""
    file = read_case_file(case, overrides or {})
    draft, settings = file.draft, file.draft.case
    reading = _Reading(draft, file.path.parent, [file.path, *file.shape_files], file.faults, file.missing)
    capacity = (
        reading.table(settings.capacity, read_capacity, "pcas", "scenarios")
        if draft.has("capacity") and settings.scenarios
        else None
    )
    tos = reading.table(settings.tos, read_tos, "pcas", "fcas")
    start_plan = reading.table(settings.search.start_plan, read_rates, "fcas")
    unmet = rule_faults(tos, draft) if tos is not None else track_rule_faults(settings)
    reading.faults += [replace(fault, file=str(file.path)) for fault in unmet]
    tracks = None
    if settings.tracks is not None and draft.has_window and draft.has("date"):
        tracks = reading.attempt(lambda: find_track_files(settings, file.path.parent))
    _refuse(reading.faults, reading.missing)
    assert capacity is not None
    files = [*reading.files, *(tracks.paths if tracks else ())]
    return Inputs(settings, file.path, capacity, tos, tracks, start_plan, list(dict.fromkeys(files)))


def tables_key(case: Case) -> str:
    """Variants of one case file that have the same key have the same tables."""
    return repr((case.model_dump(exclude=TUNING), case.search.start_plan))


@dataclass
class _Reading:
    """Goes on from one file to the next, whatever was wrong with the last."""

    draft: Draft
    folder: Path
    files: list[Path]
    faults: list[Fault]
    missing: list[Fault]

    def table(self, name: str | None, read: Callable[[Path, Case], Result], *needs: str) -> Result | None:
        """Without the keys that a table `needs`, all that can be checked is that it is there."""
        draft = self.draft
        if name is None or ("{date" in name and not draft.has("date")):
            return None
        path = table_path(name, draft.case, self.folder)
        self.files.append(path)
        if draft.has("start", "period_minutes", "date", *needs):
            return self.attempt(lambda: read(path, draft.case))
        self.attempt(lambda: read_content(path))
        return None

    def attempt(self, read: Callable[[], Result]) -> Result | None:
        try:
            return read()
        except InputError as error:
            (self.missing if isinstance(error, MissingFileError) else self.faults).extend(error.faults)
            return None


def _refuse(faults: list[Fault], missing: list[Fault]) -> None:
    if missing and not faults:
        raise MissingFileError(*missing)
    refuse(dict.fromkeys([*faults, *missing]))
