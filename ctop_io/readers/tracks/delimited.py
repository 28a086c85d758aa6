"""Tables as text or in a workbook. Regular blocks of text go through Arrow; any other goes row by row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ctop_io.readers.grids import read_grids
from ctop_io.readers.headers import with_units, zone_above
from ctop_io.readers.text import SEPARATORS, declared_separator
from ctop_io.readers.tracks.layout import Layout, layout_of, roles_in
from ctop_io.readers.tracks.sources import Batch, Source, text_blocks
from ctop_models.errors import Fault, InputError
from ctop_models.limits import COLUMNS

TOP_ROWS = 60  # the header is among these
CELLS_IN_A_BATCH = 1_000_000  # row by row, each is a Python string
_TOP_CHARACTERS = 2**18
_NO_DATA = re.compile(r"[\s+=|:,;\x1a-]*|\s*(?:#|//).*", re.DOTALL)  # empty, a rule or a comment
_ESSENTIAL = ("timestamp", "latitude", "longitude", "position", "route")
# The messages of BaseStation and dump1090, on port 30003, have no header.
_BASESTATION = (
    ",,,,hex_ident,,date,time,,,callsign,altitude (ft),speed,track,latitude,longitude,,,,,,is_on_ground"
)
XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    """The shape of a table's rows."""

    layout: Layout
    header_row: int  # 0 where the columns are given by number
    width: int


def read_delimited(source: Source) -> Iterator[Batch]:
    blocks = text_blocks(source)
    first = next(blocks, (1, ""))[1]
    top = first[:_TOP_CHARACTERS]
    separator = _separator_of(top)
    grid = grid_of(list(islice(_rows_of(top, separator, 1, strict=False), TOP_ROWS)), source)
    body = "".join(first.split("\n", grid.header_row)[grid.header_row :])
    for row, block in chain([(grid.header_row + 1, body)], blocks):
        if batch := _through_arrow(block, row, separator, grid):
            yield batch
        else:
            unended = None if block.endswith("\n") else row + block.count("\n")
            yield from batches_of(_rows_of(block, separator, row), grid, source, unended)


def read_workbook(source: Source) -> Iterator[Batch]:
    """Every sheet that has the columns of tracks."""
    sheets, errors = read_grids(source.path, None, ()), []
    for sheet in sheets:
        try:
            grid = grid_of([(row, list(cells)) for row, cells in islice(sheet.rows(), TOP_ROWS)], source)
        except InputError as error:
            errors.append(error)
            source.record(
                "noted", 1, "sheets", "passed over, as it has not the columns of tracks", sheet.sheet or ""
            )
            continue
        rows = ((row, [*cells, *[""] * (grid.width - len(cells))]) for row, cells in sheet.rows())
        yield from batches_of((row for row in rows if row[0] > grid.header_row), grid, source)
    if len(errors) == len(sheets):
        raise errors[0]


def grid_of(top: list[Row], source: Source) -> Grid:
    headers = [(row, _as_header(cells)) for row, cells in top if any(map(str.strip, cells))]
    if not headers:
        raise InputError(Fault("it is empty", "Export or download it again."))
    if any(len(cells) == _BASESTATION.count(",") + 1 and cells[0] == "MSG" for _, cells in headers):
        names = _BASESTATION.split(",")
        return Grid(layout_of(names, source.settings), 0, len(names))
    likeness, row, header = 0, *headers[0]
    for number, cells in headers:
        if len(roles := roles_in(tuple(cells), source.settings)) > likeness:
            likeness, row, header = len(roles), number, cells
        if "timestamp" in roles and len(roles) > 2 and roles & {"latitude", "position", "route"}:
            break
    if likeness < 2 and _is_mapped_by_number(source):
        width = _usual_width([cells for _, cells in top])
        return Grid(layout_of([str(n + 1) for n in range(width)], source.settings), 0, width)
    below = [(number, cells) for number, cells in top if number > row and not _holds_no_data(cells)]
    if below and (full_header := with_units(header, below[0][1])):
        row, header = below.pop(0)[0], full_header
    body = [cells for _, cells in below]
    width = max(len(header), _usual_width(body))
    COLUMNS.check(width)
    if width == len(header) + 1 and _starts_with_row_names(body):
        header = ["", *header]
    elif any(any(cells[len(header) : width]) for cells in body):
        source.record("noted", 1, "files", "more columns than names; the names are those of the first")
    zone = zone_above(cells for number, cells in top if number < row)
    return Grid(replace(layout_of(header, source.settings), zone=zone), row, width)


def batches_of(
    rows: Iterable[Row], grid: Grid, source: Source, unended: int | None = None
) -> Iterator[Batch]:
    """`unended` is a last row with no line end, which may be cut short."""
    filled = (row for row in rows if row[1] and not _holds_no_data(row[1]))
    while part := list(islice(filled, CELLS_IN_A_BATCH // grid.width)):
        yield _batch_of(part, grid, source, unended)


def _batch_of(rows: list[Row], grid: Grid, source: Source, unended: int | None) -> Batch:
    kept: list[Row] = []
    repaired: list[int] = []
    dropped: list[int] = []
    regular = [cells for _, cells in rows if len(cells) == grid.width]
    shapes = [] if len(regular) == len(rows) else _shapes_of(regular[:: len(regular) // 500 + 1], grid.width)
    for number, cells in rows:
        if len(cells) != grid.width:
            cells = _fitted(cells, grid, shapes, may_be_cut=number == unended)
            (repaired if cells else dropped).append(number)
        if cells:
            kept.append((number, cells))
    if len(dropped) > max(len(kept), 2):
        what = f"most rows do not have the table's {grid.width} cells"
        raise InputError(Fault(what, "Check the separator and the quotes.", row=dropped[0]))
    source.record_rows("repaired", repaired, "cells too many or too few at the end of the row")
    source.record_rows("dropped", dropped, "more or fewer cells than the table has columns")
    columns = {at: pa.array([cells[at] for _, cells in kept], pa.string()) for at in grid.layout.used}
    return grid.layout.batch(columns, np.array([number for number, _ in kept], np.int64))


def _separator_of(top: str) -> str:
    """A space stands for any run of white space."""
    lines = [line for line in top.split("\n")[:TOP_ROWS] if not _NO_DATA.fullmatch(line)]

    def regularity(separator: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator) if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    try:
        separator = declared_separator(top) or max(SEPARATORS, key=regularity)
    except csv.Error as error:
        raise _not_a_table(None) from error
    return separator if 2 * sum(separator in line for line in lines) >= len(lines) or len(lines) < 3 else " "


def _rows_of(block: str, separator: str, first_row: int, strict: bool = True) -> Iterator[Row]:
    if separator == " ":
        block = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", block))
    reader = csv.reader(io.StringIO(block), delimiter=separator, skipinitialspace=True)
    row = first_row
    try:
        for cells in reader:
            lines = first_row + reader.line_num - row
            if strict and lines > 1 and sum(cell.count(separator) for cell in cells) >= lines * 2 + 2:
                raise _not_a_table(row)  # a cell that has swallowed the rows after it
            yield row + (0 if strict else lines - 1), cells
            row += lines
    except csv.Error as error:
        raise _not_a_table(row) from error


def _not_a_table(row: int | None) -> InputError:
    return InputError(
        Fault("a quotation mark is never closed, or this is no table", "Check the file.", row=row)
    )


def _through_arrow(block: str, first_row: int, separator: str, grid: Grid) -> Batch | None:
    """None unless each line is one row of the table's width."""
    if separator == " " or "\n#" in block or block.startswith("#") or f'{separator} "' in block:
        return None
    names = [str(at) for at in range(grid.width)]
    used = [names[at] for at in grid.layout.used]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block.encode(errors="replace")),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(used, pa.string()), include_columns=used),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != block.count("\n") + (not block.endswith("\n")):
        return None
    columns = {int(name): table[name].combine_chunks() for name in used}
    return grid.layout.batch(columns, first_row + np.arange(len(table)))


def _as_header(cells: list[str]) -> list[str]:
    """A header in a comment may be spaced, whatever separates the rows."""
    first = re.sub(r"^\s*(?:#+|//)\s*", "", cells[0])
    return first.split() if first != cells[0] and not any(cells[1:]) else [first, *cells[1:]]


def _is_mapped_by_number(source: Source) -> bool:
    mapped = source.settings.columns.model_dump(exclude_none=True).values()
    return bool(mapped) and all(name.isdigit() for name in mapped)


def _holds_no_data(cells: list[str]) -> bool:
    return not (cells and cells[0][:1].isalnum()) and bool(_NO_DATA.fullmatch("".join(cells)))


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], -width), default=0)


def _starts_with_row_names(body: list[list[str]]) -> bool:
    """R writes each row's number, and no name for that column."""
    return len(body) > 1 and [cells[0] for cells in body] == [str(n + 1) for n in range(len(body))]


def _fitted(cells: list[str], grid: Grid, shapes: list[set[str]], may_be_cut: bool) -> list[str]:
    """The row at the table's width, with each value in its own column, or nothing where that is in doubt.

    The `shapes` of the regular rows' cells show whether the row's values may have been pushed aside.
    """
    places, extra = grid.layout.places, len(cells) - grid.width
    needed = [at for role in _ESSENTIAL for at in places.get(role, ())]

    def fit(columns: Iterable[int], shift: int = 0) -> bool:
        return all(_shape(cells[at + shift]) in shapes[at] for at in columns)

    if extra < 0:
        if may_be_cut or len(cells) <= max(needed, default=0):
            return []
        for at in places.get("altitude", ()):
            if at < len(cells) and fit(range(at - extra, grid.width), extra):
                cells = [*cells[:at], "", *cells[at + 1 :]]  # the cell that is missing may be this one
        return cells + [""] * -extra
    needed += places.get("altitude", ())
    last = max(at for role, parts in places.items() if role not in ("heading", "speed") for at in parts)
    is_at_the_end = fit(needed) and not fit(range(last, grid.width), extra)
    return cells[: grid.width] if is_at_the_end or not any(map(str.strip, cells[grid.width :])) else []


def _shapes_of(rows: list[list[str]], width: int) -> list[set[str]]:
    return [{"", *(_shape(cells[at]) for cells in rows)} for at in range(width)]


def _shape(cell: str) -> str:
    """A number's sign and how many whole digits it has, or else whether there is text."""
    number = re.fullmatch(r"(-?)([0-9]+)([.,][0-9]*)?", cell.strip())
    return f"{number[1]}{len(number[2])}" if number else "text" * bool(cell.strip())
