"""What every format's reader is given and gives back: a file, out of its archive, and batches of values."""

import json
import re
import shlex
import tarfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import IO, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ctop_io.readers.text import check_unpacked, file_faults, open_binary, open_text, read_sample
from ctop_io.readers.tracks.files import is_data, is_hidden
from ctop_models.case.case import Case
from ctop_models.case.tracks import Tracks
from ctop_models.errors import Fault, InputError
from ctop_models.limits import LINE_MB, MB, TRACK_FILES
from data_lake.tables.quality import Action, Quality

BATCH_ROWS = 500_000
BLOCK = 16 * MB
MOST_LINES_IN_A_CELL = 100
PASSED_OVER = "passed over, as the name is not that of a data file"
_LONGEST_LINE = LINE_MB.most * MB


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

    @property
    def stem(self) -> str:
        return re.sub(r"(\.[A-Za-z][A-Za-z0-9]{0,6})+$", "", self.short_name)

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
    altitude_unit: str | None = None  # a key of `columns.FEET`, and None where nothing says
    zero_is_ground: bool = False
    is_table: bool = True  # so its columns may be named wrongly, and the case's settings apply
    unit_from: Literal["format", "header", "case"] = "format"
    overruled_unit: str | None = None  # the file's own, if the case has another

    def under(self, settings: Tracks) -> "Format":
        if (unit := settings.altitude_unit) is None:
            return self
        overruled = None if self.altitude_unit == unit else self.altitude_unit
        return replace(self, altitude_unit=unit, unit_from="case", overruled_unit=overruled)


@dataclass(frozen=True, eq=False)
class Batch:
    """Values as the file has them, by role: a field of `Columns`, `position`, `position_time`, `heading`,
    `speed`, `knots` or `new_leg`."""

    format: Format
    columns: dict[str, pa.Array]
    rows: NDArray[np.int64]  # each one's number in the file
    headers: dict[str, str] = field(default_factory=dict)  # the file's own name for each role
    unused: Sequence[str] = ()  # the names of its other columns

    def take(self, kept: NDArray[np.int64]) -> "Batch":
        columns = {role: column.take(kept) for role, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[kept])


def members_of(source: Source) -> Iterator[Source]:
    """The file itself, or else each data file in it, unpacked one at a time."""
    try:
        with file_faults(source.path):
            if _is_zip_archive(source.path):
                yield from _unpacked(source, _zip_members(source.path))
            elif read_sample(source.path)[257:262] == b"ustar":
                yield from _unpacked(source, _tar_members(source.path))
            else:
                yield source
    except (tarfile.TarError, RuntimeError, ValueError) as error:
        fault = Fault("this archive is encrypted or damaged", "Unpack it first.", source.name)
        raise InputError(fault) from error


@contextmanager
def seekable(path: Path, magic: bytes) -> Iterator[Path]:
    """Parquet and Arrow are read from their ends, so one that was compressed whole is unpacked first."""
    with path.open("rb") as file:
        is_plain = file.read(len(magic)) == magic
    if is_plain:
        yield path
    else:
        with open_binary(path) as stream, _copied(stream, path) as copy:
            yield copy


def text_blocks(source: Source) -> Iterator[tuple[int, str]]:
    """Whole lines, and the number of the first. No block ends inside a quoted cell."""
    row, size = 1, 0
    with open_text(source.path, source.case.encoding) as text:
        while block := text.read(BLOCK):
            if not block.endswith("\n"):
                block += text.readline(_LONGEST_LINE + 1)
            if '"' in block and block.count('"') % 2:
                block += _rest_of_cell(text)
            size += len(block)
            check_unpacked(size, source.path)
            _check_lines(block, row)
            yield row, block
            row += block.count("\n")


def _rest_of_cell(text: IO[str]) -> str:
    lines = []
    for _ in range(MOST_LINES_IN_A_CELL):
        lines.append(text.readline(_LONGEST_LINE + 1))
        if lines[-1].count('"') % 2:
            break
    return "".join(lines)


def _check_lines(block: str, row: int) -> None:
    start = 0
    while len(block) - start > _LONGEST_LINE:
        end = block.rfind("\n", start, start + _LONGEST_LINE + 1)
        if end < 0:
            LINE_MB.check(LINE_MB.most + 1, row=row + block.count("\n", 0, start))
        start = end + 1


def _is_zip_archive(path: Path) -> bool:
    """A workbook is a zip too."""
    with path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04":
            return False
        return not {"[Content_Types].xml", "mimetype"} & set(zipfile.ZipFile(file).namelist())


def _zip_members(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(path) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), path)
        for name in sorted(archive.namelist(), key=reading_order):
            if not name.endswith("/"):
                with archive.open(name) as stream:
                    yield name, stream


def _tar_members(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with open_binary(path) as packed, tarfile.open(fileobj=packed, mode="r|") as archive:
        for member in archive:
            check_unpacked(member.offset_data + member.size, path)
            if member.isfile() and (stream := archive.extractfile(member)):
                yield member.name, stream


def reading_order(name: object) -> bool:
    """Flightradar24's list of flights goes first, as it labels the files of positions."""
    return not re.search(r"_flights[^/]*$", str(name))


def _unpacked(archive: Source, members: Iterator[tuple[str, IO[bytes]]]) -> Iterator[Source]:
    read = 0
    for count, (name, stream) in enumerate(members, 1):
        TRACK_FILES.check(count, archive.name)
        parts = PurePosixPath(name).parts
        if not parts or any(map(is_hidden, parts)):
            continue
        if not is_data(parts[-1]):
            archive.record("noted", 1, "files", PASSED_OVER, name)
            continue
        read += 1
        with _copied(stream, archive.path) as copy:
            yield replace(archive, path=copy, name=f"{archive.name}/{name}")
    if not read:
        raise InputError(
            Fault("this archive holds no data file", "Unpack it, and name the files.", archive.name)
        )


@contextmanager
def _copied(stream: IO[bytes], packed: Path) -> Iterator[Path]:
    with NamedTemporaryFile(prefix="ctop-unpacked-") as copy:
        while chunk := stream.read(MB):
            copy.write(chunk)
            check_unpacked(copy.tell(), packed)
        copy.flush()
        yield Path(copy.name)


def with_setting(key: str, value: str) -> str:
    """A setting, spelled for the case file and for the command line."""
    return _both_ways(f"{key}: {value}", [f"{key}={value}"])


def with_columns(**names: str) -> str:
    names = {role: _as_text(name) for role, name in names.items()}
    columns = ", ".join(f"{role}: {name}" for role, name in names.items())
    return _both_ways(f"columns: {{{columns}}}", [f"columns.{role}={name}" for role, name in names.items()])


def _both_ways(keys: str, assignments: list[str]) -> str:
    flags = " ".join(f"--set {shlex.quote(f'tracks.{assignment}')}" for assignment in assignments)
    return f"`tracks: {{files: ..., {keys}}}` in the case, or `{flags}`"


def _as_text(name: str) -> str:
    return name if name.isidentifier() or name.isdigit() else json.dumps(name, ensure_ascii=False)
