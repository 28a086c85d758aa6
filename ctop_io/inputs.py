"""A case and everything that it names, read and checked together so that one error lists every fault."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ctop_io.readers.case import TABLE_KEYS, CaseFile, read_case_file, table_path
from ctop_io.readers.frames import InMemory, as_arrow
from ctop_io.readers.grids import TableSource, read_content
from ctop_io.readers.steps import read_capacity, read_rates
from ctop_io.readers.tos import read_tos
from ctop_io.readers.tos_rules import rule_faults, track_rule_faults
from ctop_io.readers.tracks.files import TrackFiles, find_track_files
from ctop_io.sources import DataSource, Found, data_sources
from ctop_models.case.case import Case
from ctop_models.case.checks import Draft
from ctop_models.errors import Fault, InputError, MissingFileError, refuse
from ctop_models.problem.arrays import Ints
from ctop_models.problem.plan import Plan

Result = TypeVar("Result")
CaseSource = str | Path | Mapping[str, Any]  # a file, a bundled case's name, or the keys themselves

TUNING = {"costs", "solver", "saturation", "uncertainty", "search"}  # no table is read by these keys


@dataclass(frozen=True, eq=False)
class Inputs:
    case: Case
    file: Path
    capacity: Ints | None  # [pca, scenario, period]; the last period holds for ever
    tos: pd.DataFrame | None
    found: Mapping[str, Found] | None  # what each source will read, by its key
    start_plan: Plan | None
    files: list[Path]  # every file that the results depend on, the case's first

    @property
    def tracks(self) -> TrackFiles | None:
        found = (self.found or {}).get("tracks")
        return find_track_files(self.case, found.folder, found.table) if found else None


def load_case(case: CaseSource, overrides: Mapping[str, Any] | None = None) -> tuple[Case, Path]:
    """The checked case and its file, without its tables. `overrides` has dotted keys, such as `costs.air`."""
    file, _ = _read_case(case, overrides or {})
    _refuse(file.faults, file.missing)
    return file.draft.case, file.path


def load_inputs(case: CaseSource, overrides: Mapping[str, Any] | None = None) -> Inputs:
    """The case with its tables. The files of its sources are found, but not read."""
    file, given = _read_case(case, overrides or {})
    draft, settings = file.draft, file.draft.case
    files = [*([] if isinstance(case, Mapping) else [file.path]), *file.shape_files]
    reading = _Reading(draft, file.path.parent, given, files, file.faults, file.missing)
    capacity = (
        reading.table(settings.capacity, read_capacity, "pcas", "scenarios")
        if draft.has("capacity")
        else None
    )
    tos = reading.table(settings.tos, read_tos, "pcas", "fcas")
    start_plan = reading.table(settings.search.start_plan, read_rates, "fcas")
    unmet = list(rule_faults(tos, draft)) if tos is not None else []
    if settings.demand_key == "tracks":
        unmet = list(track_rule_faults(settings))
    if settings.scenarios and settings.capacity is None and settings.capacity_key:
        unmet = [*unmet, Fault(f"it has both `scenarios` and `{settings.capacity_key}`", "Keep one.")]
    reading.faults += [replace(fault, file=str(file.path)) for fault in unmet]
    if settings.schedule and settings.tracks and set(settings.tracks.files) & set(given):
        reading.faults.append(Fault("tracks beside a schedule cannot be in memory", "Name their files."))
    found = {
        source.key: one
        for source in data_sources()
        if source.serves(settings) and draft.has_window and draft.has("date", source.key)
        if (one := reading.source(source))
    }
    _refuse(reading.faults, reading.missing)
    return Inputs(settings, file.path, capacity, tos, found, start_plan, list(dict.fromkeys(reading.files)))


def _read_case(case: CaseSource, overrides: Mapping[str, Any]) -> tuple[CaseFile, dict[str, Any]]:
    """With the tables that were given in memory, by the names that stand for them in the case."""
    given: dict[str, Any] = {}

    def named(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {inner: named(f"{key}.{inner}".lstrip("."), one) for inner, one in value.items()}
        if isinstance(value, list | tuple) and any(isinstance(one, InMemory) for one in value):
            raise InputError(Fault(f"{key} is a list that holds a table", "Join them into one table first."))
        if not isinstance(value, InMemory):
            return value
        if key.removesuffix(".files") not in TABLE_KEYS:
            raise InputError(Fault(f"{key} cannot be a table", f"These can: {', '.join(TABLE_KEYS)}."))
        given[name := f"({key.removesuffix('.files')} in memory)"] = value
        return name

    return read_case_file(named("", case), named("", overrides)), given


def tables_key(case: Case) -> str:
    """Variants of one case file that have the same key have the same tables."""
    return repr((case.model_dump(exclude=TUNING), case.search.start_plan))


@dataclass
class _Reading:
    """Goes on from one file to the next, whatever was wrong with the last."""

    draft: Draft
    folder: Path
    given: Mapping[str, Any]
    files: list[Path]
    faults: list[Fault]
    missing: list[Fault]

    def table(
        self, name: str | None, read: Callable[[TableSource, Case], Result], *needs: str
    ) -> Result | None:
        """Without the keys that a table `needs`, all that can be checked is that it is there."""
        draft = self.draft
        if name is None or ("{date" in name and not draft.has("date")):
            return None
        source = self.given[name] if name in self.given else table_path(name, draft.case, self.folder)
        if isinstance(source, Path):
            self.files.append(source)
        has_names = all(getattr(draft.case, key) for key in needs)
        if has_names and draft.has("start", "period_minutes", "date", *needs):
            return self.attempt(lambda: read(source, draft.case))
        if isinstance(source, Path):
            self.attempt(lambda: read_content(source))
        return None

    def source(self, source: DataSource) -> Found | None:
        case = self.draft.case
        tables = [
            as_arrow(self.given[name]) for name in getattr(case, source.key).files if name in self.given
        ]
        found = Found(self.folder, (), tables[0] if tables else None)
        if (paths := self.attempt(lambda: source.find(case, found))) is None:
            return None
        self.files += paths
        return replace(found, paths=tuple(paths))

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
