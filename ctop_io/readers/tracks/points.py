"""Reads track files of any format into batches of points."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ctop_io.readers.columns import FEET
from ctop_io.readers.navigation import read_navigation
from ctop_io.readers.text import faults_of, read_sample, wide_encoding
from ctop_io.readers.tracks.checks import HIGHEST_FEET, checked_unit
from ctop_io.readers.tracks.clocks import RepeatedHour
from ctop_io.readers.tracks.columnar import ARROW, PARQUET, read_arrow, read_parquet, read_table
from ctop_io.readers.tracks.convert import points_of, without_idle_rows
from ctop_io.readers.tracks.delimited import XLS, XLSX, read_delimited, read_workbook
from ctop_io.readers.tracks.documents import read_json
from ctop_io.readers.tracks.filed import FiledRoutes
from ctop_io.readers.tracks.files import TrackFiles
from ctop_io.readers.tracks.iff import is_iff, read_iff
from ctop_io.readers.tracks.kml import is_kml, read_kml
from ctop_io.readers.tracks.labels import Labels, Naming, completed, has_an_id, labelled, with_column
from ctop_io.readers.tracks.layout import FLIGHT_PLANS, FLIGHTRADAR_FLIGHTS
from ctop_io.readers.tracks.so6 import is_so6, read_so6
from ctop_io.readers.tracks.sources import (
    BATCH_ROWS,
    PASSED_OVER,
    Batch,
    Source,
    members_of,
    reading_order,
    with_columns,
)
from ctop_io.readers.tracks.trx import is_trx, read_trx
from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError
from ctop_models.limits import TRACK_POINTS
from data_lake.tables.quality import Quality

Reader = Callable[[Source], Iterator[Batch]]
_BY_MAGIC: dict[bytes, Reader] = {
    PARQUET: read_parquet,
    ARROW: read_arrow,
    XLSX: read_workbook,
    XLS: read_workbook,
}
_BY_TEXT: tuple[tuple[Callable[[str], object], Reader], ...] = (
    (re.compile(r"\s*(?:(?://|```).*\n\s*)?(?:\{|\[\s*[\[\]{])").match, read_json),
    (is_trx, read_trx),
    (is_iff, read_iff),
    (is_so6, read_so6),
    (is_kml, read_kml),
)
LOWEST_FEET = -3000


def read_points(case: Case, files: TrackFiles, quality: Quality) -> Iterator[pd.DataFrame]:
    """Batches of under a million points, with the columns of `convert.POINTS`. Labels are categories."""
    quality.add(
        "noted", len(files.absent), "files", "a day around the date has none", ", ".join(files.absent[:3])
    )
    quality.add(
        "noted", len(files.passed_over), "files", PASSED_OVER, "".join(p.name for p in files.passed_over[:1])
    )
    count = 0
    for table in _gathered(_tables(case, files, quality)):
        count += len(table)
        TRACK_POINTS.check(count)
        yield table.to_pandas()
    if not count:
        where = str(files.tracks[0]) if len(files.tracks) == 1 else ""
        why = next(
            (f"Left out was {reason}." for action, _, reason in quality.counts if action == "dropped"), ""
        )
        raise InputError(
            Fault("the tracks hold no points", why or "Check that these are the right files.", where)
        )


def _tables(case: Case, files: TrackFiles, quality: Quality) -> Iterator[pa.Table]:
    naming, filed = Naming(), FiledRoutes()
    for path in sorted(files.tracks, key=reading_order):
        with faults_of(str(path)):
            for source in members_of(Source(path, str(path), case, quality)):
                with faults_of(source.name, instead_of=source.path):
                    yield from _tables_of(_reader_of(read_sample(source.path))(source), source, naming, filed)
    if files.table is not None:
        source = Source(Path(), "tracks", case, quality)
        with faults_of(source.name):
            yield from _tables_of(read_table(files.table, source), source, naming, filed)
    if filed:
        yield from filed.points(read_navigation(files.navigation, case.encoding, quality), quality)


def _tables_of(
    batches: Iterable[Batch], source: Source, naming: Naming, filed: FiledRoutes
) -> Iterator[pa.Table]:
    of_file: Labels | None = None
    units: dict[str | None, str | None] = {}  # for the unit that is assumed, the one that the values show
    repeated_hour = RepeatedHour(source)
    for batch in batches:
        if batch.format.name == FLIGHTRADAR_FLIGHTS.name:
            naming.add_listed(batch, source)
            of_file = {}
            continue
        batch = without_idle_rows(batch, source)
        if not len(batch.rows):
            continue
        points, second = points_of(batch, source)
        points = completed(points, source)
        if (assumed := batch.format.altitude_unit) not in units:
            units[assumed] = checked_unit(points, batch, source)
        if of_file is None:
            _describe(points, batch, source)
            of_file = naming.labels_of_file(points, batch, source)
        points = labelled(_in_feet(points, assumed, units[assumed], source), of_file)
        if not (known := has_an_id(points)).all():
            source.record_rows("dropped", batch.rows[~known], "no flight id, address or callsign")
            points, batch, second = points.filter(known), batch.take(np.flatnonzero(known)), second[known]
        source.record("read", len(points), "rows", f"in {batch.format.name}")
        if "route" in batch.columns:
            points, is_sure = repeated_hour.of_plans(points, second)
            points = points.filter(is_sure)
            filed.add(points, batch.take(np.flatnonzero(is_sure)))
        else:
            points = repeated_hour.without(points, second)
        if batch.format.name != FLIGHT_PLANS.name or "latitude" in batch.columns:
            yield points
    yield from repeated_hour.settled()
    if of_file is None:
        source.record("noted", 1, "files", "no points in it")


def _describe(points: pa.Table, batch: Batch, source: Source) -> None:
    source.record("read", 1, "files", batch.format.name)
    taken = [
        f"{role} from {name!r:.40}"
        for role, name in batch.headers.items()
        if role not in ("heading", "speed", "title")
    ]
    source.record("read", bool(taken), "files", f"columns: {', '.join(taken)}")
    if np.isnan(points["altitude"].to_numpy()).all() and not points["on_ground"].to_numpy().all():
        likely = [name for name in batch.unused if re.search("(?i)alt|h(eigh|g)t|level|elev|^z$", name)]
        remedy = (
            f"; if {likely[0]!r:.40} is one, say so with {with_columns(altitude=likely[0][:40])}"
            if likely
            else ""
        )
        source.record("unresolved", 1, "files", f"no column of altitudes was found{remedy}")


def _in_feet(points: pa.Table, assumed: str | None, unit: str | None, source: Source) -> pa.Table:
    """With the altitudes in the unit that they proved to have, and without those at which nothing flies."""
    feet = points["altitude"].to_numpy() * (FEET[unit or "feet"] / FEET[assumed or "feet"])
    impossible = (feet < LOWEST_FEET) | (feet > HIGHEST_FEET)
    source.record(
        "repaired", impossible.sum(), "rows", "an altitude at which no aircraft flies, which is left out"
    )
    feet[impossible] = np.nan
    if unit not in (None, "feet"):
        source.record("read", np.isfinite(feet).sum(), "points", f"an altitude in {unit.replace('_', ' ')}")
    return with_column(points, "altitude", pa.array(feet))


def _reader_of(sample: bytes) -> Reader:
    for magic, reader in _BY_MAGIC.items():
        if sample.startswith(magic):
            return reader
    text = sample.decode(wide_encoding(sample) or "utf-8", "replace").lstrip("\ufeff").replace("\r", "\n")
    is_markup = text.lstrip().startswith("<") and not is_kml(text)
    if is_markup or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 4:
        remedy = (
            "Save them as CSV, Parquet, JSON or KML. A web page in their place is a download that failed."
        )
        raise InputError(Fault("it is in no format that tracks are read from", remedy))
    return next((reader for fits, reader in _BY_TEXT if fits(text)), read_delimited)


def _gathered(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small files are passed on together, as each batch has its price."""
    held: list[pa.Table] = []
    count = 0
    for table in tables:
        held.append(table)
        count += len(table)
        if count >= BATCH_ROWS // 2:
            yield pa.concat_tables(held)
            held, count = [], 0
    if count:
        yield pa.concat_tables(held)
