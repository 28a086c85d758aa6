"""A source's tables, each read once, and the rule that a part is left out where its tables are."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import pandas as pd

from data_lake.store.source import Source

Part = TypeVar("Part")


class Tables:
    def __init__(self, source: Source) -> None:
        self.source, self.case, self.window = source, source.case, source.case.window
        self.read: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.read:
            self.read[name] = self.source.table(name)
        return self.read[name]

    def have(self, *names: str) -> bool:
        """Whether all are there, with rows."""
        return all(self.source.has(name) for name in names) and all(len(self[name]) for name in names)

    def row(self, name: str, **where: object) -> dict[Any, Any]:
        """The first row that has these values."""
        return self.rows(name, **where).head(1).to_dict("records")[0]

    def rows(self, name: str, **where: object) -> pd.DataFrame:
        frame = self[name]
        for column, value in where.items():
            frame = frame[frame[column] == value]
        return frame


def needs(*names: str) -> Callable[[Callable[[Tables], Part]], Callable[[Tables], Part | None]]:
    def decorate(make: Callable[[Tables], Part]) -> Callable[[Tables], Part | None]:
        @wraps(make)
        def if_there(tables: Tables) -> Part | None:
            return make(tables) if tables.have(*names) else None

        return if_there

    return decorate
