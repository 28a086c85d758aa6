"""What a stage is, and what it sees."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ctop_io.sources import Found
from ctop_models.case.case import Case
from ctop_models.problem.problem import Problem
from ctop_models.workers import InProcess, Workers
from data_lake.store.source import Source
from data_lake.tables.arrays import NETWORK_ARRAYS, problem_from_arrays
from data_lake.tables.in_force import IN_FORCE_TABLES
from data_lake.tables.lateness import with_measured_errors
from data_lake.tables.schema import Frames
from tasks.stages.problems import problem_from_frames

Say = Callable[[str], None]

PROBLEM_TABLES = ("capacity", "tos", *IN_FORCE_TABLES, NETWORK_ARRAYS.name)
# These only name things, or reach later stages through the content of the tables.
_NEVER_IN_A_KEY: dict[str, Any] = {
    **dict.fromkeys(("format", "name", "synthetic", "encoding"), True),
    **dict.fromkeys(("capacity", "tos", "tracks", "schedule", "navigation", "mining"), True),
    "capacity_history": {"files"},
    "costs": {"minute_price", "currency", "divert_minutes"},
}


def say_nothing(text: str) -> None:
    pass


@dataclass(frozen=True)
class Context:
    case: Case
    tables: Frames
    workers: Workers = field(default_factory=InProcess)
    say: Say = say_nothing
    found: Found | None = None  # for a source's stage

    @cached_property
    def problem(self) -> Problem:
        """As the network stage stored it. That stage builds it, as does one that follows an older run."""
        if NETWORK_ARRAYS.name in self.tables:
            return problem_from_arrays(self.case, self.tables[NETWORK_ARRAYS.name])
        return problem_from_frames(self.case, self.tables)


@dataclass(frozen=True)
class Stage:
    name: str
    title: str  # as progress shows it
    version: int  # raise it with any change to what `compute` gives, or lakes go on serving the old result
    reads: tuple[str, ...]  # as `table`, or as `stage/table` for one stage's part; absent ones are left out
    settings: Callable[[Case], dict[str, Any]]
    compute: Callable[[Context], Frames]
    finished: Callable[[Frames], bool] = bool
    applies: Callable[[Case], bool] = bool  # whether the case turns it on
    optional: bool = False  # a study goes on without it if its solver finds nothing
    source: str | None = None  # the key of the case that names its files; it runs where they are

    def takes(self, stage: str, table: str) -> bool:
        return table in self.reads or f"{stage}/{table}" in self.reads


def completed_case(case: Case, made: Source) -> Case:
    """With what a source's stage has worked out in place of keys that the user left out."""
    if made.has("scenarios"):
        rows = made.table("scenarios")
        case = case.model_copy(
            update={"scenarios": dict(zip(rows["scenario"], rows["probability"].tolist(), strict=True))}
        )
    return with_measured_errors(case, made.frames("lateness", "lateness_days"))


def all_but(*ignored: str, revises: bool = False) -> Callable[[Case], dict[str, Any]]:
    """Settings by exclusion, so that a key added to the case can never be forgotten."""
    left_out = _NEVER_IN_A_KEY | dict.fromkeys(ignored if revises else (*ignored, "revising"), True)
    return lambda case: case.model_dump(mode="json", exclude=left_out)
