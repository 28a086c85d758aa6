"""A typed table: finds its header among titles and sheets, and gathers the faults of its cells."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat, takewhile
from string import digits
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctop_io.readers.frames import InMemory
from ctop_io.readers.grids import Grid, Row, TableSource, read_grids
from ctop_io.readers.headers import find_columns, with_units
from ctop_io.readers.text import ENCODING_REMEDY, UNREADABLE, column_key
from ctop_models import limits
from ctop_models.clock import read_clock
from ctop_models.errors import Fault, InputError, refuse

Cells = NDArray[np.object_]

TITLE_ROWS = 100
FAULTS_OF_A_KIND = 20
_RULER = re.compile(r"[-=:+\s]*|```\w*|#\s.*", re.DOTALL)


class CellError(Exception):
    """What is wrong with a cell's text, as the end of a sentence about it, and the remedy."""


@dataclass(frozen=True)
class Layout:
    """What a kind of table looks like."""

    title: str  # as in "capacity table"; also picks the sheet
    columns: Mapping[str, Sequence[str]]  # each with the other names that it may have
    names: Collection[str] = ()  # those of the case that it should hold
    may_be_wide: bool = False
    cells: limits.Limit = limits.CELLS
    units: Mapping[str, str] = field(default_factory=dict)  # what may follow a name, if not the usual
    zoned: Collection[str] = ()  # the columns whose reader heeds a time zone in their header

    def places(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Where each column is. Its own name wins over its other ones."""
        names = {column: (column, *others) for column, others in self.columns.items()}
        return find_columns(header, names, self.units, self.zoned)

    def likeness(self, row: Sequence[str]) -> int:
        """How much a row looks like this table's header."""
        cells = [cell for cell in row[: limits.COLUMNS.most] if cell]
        known = len(self.places([cell for cell in cells if cell not in self.names and cell[0] not in digits]))
        if not self.may_be_wide:
            return known
        times = sum(":" in cell or bool(read_clock(cell)) for cell in cells)
        return 3 * known + min(times + (sum(cell in self.names for cell in cells) if known else 0), 2)


@dataclass
class Sheet:
    file: str
    header: Sequence[str]
    header_row: int
    cells: Cells  # [row, column], and "" where empty
    rows: NDArray[np.int64]  # their numbers in the file
    places: dict[str, int]
    decimal_mark: str = "."
    across: str = ""  # of a table that was wide, the column that stood in its header
    titles: Sequence[Sequence[str]] = ()  # the rows above the header
    faults: list[Fault] = field(default_factory=list)
    _counts: Counter[str] = field(default_factory=Counter)

    def __getitem__(self, column: str) -> Cells:
        return self.cells[:, self.places[column]]

    def add(self, kind: str, what: str, remedy: str = "", row: Any = None) -> None:
        """Keeps the first faults of each kind, since one mistake may spoil a million rows."""
        self._counts[kind] += 1
        if self._counts[kind] <= FAULTS_OF_A_KIND:
            self.faults.append(Fault(what, remedy, self.file, None if row is None else int(row)))

    def parse(self, column: str, read: Callable[[str], Any]) -> Cells:
        """Each cell's value, or None where `read` raises a CellError. Each distinct text is read once."""
        codes, texts = pd.factorize(self[column])
        _, first, counts = np.unique(codes, return_index=True, return_counts=True)
        values = np.full(len(texts), None)
        for code, text in enumerate(texts):
            if self._counts[column] > 50 * FAULTS_OF_A_KIND:
                self.refuse()
            try:
                values[code] = read(text)
            except CellError as error:
                what, remedy = (error.args[0], ENCODING_REMEDY) if UNREADABLE in text else error.args
                cell = f"{column} {text!r:.80}" if text else column
                others = f" (and in {counts[code] - 1} more rows)" if counts[code] > 1 else ""
                if column == self.across:
                    self.add(column, f"{cell} {what}", remedy, self.header_row)
                else:
                    self.add(column, f"{cell} {what}{others}", remedy, self.rows[first[code]])
        return values[codes]

    def require(self, columns: Iterable[str], remedy: str) -> None:
        """Raises unless all these columns are there."""
        if missing := " or ".join(repr(column) for column in columns if column not in self.places):
            found = ", ".join(cell for cell in self.header[:20] if cell)
            self.add("header", f"there is no column {missing}, only: {found:.200}", remedy, self.header_row)
            self.refuse()

    def refuse(self) -> None:
        """Raises if any fault was found."""
        hidden = sum(max(count - FAULTS_OF_A_KIND, 0) for count in self._counts.values())
        more = [Fault(f"there are at least {hidden:,} more such faults", file=self.file)] if hidden else []
        refuse([*sorted(self.faults, key=lambda fault: fault.row or math.inf), *more])


def read_sheet(source: TableSource, layout: Layout, encoding: str | None = None, called: str = "") -> Sheet:
    """The rows below the header, without empty rows, rulers, comments, a row of units and a row of totals.

    Messages name a file by its path, and a table in memory as it is `called`, or else by the layout's title.
    """
    path = (called or layout.title) if isinstance(source, InMemory) else str(source)
    grid, (header_row, header) = _choose(read_grids(source, encoding, layout.names, path), layout, path)
    file = f"{path}, sheet {grid.sheet!r}" if grid.sheet else path
    numbers, body = _body(grid, (header_row, header), layout, file)
    if body and (full_header := with_units(header, body[0])):
        header, numbers, body = full_header, numbers[1:], body[1:]
    if not body:
        raise InputError(Fault(f"this {layout.title} table has a header, but no rows", "Fill it in.", file))
    width = max(len(header), *map(len, body))
    layout.cells.check(width * len(body), file)
    padded_rows = (chain(row, repeat("", width - len(row))) for row in body)
    cells = np.fromiter(chain.from_iterable(padded_rows), object, width * len(body)).reshape(-1, width)
    places = layout.places(header)
    padded = [*header, *[""] * (width - len(header))]
    first_places = {column: at[0] for column, at in places.items()}
    sheet = Sheet(file, padded, header_row, cells, np.array(numbers), first_places, grid.decimal_mark)
    sheet.titles = [title for _, title in takewhile(lambda row: row[0] < header_row, grid.rows())]
    for column, at in places.items():
        if (cells[:, at] != cells[:, at[:1]]).any():
            sheet.add(
                column, f"there are {len(at)} columns {column!r}, which differ", "Keep one.", header_row
            )
    _check_overflow(sheet)
    return sheet


def _choose(grids: list[Grid], layout: Layout, path: str) -> tuple[Grid, Row]:
    faults: list[Fault] = []
    headers = [_likeliest_header(grid, layout, faults) for grid in grids]
    named = [layout.title.lower()[:7] in column_key(grid.sheet or "") for grid in grids]
    ranks = [
        (likeness > 1 and is_named, likeness) for (likeness, _), is_named in zip(headers, named, strict=True)
    ]
    best = [number for number, rank in enumerate(ranks) if rank == max(ranks)]
    if not max(ranks)[1]:
        refuse(faults[:1])
        remedy = f"Start it with a row that names the columns: {', '.join(list(layout.columns)[:6])}."
        raise InputError(Fault(f"no header of a {layout.title} table was found", remedy, path))
    if len(best) > 1 and grids[0].sheet is not None:
        what = (
            f"the sheets {', '.join(repr(grids[number].sheet) for number in best)} each look like the table"
        )
        raise InputError(Fault(what, f"Keep one, hide the others, or name only one {layout.title!r}.", path))
    return grids[best[0]], headers[best[0]][1]


def _likeliest_header(grid: Grid, layout: Layout, faults: list[Fault]) -> tuple[int, Row]:
    best: tuple[int, Row] = (0, (0, ()))
    try:
        for number, cells in islice(grid.rows(), TITLE_ROWS):
            if (likeness := layout.likeness(cells)) > best[0]:
                best = likeness, (number, cells)
    except InputError as error:
        # Split at the wrong separator, quotes do not pair up. At the right one, the fault comes again.
        if grid.sheet is not None:
            raise
        faults += error.faults
    return best


def _body(grid: Grid, header: Row, layout: Layout, file: str) -> tuple[list[int], list[Sequence[str]]]:
    numbers, body, size = [], [], 0
    for number, cells in grid.rows():
        size += len(cells)
        limits.ROWS.check(number - 1, file)
        layout.cells.check(size, file)
        limits.COLUMNS.check(len(cells), file, number)
        if number > header[0] and cells != header[1] and not _is_filler(cells, layout):
            numbers.append(number)
            body.append(cells)
    if body and _is_total(body[-1], layout):
        del numbers[-1], body[-1]
    return numbers, body


def _is_filler(cells: Sequence[str], layout: Layout) -> bool:
    first = next(filter(None, cells), "")
    if first[:1].isalnum() or first in layout.names:
        return False
    # A flight's id may start with #, so its row is told from a comment by its times.
    is_flight = not layout.may_be_wide and any(":" in cell and cell[0].isdigit() for cell in cells[1:])
    return bool(_RULER.fullmatch("".join(cells))) and not is_flight


def _is_total(cells: Sequence[str], layout: Layout) -> bool:
    first = next(filter(None, cells))
    is_label = column_key(first) in ("total", "totals", "sum", "grand_total") and first not in layout.names
    return is_label and not any(":" in cell for cell in cells if cell != first)


def _check_overflow(sheet: Sheet) -> None:
    """A separator inside a value, such as a decimal comma, pushes the row's last value past the header."""
    width = max(number for number, cell in enumerate(sheet.header, 1) if cell)
    for row in np.flatnonzero((sheet.cells[:, width:] != "").any(axis=1)):
        extra = next(filter(None, sheet.cells[row, width:]))
        remedy = "Name its column, or put quotes around a value that holds the separator."
        sheet.add("overflow", f"{extra!r:.80} is beyond the last column", remedy, sheet.rows[row])
