"""The sheets of an Excel workbook as rows of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ctop_io.readers.frames import text_of_value
from ctop_models import limits
from ctop_models.errors import Fault, InputError

Rows = Iterator[tuple[int, list[str]]]
Merged = list[tuple[int, int, int]]  # a column from 0, and the first and last row that share its cell

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>'
)


def workbook_sheets(content: bytes, path: Path) -> dict[str, Callable[[], Rows]]:
    """Each sheet that is not hidden. A formula gives the value that Excel last showed."""
    with _workbook_faults(path):
        sheets = _xlsx_sheets(content, path) if content.startswith(b"PK") else _xls_sheets(content, path)
    if not sheets:
        raise InputError(Fault("this workbook shows no sheet", "Unhide the table's sheet.", str(path)))
    return sheets


@contextmanager
def _workbook_faults(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries fail on a damaged file with errors of every kind
        what = "this workbook is damaged, has a password, or is not in Excel's format"
        raise InputError(Fault(what, "Save it again as .xlsx or CSV.", str(path))) from error


def _xlsx_sheets(content: bytes, path: Path) -> dict[str, Callable[[], Rows]]:
    import openpyxl  # slow to import, and most tables are CSV

    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    limits.WORKBOOK_MB.check(sum(part.file_size for part in parts) / limits.MB, path)
    if any(b"<!DOCTYPE" in archive.read(part).replace(b"\0", b"") for part in parts):
        raise ValueError("Excel never declares entities, which could unpack to any size")
    limits.SHEETS.check(len(re.findall(rb"<(?:\w+:)?sheet ", archive.read("xl/workbook.xml"))), path)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return {sheet.title: partial(_xlsx_rows, sheet, archive, path) for sheet in shown}


def _xlsx_rows(sheet: Any, archive: zipfile.ZipFile, path: Path) -> Rows:
    from openpyxl.utils import column_index_from_string, coordinate_to_tuple

    with _workbook_faults(path):
        # When it streams a sheet, openpyxl tells neither of merged cells nor of formulas without a value.
        xml = archive.read(sheet._worksheet_path)
        merged = [
            (column_index_from_string(c.decode()) - 1, int(a), int(b)) for c, a, b in _MERGED.findall(xml)
        ]
        uncalculated = {coordinate_to_tuple(cell.decode()) for cell in _UNCALCULATED.findall(xml)}
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
        rows = _with_merged(
            (
                [
                    "=(a formula that was never calculated)"
                    if (number, column) in uncalculated
                    else _cell_text(cell)
                    for column, cell in enumerate(cells, 1)
                ]
                for number, cells in enumerate(sheet.iter_rows(), 1)
            ),
            merged,
        )
    while True:
        with _workbook_faults(path):
            batch = list(islice(rows, 100))
        if not batch:
            return
        yield from batch


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id such as 007
    return text_of_value(cell.value)


def _xls_sheets(content: bytes, path: Path) -> dict[str, Callable[[], Rows]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_clock = cell.value < 2
            return (
                dt.timedelta(days=cell.value)
                if is_clock
                else xlrd.xldate_as_datetime(cell.value, book.datemode)
            )
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Rows:
        merged = [(column, first + 1, stop) for first, stop, column, _ in sheet.merged_cells]
        with _workbook_faults(path):
            return iter(
                list(
                    _with_merged(([text_of_value(value(c)) for c in row] for row in sheet.get_rows()), merged)
                )
            )

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    limits.SHEETS.check(book.nsheets, path)
    return {sheet.name: partial(rows, sheet) for sheet in book.sheets() if not sheet.visibility}


def _with_merged(rows: Iterator[list[str]], merged: Merged) -> Rows:
    """A cell that is merged downwards belongs to each of its rows."""
    last_rows = {(first, column): last for column, first, last in merged if last > first}
    running: dict[int, tuple[str, int]] = {}
    for number, cells in enumerate(rows, 1):
        running = {column: one for column, one in running.items() if number <= one[1]}
        for column, (text, _) in running.items() if any(cells) else ():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        running |= {
            c: (text, last_rows[number, c]) for c, text in enumerate(cells) if (number, c) in last_rows
        }
        yield number, cells
