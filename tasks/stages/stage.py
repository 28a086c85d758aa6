"""What a stage is, and what it sees."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ctop_io.readers.tracks.files import TrackFiles
from ctop_models.case.case import Case
from ctop_models.problem.problem import Problem
from ctop_models.workers import InProcess, Workers
from data_lake.tables.forecast import problem_from_frames
from data_lake.tables.in_force import IN_FORCE_TABLES
from data_lake.tables.schema import Frames

Say = Callable[[str], None]

PROBLEM_TABLES = ("capacity", "tos", *IN_FORCE_TABLES)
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
    tracks: TrackFiles | None = None

    @cached_property
    def problem(self) -> Problem:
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
    reads_tracks: bool = False  # from the client's disk, so it runs there

    def takes(self, stage: str, table: str) -> bool:
        return table in self.reads or f"{stage}/{table}" in self.reads


def all_but(*ignored: str) -> Callable[[Case], dict[str, Any]]:
    """Settings by exclusion, so that a key added to the case can never be forgotten."""
    return lambda case: case.model_dump(mode="json", exclude=_NEVER_IN_A_KEY | dict.fromkeys(ignored, True))
