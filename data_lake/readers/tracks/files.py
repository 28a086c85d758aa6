"""Finds the files that a case's tracks and navigation data name, without opening them."""

import datetime as dt
import glob
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError, MissingFileError

MOST_FILES = 2_000_000
_DATE = re.compile(r"\{date(?::([^{}]+))?\}")
_DATA_SUFFIXES = frozenset(
    {".csv", ".tsv", ".txt", ".dat", ".iff", ".trx", ".json", ".jsonl", ".ndjson", ".xlsx", ".parquet", ".pq"}
    | {".feather", ".arrow", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".zip", ".tar"}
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

    @property
    def paths(self) -> tuple[Path, ...]:
        return (*self.tracks, *self.navigation, *self.published_routes)


def find_track_files(case: Case, folder: Path) -> TrackFiles:
    """With `{date}`: the days that the window touches must be there; history and the day after may be."""
    assert case.tracks is not None
    needed = _names_on(case.tracks.files, _window_days(case))
    around = [case.date + dt.timedelta(days) for days in range(-max(case.tracks.history_days, 1), 2)]
    navigation = _names_on(case.navigation.files, [case.date])
    published = _names_on(case.navigation.published_routes, [case.date])
    names = _names_on(case.tracks.files, around)
    found = {name: matching_files(name, folder) for name in (*names, *navigation, *published)}
    if missing := [name for name in (*needed, *navigation, *published) if not found[name][0]]:
        raise MissingFileError(*(_missing(name, folder, case) for name in missing))

    def files_of(wanted: list[str], part: int = 0) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(path for name in wanted for path in found[name][part]))

    tracks = files_of(names)
    return TrackFiles(
        tracks,
        files_of(navigation),
        files_of(published),
        absent=tuple(name for name in names if not found[name][0]),
        passed_over=tuple(path for path in files_of(names, 1) if path not in set(tracks)),
    )


def matching_files(name: str, folder: Path) -> tuple[list[Path], list[Path]]:
    """The files of a name, a folder or a glob, in order; and those in a folder that are passed over."""
    name = os.path.expanduser(name)  # noqa: PTH111 (Path.expanduser raises for a name such as ~old.csv)
    if os.path.isfile(folder / name):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        return [folder / name], []
    found: dict[bool, list[Path]] = {True: [], False: []}
    for path in _files_under(_matches(name, folder)):
        is_picked = glob.has_magic(name) and path.match(Path(name).name) and Path(name).suffix.isascii()
        found[is_data(path.name) or (is_picked and path.suffix == Path(name).suffix != "")].append(path)
        if len(found[True]) + len(found[False]) > MOST_FILES:
            raise InputError(Fault(f"{name!r} names over {MOST_FILES:,} files", "Name fewer of them."))
    return sorted(found[True]), sorted(found[False])


def is_data(name: str) -> bool:
    """Whether a file in a folder or an archive is to be read, going by its name."""
    name = name.lower()
    return Path(name).suffix in _DATA_SUFFIXES and not name.startswith(_NOTES) and not is_hidden(name)


def is_hidden(name: str) -> bool:
    """What systems, spreadsheets and Spark leave beside data."""
    return name.startswith((".", "_", "~$"))


def with_date(pattern: str, day: dt.date) -> str:
    return _DATE.sub(lambda match: day.strftime(match[1] or "%Y-%m-%d"), pattern)


def _names_on(patterns: Iterable[str], days: list[dt.date]) -> list[str]:
    return list(dict.fromkeys(with_date(pattern, day) for day in days for pattern in patterns))


def _window_days(case: Case) -> list[dt.date]:
    return sorted({case.date, (case.window.end - dt.timedelta(seconds=1)).date()})


def _matches(name: str, folder: Path) -> list[Path]:
    for spelling in dict.fromkeys((name, name.replace("\\", "/"))):
        if os.path.exists(folder / spelling):  # noqa: PTH110
            return [folder / spelling]
        if matches := glob.glob(spelling, root_dir=folder, recursive=True):  # noqa: PTH207
            return [folder / match for match in matches]
    return []


def _files_under(paths: list[Path]) -> Iterable[Path]:
    for path in paths:
        if path.is_file():
            yield path
        for parent, folders, names in os.walk(path):
            folders[:] = [name for name in folders if not is_hidden(name)]
            files = (Path(parent, name) for name in names if not is_hidden(name))
            yield from filter(Path.is_file, files)


def _missing(name: str, folder: Path, case: Case) -> Fault:
    assert case.tracks is not None
    remedy = "Check the name, which is relative to the case file."
    if name in _names_on(case.tracks.files, _window_days(case)[1:]):
        if name not in _names_on(case.tracks.files, [case.date]):
            remedy = "The window crosses midnight, so it needs the next day's tracks too."
    what = "the folder holds no data file" if os.path.isdir(folder / name) else "no such file"  # noqa: PTH112
    return Fault(what, remedy, str(folder / name))
