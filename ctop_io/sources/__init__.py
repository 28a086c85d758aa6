"""Where demand and scenarios come from, when the case does not give them as tables.

Each module here defines one `SOURCE`, which a case turns on by its key. It becomes a stage of the study.
"""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa

from ctop_models.case.case import Case
from ctop_models.case.resources import Shape
from ctop_models.workers import Workers
from data_lake.tables.schema import Frames

Read = TypeVar("Read")
_last_read: dict[str, Any] = {}


@dataclass(frozen=True, eq=False)
class Found:
    """What a source will read."""

    folder: Path  # names in the case are relative to it
    paths: tuple[Path, ...]  # every file that its tables depend on
    table: pa.Table | None = None  # given in place of the source's own files
    digests: tuple[str, ...] = ()  # of the files and the table

    def once(self, case: Case, keys: set[str], read: Callable[[], Read]) -> Read:
        """What `read` gives, which these keys of the case decide. The days of a range share one reading."""
        key = repr((self.digests, case.model_dump(include=keys)))
        if key not in _last_read:
            if len(_last_read) > 1:
                del _last_read[next(iter(_last_read))]
            _last_read[key] = read()
        return _last_read[key]


@dataclass(frozen=True)
class DataSource:
    key: str  # of the case, and listed in its DEMAND_KEYS or CAPACITY_KEYS
    stage: str
    title: str
    version: int  # raise it with any change to what `read` gives
    find: Callable[[Case, Found], Sequence[Path]]  # gives `Found.paths`, without opening them
    settings: Callable[[Case], dict[str, Any]]  # those that reach `read`
    read: Callable[[Case, Found, Workers], Frames]  # gives `tos`, or `capacity` and `scenarios`

    def serves(self, case: Case) -> bool:
        return self.key in (case.demand_key, case.capacity_key)


@cache
def data_sources() -> tuple[DataSource, ...]:
    modules = pkgutil.iter_modules(__path__, f"{__name__}.")
    return tuple(importlib.import_module(module.name).SOURCE for module in modules)


def geometry_of(case: Case) -> dict[str, Any]:
    """Of the resources only the shapes count, so that a new filter or highest rate reuses the demand."""
    keys = {"date", "start", "end", "encoding", "tracks", "navigation", "mining"}
    shapes = {
        name: shape.model_dump(mode="json", include=set(Shape.model_fields))
        for name, shape in case.resources.items()
    }
    return case.model_dump(mode="json", include=keys) | {"resources": shapes}
