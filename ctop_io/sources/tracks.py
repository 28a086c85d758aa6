"""Demand from flown tracks or filed plans."""

from pathlib import Path

from ctop_io.readers.tracks.files import find_track_files
from ctop_io.sources import DataSource, Found, geometry_of
from ctop_models.case.case import Case
from ctop_models.workers import Workers
from data_lake.tables.schema import Frames


def _find(case: Case, found: Found) -> tuple[Path, ...]:
    return find_track_files(case, found.folder, found.table).paths


def _read(case: Case, found: Found, workers: Workers) -> Frames:
    from ctop_io.ingest.run import ingest  # slow to import, and a case with a TOS table never needs it

    return ingest(case, find_track_files(case, found.folder, found.table), workers)


SOURCE = DataSource("tracks", "ingest", "Ingest", 2, _find, geometry_of, _read)
