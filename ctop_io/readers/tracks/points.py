"""Reads track files of any format into batches of points."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ctop_io.readers.navigation.data import read_navigation
from ctop_io.readers.text import read_sample, wide_encoding
from ctop_io.readers.tracks.checks import check_table
from ctop_io.readers.tracks.columnar import ARROW, PARQUET, read_arrow, read_parquet, read_table
from ctop_io.readers.tracks.convert import points_of, without_idle_rows
from ctop_io.readers.tracks.delimited import read_delimited
from ctop_io.readers.tracks.documents import read_json
from ctop_io.readers.tracks.filed import FiledRoutes
from ctop_io.readers.tracks.files import TrackFiles
from ctop_io.readers.tracks.iff import is_iff, read_iff
from ctop_io.readers.tracks.layout import FLIGHT_PLANS, FLIGHTRADAR_FLIGHTS
from ctop_io.readers.tracks.naming import Labels, Naming, has_an_id, labelled
from ctop_io.readers.tracks.reading import BATCH_ROWS, Batch, Source
from ctop_io.readers.tracks.sources import PASSED_OVER, faults_of, members_of, reading_order
from ctop_io.readers.tracks.trx import is_trx, read_trx
from ctop_io.readers.tracks.workbook import XLS, XLSX, read_workbook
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
)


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
        raise InputError(Fault("the tracks hold no points", "Check that these are the right files.", where))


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
    for batch in batches:
        if batch.format.name == FLIGHTRADAR_FLIGHTS.name:
            naming.add_listed(batch, source)
            of_file = {}
            continue
        batch = without_idle_rows(batch, source)
        if not len(batch.rows):
            continue
        points = points_of(batch, source)
        if of_file is None:
            source.record("read", 1, "files", batch.format.name)
            if batch.format.is_table:
                check_table(points, batch, source)
            of_file = naming.labels_of_file(points, batch, source)
        points, batch = _with_an_id(labelled(points, of_file), batch, source)
        source.record("read", len(points), "rows", f"in {batch.format.name}")
        if "route" in batch.columns:
            filed.add(points, batch)
        if batch.format.name != FLIGHT_PLANS.name or "latitude" in batch.columns:
            yield points
    if of_file is None:
        source.record("noted", 1, "files", "no points in it")


def _reader_of(sample: bytes) -> Reader:
    for magic, reader in _BY_MAGIC.items():
        if sample.startswith(magic):
            return reader
    text = sample.decode(wide_encoding(sample) or "utf-8", "replace").lstrip("\ufeff").replace("\r", "\n")
    if text.lstrip().startswith("<") or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 4:
        remedy = (
            "Save the tracks as CSV, Parquet or JSON. A web page in their place is a download that failed."
        )
        raise InputError(Fault("it is in no format that tracks are read from", remedy))
    return next((reader for fits, reader in _BY_TEXT if fits(text)), read_delimited)


def _with_an_id(points: pa.Table, batch: Batch, source: Source) -> tuple[pa.Table, Batch]:
    known = has_an_id(points).to_numpy()
    if known.all():
        return points, batch
    source.record_rows("dropped", batch.rows[~known], "no flight id, address or callsign")
    kept = np.flatnonzero(known)
    return points.take(kept), batch.take(kept)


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
