"""The files inside archives, and the text of a file in blocks, both within the limits."""

import io
import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import IO

from ctop_io.readers.text import (
    UNREADABLE,
    decode,
    file_faults,
    open_binary,
    open_text,
    read_sample,
    wide_encoding,
)
from ctop_io.readers.tracks.files import is_data, is_hidden
from ctop_io.readers.tracks.reading import Source
from ctop_models.errors import Fault, InputError
from ctop_models.limits import LINE_MB, MB, TRACK_FILES, UNPACKING

BLOCK = 16 * MB
MOST_LINES_IN_A_CELL = 100
SMALL = 8 * MB  # any file may unpack to this much
PASSED_OVER = "passed over, as the name is not that of a data file"
_LONGEST_LINE = LINE_MB.most * MB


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
def faults_of(name: str, instead_of: Path | None = None) -> Iterator[None]:
    """Readers leave the file's name out, or know only a temporary one."""
    try:
        yield
    except InputError as error:
        unnamed = ("", str(instead_of))
        raise type(error)(
            *(replace(f, file=name) if f.file in unnamed else f for f in error.faults)
        ) from error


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


def check_unpacked(size: int, path: Path) -> None:
    if size > SMALL:
        UNPACKING.check(size / max(path.stat().st_size, 1))


@contextmanager
def decoded(path: Path, encoding: str | None) -> Iterator[IO[str]]:
    """Unicode, or else `encoding`, or else Western. Other scripts become UNREADABLE, and are not guessed."""
    sample = read_sample(path)
    is_unicode = wide_encoding(sample) or UNREADABLE not in sample.decode(errors="replace")[:-1]  # may be cut
    if is_unicode or not (encoding or UNREADABLE in decode(sample)):
        with open_text(path) as text:
            yield text
    else:
        with open_binary(path) as stream:
            yield io.TextIOWrapper(stream, encoding or "ascii", "replace")


def text_blocks(source: Source) -> Iterator[tuple[int, str]]:
    """Whole lines, and the number of the first. No block ends inside a quoted cell."""
    row, size = 1, 0
    with decoded(source.path, source.case.encoding) as text:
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
