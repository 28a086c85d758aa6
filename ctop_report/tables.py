"""A source's tables, each read once, and the rule that a part is left out where its tables are."""

from collections.abc import Callable
from copy import copy
from functools import wraps
from typing import Any, TypeVar

import pandas as pd

from data_lake.store.encoding import decode
from data_lake.store.records import digest
from data_lake.store.source import Source

Made = TypeVar("Made")


class Tables:
    def __init__(self, source: Source) -> None:
        self.source, self.case, self.window = source, source.case, source.case.window
        self.asked: dict[str, None] = {}  # in order, whether they were there or not
        self._names = set(source.table_names)
        self._frames: dict[str, pd.DataFrame] = {}
        self._digests: dict[str, str] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        self.asked[name] = None
        if name not in self._frames:
            parts = self.source.parts(name)
            self._frames[name], self._digests[name] = decode(parts), digest(b"".join(parts))
        return self._frames[name]

    def have(self, *names: str) -> bool:
        """Whether all are there, with rows."""
        self.asked |= dict.fromkeys(names)
        return self._names.issuperset(names) and all(len(self[name]) for name in names)

    def row(self, name: str, **where: object) -> dict[Any, Any]:
        """The first row that has these values."""
        return self.rows(name, **where).head(1).to_dict("records")[0]

    def rows(self, name: str, **where: object) -> pd.DataFrame:
        frame = self[name]
        for column, value in where.items():
            frame = frame[frame[column] == value]
        return frame

    def value(self, name: str, column: str) -> Any:
        """From the first row. None where it is empty, or where an older run has no such column or table."""
        found = self.row(name).get(column) if self.have(name) else None
        return None if pd.isna(found) else found

    @property
    def scenarios(self) -> dict[str, float]:
        """Each one's probability. A case with a history gives none of its own."""
        if self.case.scenarios or not self.have("scenarios"):
            return self.case.scenarios
        return dict(zip(self["scenarios"]["scenario"], self["scenarios"]["probability"], strict=True))

    @property
    def capacity_word(self) -> str:
        return "estimated capacity" if self.capacity_is_estimated else "capacity"

    @property
    def capacity_is_estimated(self) -> bool:
        name = "scenarios" if self.have("scenarios") else "capacity_history"
        return self.have(name) and bool(self[name]["estimate"].any())

    def digest(self, name: str) -> str | None:
        return self._digests[name] if self.have(name) else None

    def watched(self) -> "Tables":
        """The same tables, with a fresh record of which are asked for."""
        fresh = copy(self)
        fresh.asked = {}
        return fresh


def needs(*names: str) -> Callable[[Callable[[Tables], Made]], Callable[[Tables], Made | None]]:
    def decorate(make: Callable[[Tables], Made]) -> Callable[[Tables], Made | None]:
        @wraps(make)
        def if_there(tables: Tables) -> Made | None:
            return make(tables) if tables.have(*names) else None

        return if_there

    return decorate
