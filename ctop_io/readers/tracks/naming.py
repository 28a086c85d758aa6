"""Says whose points they are, for files that leave it to their own names or to a list of flights."""

import re
from collections import Counter
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.tracks.labels import label_column, same_label
from ctop_io.readers.tracks.layout import FLIGHTRADAR, FLIGHTRADAR_BULK
from ctop_io.readers.tracks.motion import motion_of
from ctop_io.readers.tracks.reading import Batch, Source
from ctop_io.readers.tracks.remedies import with_columns
from ctop_models.errors import Fault, InputError

IDS = ("flight_id", "icao24", "callsign")
_SUFFIXES = re.compile(r"(\.[A-Za-z][A-Za-z0-9]{0,6})+$")
_BULK_ID = re.compile(r"\d{8}_(\d+)")
Labels = dict[str, str | None]


@dataclass
class Naming:
    """Lasts for all the files of an ingest."""

    _listed: dict[str | None, Labels] = field(default_factory=dict)
    _stems: Counter[str] = field(default_factory=Counter)

    def add_listed(self, batch: Batch, source: Source) -> None:
        """Flightradar24's list of a day's flights."""
        roles = [role for role in (*IDS, "origin", "destination", "diverted_to") if role in batch.columns]
        columns = [label_column(batch.columns[role], role, source).to_pylist() for role in roles]
        for values in zip(*columns, strict=True):
            labels = dict(zip(roles, values, strict=True))
            labels["destination"] = labels.pop("diverted_to", None) or labels.get("destination")
            self._listed[labels["flight_id"]] = labels
        source.record("read", len(batch.rows), "flights", f"in {batch.format.name}")

    def labels_of_file(self, points: pa.Table, batch: Batch, source: Source) -> Labels:
        """What holds for every point of a file that is one flight. Nothing for any other file."""
        has_ids = any(points[role].null_count < len(points) for role in IDS)
        if has_ids and (batch.format.name != FLIGHTRADAR.name or "flight_id" in batch.columns):
            return {}
        if motion_of(points, by=()).leaps_about or "route" in batch.columns:
            if has_ids:
                return {}
            remedy = f"Name the column that does with {with_columns(flight_id='NAME')}."
            raise InputError(
                Fault("it holds several flights, but no column is known to tell them apart", remedy)
            )
        stem = _SUFFIXES.sub("", source.short_name)
        source.record("noted", 1, "files", "one flight, named after its file")
        if batch.format.name == FLIGHTRADAR_BULK.name and (match := _BULK_ID.search(stem)):
            return self._listed.get(match[1], {"flight_id": match[1]})
        self._stems[stem] += 1
        return {"flight_id": stem if self._stems[stem] == 1 else f"{stem} ({self._stems[stem]})"}


def labelled(points: pa.Table, labels: Labels) -> pa.Table:
    for role, text in labels.items():
        points = points.set_column(points.schema.get_field_index(role), role, same_label(text, len(points)))
    return points


def has_an_id(points: pa.Table) -> pa.ChunkedArray:
    flight_id, icao24, callsign = (points[role].is_valid() for role in IDS)
    return pc.or_(flight_id, pc.or_(icao24, callsign))
