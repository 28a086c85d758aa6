"""Finds the files that a case's tracks and navigation data name, without opening them."""

import datetime as dt
import glob
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from ctop_io.readers.frames import InMemory, as_arrow
from ctop_io.readers.text import missing_file
from ctop_models.case.case import Case
from ctop_models.errors import Fault, MissingFileError
from ctop_models.limits import TRACK_FILES

DATE = re.compile(r"\{date(?::([^{}]+))?\}")
_DATA_SUFFIXES = frozenset(
    {".csv", ".tsv", ".txt", ".dat", ".iff", ".trx", ".json", ".jsonl", ".ndjson", ".xlsx", ".parquet", ".pq"}
    | {".feather", ".arrow", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".zip", ".tar", ".so6", ".kml", ".kmz"}
)
_NOTES = ("readme", "license", "licence")


@dataclass(frozen=True)
class TrackFiles:
    """What the ingest reads."""

    tracks: tuple[Path, ...]
    navigation: tuple[Path, ...] = ()
    published_routes: tuple[Path, ...] = ()
    absent: tuple[str, ...] = ()  # of the days around the date, which the ingest can do without
    passed_over: tuple[Path, ...] = ()  # in a folder of tracks, but no data by their names
    table: pa.Table | None = field(default=None, repr=False)  # tracks in memory, in place of files

    @property
    def paths(self) -> tuple[Path, ...]:
        return (*self.tracks, *self.navigation, *self.published_routes)


class Matches(NamedTuple):
    files: list[Path]
    passed_over: list[Path]


def find_track_files(case: Case, folder: Path, table: InMemory | None = None) -> TrackFiles:
    """With `{date}`: the days that the window touches must be there; history and the day after may be."""
    assert case.tracks is not None
    patterns, earliest = case.tracks.files if table is None else (), -max(case.tracks.history_days, 1)
    tracks = _names_on(patterns, [case.date + dt.timedelta(days) for days in range(earliest, 2)])
    navigation = _names_on(case.navigation.files, [case.date])
    published = _names_on(case.navigation.published_routes, [case.date])
    found = {name: matching_files(name, folder) for name in (*tracks, *navigation, *published)}
    of_the_date = (*_names_on(patterns, [case.date]), *navigation, *published)
    last_day = (case.window.end - dt.timedelta(seconds=1)).date()
    needed = dict.fromkeys((*of_the_date, *_names_on(patterns, [last_day])))
    if missing := [name for name in needed if not found[name].files]:
        raise MissingFileError(*(_missing(folder / name, name in of_the_date) for name in missing))

    def files_of(names: list[str]) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(path for name in names for path in found[name].files))

    others = {*files_of(navigation), *files_of(published), folder / (case.capacity or "")}
    return TrackFiles(
        tuple(path for path in files_of(tracks) if path not in others),
        tuple(path for path in files_of(navigation) if path not in files_of(published)),
        files_of(published),
        absent=tuple(name for name in tracks if not found[name].files),
        passed_over=tuple(path for name in tracks for path in found[name].passed_over),
        table=None if table is None else as_arrow(table),
    )


def matching_files(name: str, folder: Path) -> Matches:
    """The files of a name, a folder or a glob, in order. Only a name or a glob's ending picks any file."""
    found = Matches([], [])
    for match in _matches(name, folder):
        if match.is_file():
            is_picked = not name.endswith("*") or is_data(match.name)
            (found.files if is_picked else found.passed_over).append(match)
        for path in _files_under(match):
            (found.files if is_data(path.name) else found.passed_over).append(path)
            TRACK_FILES.check(len(found.files) + len(found.passed_over), match)
    # Flightradar24 offers each flight as both, and it must count once.
    tables = {re.sub(r"[-_]|\.csv$", "", str(path)) for path in found.files if path.suffix == ".csv"}
    twins = {p for p in found.files if p.suffix == ".kml" and re.sub(r"[-_]|\.kml$", "", str(p)) in tables}
    return Matches(sorted(set(found.files) - twins), sorted({*found.passed_over, *twins}))


def is_data(name: str) -> bool:
    """Whether a file in a folder or an archive is to be read, going by its name."""
    name = name.lower()
    return Path(name).suffix in _DATA_SUFFIXES and not name.startswith(_NOTES) and not is_hidden(name)


def is_hidden(name: str) -> bool:
    """What systems, spreadsheets and Spark leave beside data."""
    return name.startswith((".", "_", "~$"))


def with_date(pattern: str, day: dt.date) -> str:
    return DATE.sub(lambda match: day.strftime(match[1] or "%Y-%m-%d"), pattern)


def _names_on(patterns: Iterable[str], days: list[dt.date]) -> list[str]:
    return list(dict.fromkeys(with_date(pattern, day) for day in days for pattern in patterns))


def _matches(name: str, folder: Path) -> list[Path]:
    """A name is a glob only if no file has it. Pathlib's own methods raise on names that people can type."""
    for spelling in (name, os.path.expanduser(name.replace("\\", "/"))):  # noqa: PTH111
        if os.path.exists(folder / spelling):  # noqa: PTH110
            return [folder / spelling]
    if "\0" in name:
        return []
    return [folder / match for match in glob.glob(spelling, root_dir=folder, recursive=True)]  # noqa: PTH207


def _files_under(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not is_hidden(name)]
        yield from filter(Path.is_file, (Path(parent, name) for name in names if not is_hidden(name)))


def _missing(path: Path, is_of_the_date: bool) -> Fault:
    if not is_of_the_date:
        remedy = "The window crosses midnight, so it needs the next day's tracks too."
        return replace(missing_file(path), remedy=remedy)
    if os.path.isdir(path):  # noqa: PTH112
        return Fault("this folder holds no data file", "Name the files, as in `tracks/*.log`.", str(path))
    return missing_file(path)
