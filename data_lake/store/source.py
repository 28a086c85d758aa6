"""A case's tables, wherever they are kept. Figures, reports and summaries read nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import pandas as pd

from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError, suggest
from ctop_models.problem.plan import Plan
from data_lake.store.encoding import decode
from data_lake.store.lake import Lake
from data_lake.store.records import Artifact, StageRecord
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.schema import Frames


class Source(ABC):
    @property
    @abstractmethod
    def case(self) -> Case: ...

    @property
    @abstractmethod
    def table_names(self) -> list[str]: ...

    @abstractmethod
    def parts(self, table: str) -> list[bytes]:
        """The table's Arrow files."""

    @property
    def left_out(self) -> list[str]:
        """A sentence for each stage that gave no result."""
        return []

    def has(self, table: str) -> bool:
        return table in self.table_names

    def table(self, name: str) -> pd.DataFrame:
        if not self.has(name):
            raise InputError(Fault(f"There is no table {name!r} here", suggest(name, self.table_names)))
        return decode(self.parts(name))

    def plan(self, table: str = "rates") -> Plan:
        return plan_from_frame(self.table(table), list(self.case.fcas))

    def frames(self, *names: str) -> Frames:
        """Those of the named tables that are here."""
        return {name: self.table(name) for name in names if self.has(name)}


class Stored(Source):
    """The tables of some stages in a lake."""

    def __init__(self, lake: Lake, case: Case, records: Sequence[StageRecord]) -> None:
        self.lake, self._case, self.records = lake, case, records

    @property
    def case(self) -> Case:
        return self._case

    @property
    def artifacts(self) -> list[Artifact]:
        return [artifact for record in self.records for artifact in record.artifacts]

    @property
    def table_names(self) -> list[str]:
        return list(dict.fromkeys(artifact.table for artifact in self.artifacts))

    def parts(self, table: str) -> list[bytes]:
        return [self.lake.get(artifact) for artifact in self.artifacts if artifact.table == table]

    def urls(self, table: str) -> list[str]:
        return [self.lake.storage.url_of(part.path) for part in self.artifacts if part.table == table]
