"""What the ingest read, repaired and dropped, and why."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from data_lake.tables.schema import INTEGER, TEXT, Column, Table

Action = Literal["read", "repaired", "estimated", "dropped", "unresolved", "noted"]

QUALITY = Table(
    "quality",
    "What the ingest read, repaired and dropped, and why.",
    (
        Column("action", TEXT, "`read`, `repaired`, `estimated`, `dropped`, `unresolved` or `noted`."),
        Column("count", INTEGER, "How many."),
        Column("unit", TEXT, "What is counted: files, rows, points, flights, routes or names."),
        Column("reason", TEXT, "What was found."),
        Column("example", TEXT, "One or a few of them.", optional=True),
    ),
)


@dataclass
class Quality:
    """A tally that readers and cleaning add to."""

    counts: Counter[tuple[Action, str, str]] = field(default_factory=Counter)
    examples: dict[tuple[Action, str, str], str] = field(default_factory=dict)

    def add(self, action: Action, count: int, unit: str, reason: str, example: str = "") -> None:
        if count:
            self.counts[action, unit, reason] += int(count)
            self.examples.setdefault((action, unit, reason), example)

    def frame(self) -> pd.DataFrame:
        rows = [(key[0], count, *key[1:], self.examples[key] or None) for key, count in self.counts.items()]
        return pd.DataFrame(rows, columns=[column.name for column in QUALITY.columns])
