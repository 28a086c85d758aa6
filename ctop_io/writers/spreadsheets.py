"""Tables as CSV and Excel, in which a user's text stays text."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ctop_models.errors import CtopError

_FORMULA = re.compile(r"\s*'*[=+@-]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_EXCEL_ROWS = 2**20 - 1


def csv_text(frame: pd.DataFrame) -> str:
    """Times are ISO, in UTC. Text that a spreadsheet would run gets an apostrophe, which our readers drop."""
    columns = {place: _csv_column(frame.iloc[:, place]) for place in range(frame.shape[1])}
    header = [str(_guarded(str(name))) for name in frame.columns]
    return pd.DataFrame(columns).to_csv(index=False, header=header, lineterminator="\n")


def _csv_column(values: pd.Series) -> pd.Series:
    if pd.api.types.is_datetime64_any_dtype(values):
        fraction = ".%f" if values.dt.microsecond.any() else ""
        return _in_utc(values).dt.strftime(f"%Y-%m-%dT%H:%M:%S{fraction}Z")
    if pd.api.types.is_bool_dtype(values):
        return values.map({True: "true", False: "false"})
    if pd.api.types.is_numeric_dtype(values):
        return values
    return pd.Series([_guarded(value) for value in values], values.index, object)


def _guarded(value: object) -> object:
    if not isinstance(value, str):
        return value
    # A bare carriage return is not quoted, and would start a row.
    text = re.sub("\r\n?", "\n", value)
    return f"'{text.lstrip()}" if _FORMULA.match(text) else text


def _in_utc(datetimes: pd.Series) -> pd.Series:
    return datetimes if datetimes.dt.tz is None else datetimes.dt.tz_convert("UTC").dt.tz_localize(None)


def excel_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each frame. Times are Excel's own, in UTC and marked Z."""
    import openpyxl  # slow to import, and seldom needed
    from openpyxl.utils import get_column_letter

    if too_long := [name for name, frame in sheets.items() if len(frame) > _EXCEL_ROWS]:
        raise CtopError(f"{too_long[0]} has more rows than an Excel sheet holds. Export it as CSV.")
    book = openpyxl.Workbook(write_only=True)
    for name, frame in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", name)[:31] or None)
        sheet.freeze_panes = "A2"
        columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
        for number, column in enumerate(columns, 1):
            widest = max(len(str(value)) for value in (column.name, *column.head(200)))
            sheet.column_dimensions[get_column_letter(number)].width = min(widest + 2, 60)
        sheet.append([_cell(sheet, str(column.name)) for column in columns])
        plain = [_in_utc(c) if pd.api.types.is_datetime64_any_dtype(c) else c for c in columns]
        for row in zip(*(column.tolist() for column in plain), strict=True):
            sheet.append([_cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, pd.Timestamp):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = 'yyyy-mm-dd hh:mm:ss"Z"'
        return cell
    if pd.api.types.is_scalar(value) and not isinstance(value, str):
        return None if pd.isna(value) else value
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
    cell.data_type = "s"
    if _FORMULA.match(cell.value):
        cell.quotePrefix = True  # it stays text even when the cell is edited
    return cell
