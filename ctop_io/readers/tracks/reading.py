"""What every format's reader is given, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ctop_models.case.case import Case
from ctop_models.case.tracks import AltitudeUnit, Tracks
from data_lake.tables.quality import Action, Quality

BATCH_ROWS = 500_000
LABELS = ("flight_id", "icao24", "callsign", "airline", "origin", "destination")


@dataclass(frozen=True)
class Source:
    """One file, and where to record what is found in it."""

    path: Path  # a temporary file, for the member of an archive
    name: str  # as messages give it
    case: Case
    quality: Quality

    @property
    def settings(self) -> Tracks:
        assert self.case.tracks is not None
        return self.case.tracks

    @property
    def short_name(self) -> str:
        return Path(self.name).name

    def record(self, action: Action, count: int, unit: str, reason: str, example: str = "") -> None:
        self.quality.add(action, count, unit, reason, ", ".join(filter(None, (self.short_name, example))))

    def record_rows(
        self, action: Action, rows: NDArray | list[int], reason: str, value: object = None
    ) -> None:
        if len(rows):
            shown = "" if value is None else f": {str(value)[:60]!r}"
            self.record(action, len(rows), "rows", reason, f"row {rows[0]}{shown}")


@dataclass(frozen=True)
class Format:
    name: str
    altitude_unit: AltitudeUnit | None = None  # None where nothing says
    overruled_unit: AltitudeUnit | None = field(
        default=None, kw_only=True
    )  # the file's, if the case has another
    zero_is_ground: bool = False
    is_table: bool = True  # so its columns may be named wrongly, and the case's settings apply


@dataclass(frozen=True, eq=False)
class Batch:
    """Values as the file has them, by role: a field of `Columns`, `position`, `position_time`, `heading`,
    `knots` or `new_leg`."""

    format: Format
    columns: dict[str, pa.Array]
    rows: NDArray[np.int64]  # each one's number in the file
    headers: dict[str, str] = field(default_factory=dict)  # the file's own name for each role

    def take(self, kept: NDArray[np.int64]) -> "Batch":
        columns = {role: column.take(kept) for role, column in self.columns.items()}
        return Batch(self.format, columns, self.rows[kept], self.headers)
