"""Any table's file as rows of text, before anything is known about its header."""

import csv
import io
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from ctop_io.readers.frames import InMemory, as_arrow, parquet_rows, table_rows
from ctop_io.readers.text import SEPARATORS, clean, declared_separator, decode, read_bytes
from ctop_io.readers.workbook import workbook_sheets
from ctop_models import limits
from ctop_models.errors import Fault, InputError

TableSource: TypeAlias = str | Path | InMemory  # a file, or a table in memory
Row = tuple[int, Sequence[str]]  # its number as a spreadsheet shows it, and its cells

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_GUARDED_FORMULA = re.compile(r"'+[=+@-]")
_END = "\x01"


@dataclass(frozen=True)
class Grid:
    """One way to see a file as a table: a sheet of a workbook, or text split at one separator."""

    rows: Callable[[], Iterable[Row]]
    sheet: str | None = None
    decimal_mark: str = "."  # the one that goes with its separator


def read_content(path: Path) -> bytes:
    """Read once, since it may be a pipe."""
    content = read_bytes(path, limits.TABLE_MB)
    if len(content) < 1000 and not clean(decode(content)):
        raise InputError(Fault("the file is empty", "Save or export it again.", str(path)))
    return content


def read_grids(
    source: TableSource, encoding: str | None = None, names: Collection[str] = (), called: str = ""
) -> list[Grid]:
    """The kind of file is told by its content. `names` that it should hold may settle its code page.

    A table in memory is `called` so in messages, and its rows are numbered as if it were saved as CSV.
    """
    if isinstance(source, InMemory):
        return [Grid(table_rows(as_arrow(source), called))]
    path = Path(source)
    content = read_content(path)
    if content.startswith(b"PAR1"):
        return [Grid(parquet_rows(io.BytesIO(content), path))]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [Grid(rows, name) for name, rows in workbook_sheets(content, path).items()]
    text = decode(content, encoding, names)
    if re.search(r"[\x01-\x08]|^\s*(<[!?a-z]|%PDF)", text[:1000], re.IGNORECASE):
        raise InputError(Fault("this is not a table", "Save it as CSV, Excel or Parquet.", str(path)))
    limits.ROWS.check(max(text.count("\n"), text.count("\r")) - 1, path)
    limits.CELLS.check(max(map(text.count, SEPARATORS)), path)
    separators = declared_separator(text) or [mark for mark in SEPARATORS if mark in text] or ","
    return [
        Grid(partial(_text_rows, text, mark, path, names), None, "," if mark == ";" else ".")
        for mark in separators
    ]


def _text_rows(text: str, separator: str, path: Path, names: Collection[str]) -> Iterator[Row]:
    # A last line of our own shows whether a quote has swallowed the rest of the file.
    lines = chain((_line(found, path) for found in _LINE.finditer(text)), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                return
            joined = "".join(cells)
            if joined.isascii() and joined.isprintable() and "'" not in joined:
                yield number, tuple(map(sys.intern, map(str.strip, cells)))
            elif any(
                _holds_rows(cell, separator, len(cells)) for cell in cells if _unguarded(cell) not in names
            ):
                break
            else:
                yield number, tuple(_unguarded(clean(cell)) for cell in cells)
    except csv.Error:
        number += 1
    what = "a quote is opened and not closed, or a cell is far too long"
    raise InputError(
        Fault(what, 'Close it, or drop it. Inside quotes, write a quote as "".', str(path), number)
    )


def _line(found: re.Match[str], path: Path) -> str:
    limits.LINE_MB.check((found.end() - found.start()) / limits.MB, path)
    return found[0]


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    _, line_end, rest = cell.replace("\r", "\n").partition("\n")
    return cell.endswith(_END) or (bool(line_end) and rest.count(separator) >= max(width - 1, 3))


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running the text as a formula."""
    return cell[1:] if _GUARDED_FORMULA.match(cell) else cell
