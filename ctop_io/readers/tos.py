"""The TOS table, as a user types it or the ingest writes it."""

import math
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from ctop_io.readers.columns import BLANKS, FEET, height_in, name_reader, number_reader, read_flag
from ctop_io.readers.grids import TableSource
from ctop_io.readers.headers import HEIGHT, unit_in
from ctop_io.readers.sheet import CellError, Cells, Layout, Sheet, read_sheet
from ctop_io.readers.text import UNREADABLE, column_key, folded
from ctop_io.readers.times import time_reader
from ctop_io.readers.tos_rules import consistent, filtered_columns
from ctop_models import limits
from ctop_models.case.case import Case
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.window import DAY, Window
from data_lake.tables.tos import TOS

_REQUIRED = ("flight", "departure", "option", "rtc", "resource", "time")
_OTHER_NAMES = {
    "flight": ("flight_id", "acid", "callsign"),
    "departure": ("departure_time", "etd"),
    "option": ("option_number",),
    "exempt": ("is_exempt", "exempted", "exempt_flag", "exempt_y_n"),
    "resource": ("pca",),
    "time": ("entry_time", "crossing_time"),
}
_TIMES = ("time", "departure", "tvst", "tvet")
_LONGEST_WINDOW_FOR_CLOCKS = DAY // 2
_RULE_COLUMNS = ("exempt", "rmnt", "tvst", "tvet")


def read_tos(source: TableSource, case: Case) -> pd.DataFrame:
    """The checked table, with the columns and types that the lake gives it."""
    columns = {column.name: _OTHER_NAMES.get(column.name, ()) for column in TOS.columns}
    allowed = [
        value for tests in case.flight_tests.values() for values in tests.allowed.values() for value in values
    ]
    layout = Layout("TOS", columns, {*case.resources, *allowed}, units={"altitude": HEIGHT}, zoned=_TIMES)
    sheet = read_sheet(source, layout, case.encoding, "tos")
    sheet.require(_REQUIRED, f"A TOS table has the columns {', '.join(_REQUIRED)}, with times in UTC.")
    limits.FLIGHTS.check(len(set(sheet["flight"])), sheet.file)
    others = _other_columns(sheet, case)
    readers = _readers(sheet, case)
    values = {column: sheet.parse(column, read) for column, read in readers.items() if column in sheet.places}
    numbers = {c: values[c].astype(float) for c in ("option", "rtc", "rmnt", "altitude") if c in values}
    times = _read_times(sheet, values["flight"], case.window)
    tos = consistent(pd.DataFrame(values | numbers | times | others), sheet, case)
    sheet.refuse()
    datetimes = {c: case.window.to_datetimes(tos[c].to_numpy()).round("us") for c in times}
    return TOS.conform(
        tos.assign(**datetimes, exempt=tos.get("exempt", pd.Series(False, tos.index)).eq(True))
    )


def _other_columns(sheet: Sheet, case: Case) -> dict[str, Any]:
    """Kept as text, and named as a filter spells them."""
    spellings = {column_key(column): column for column in filtered_columns(case)}
    absent = [column for column in _RULE_COLUMNS if column not in sheet.places]
    others: dict[str, Any] = {}
    for place, header in enumerate(sheet.header):
        key = column_key(header)
        name = spellings.get(key, header)
        if not key or place in sheet.places.values() or name in sheet.places:
            continue
        near = get_close_matches(key, absent, 1, 0.8) or [
            c for c in absent[::-1] if _may_be(c, key, sheet.cells[:, place])
        ]
        if near and key not in spellings:
            remedy = f"If it is {near[0]!r}, name it so. If not, give it a name less alike."
            sheet.add("header", f"the column {header!r} would be ignored", remedy, sheet.header_row)
        elif name in others and key in spellings:
            sheet.add("header", f"there are two columns {header!r}", "Keep one.", sheet.header_row)
        others.setdefault(name, [text or None for text in sheet.cells[:, place]])
    return others


def _may_be(column: str, key: str, cells: Cells) -> bool:
    """A column of reasons for exemption is only a remark, but one of flags would be the exemption itself."""
    if column != "exempt":
        return key.startswith(f"{column}_")
    try:
        return "exempt" in key and True in {read_flag(text) for text in set(cells)}
    except CellError:
        return False


def _readers(sheet: Sheet, case: Case) -> dict[str, Callable[[str], Any]]:
    readers: dict[str, Callable[[str], Any]] = {
        "flight": _read_flight,
        "option": _option_reader(sheet),
        "rtc": _minutes_reader(sheet, "rtc"),
        "resource": _resource_reader(case),
        "exempt": read_flag,
        "departure_estimated": read_flag,
    }
    readers |= dict.fromkeys(("airline", "origin", "destination", "route"), lambda text: text or None)
    if "rmnt" in sheet.places:
        readers["rmnt"] = _optional(_minutes_reader(sheet, "rmnt"))
    if "altitude" in sheet.places:
        readers["altitude"] = _optional(_altitude_reader(sheet))
    return readers


def _optional(read: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: None if folded(text) in BLANKS else read(text)


def _read_flight(text: str) -> str:
    if not text or UNREADABLE in text:
        raise CellError("cannot be read" if text else "is empty", "Give the flight's id in every row.")
    return text


def _option_reader(sheet: Sheet) -> Callable[[str], float]:
    read_number = number_reader(sheet, "option")

    def read(text: str) -> float:
        if (number := read_number(text)) % 1 or not 1 <= number < 10**6:
            raise CellError("is not an option's number", "Number each flight's options 1, 2, 3 and so on.")
        return number

    return read


def _minutes_reader(sheet: Sheet, column: str) -> Callable[[str], float]:
    read_number = number_reader(sheet, column)

    def read(text: str) -> float:
        if (minutes := read_number(text)) < 0:
            raise CellError("is negative", "Give minutes, from 0 up.")
        if minutes > limits.MINUTES.most:
            raise CellError(f"is above the limit of {limits.MINUTES.most:,} minutes", limits.MINUTES.remedy)
        return minutes

    return read


def _altitude_reader(sheet: Sheet) -> Callable[[str], float]:
    unit = unit_in(sheet.header[sheet.places["altitude"]]) or "feet"

    def read(text: str) -> float:
        # No flight cruises at 35 feet, so 35,000 and 35.000 are both in thousands.
        feet = height_in(text, unit, "" if FEET[unit] < 100 else sheet.decimal_mark)
        if math.isnan(feet):
            raise CellError("is not a number", "Give feet, or a flight level as FL350.")
        return round(feet, 1)

    return read


def _resource_reader(case: Case) -> Callable[[str], str | None]:
    read_name = name_reader(case.resources, "a PCA or an FCA")

    def read(text: str) -> str | None:
        if text not in case.resources and text in case.fcas:
            raise CellError("is an FCA that stands at a PCA", f"Name the PCA, {case.fcas[text].at!r}.")
        try:
            return read_name(text)
        except CellError:
            if folded(text) in BLANKS:
                return None
            raise

    return read


def _read_times(sheet: Sheet, flights: Cells, window: Window) -> dict[str, Floats]:
    """Seconds from `start` in each column of times, and NaN where there is none."""
    columns = [column for column in _TIMES if column in sheet.places]
    read = {column: _read_time_column(sheet, column, window) for column in columns}
    time = _nearest(*read["time"], window.seconds / 2)
    first_crossing = pd.Series(time).groupby(flights, dropna=False).transform("min").fillna(window.seconds)
    # The last such time, up to and including the first crossing.
    departure = _nearest(*read["departure"], first_crossing.to_numpy() - DAY / 2 + 1)
    return {"time": time, "departure": departure} | {c: _nearest(*read[c], departure) for c in columns[2:]}


def _read_time_column(sheet: Sheet, column: str, window: Window) -> tuple[Floats, Flags]:
    read_time = time_reader(sheet, column, window)
    clocks: set[str] = set()

    def read(text: str) -> float | None:
        if column != "departure" and text.lower() in BLANKS:
            return None
        seconds, has_date = read_time(text)
        if not has_date:
            clocks.add(text)
        return seconds

    seconds = sheet.parse(column, read).astype(float)
    is_clock = np.array([text in clocks for text in sheet[column]])
    if is_clock.any() and window.seconds > _LONGEST_WINDOW_FOR_CLOCKS:
        row = is_clock.argmax()
        what = f"{column} {sheet[column][row]!r} could be on either day, since the window is over 12 hours"
        sheet.add(column, what, "Give dates and times, such as 2026-01-31T20:00Z.", sheet.rows[row])
    return seconds, is_clock


def _nearest(seconds: Floats, is_clock: Flags, anchor: Floats | float) -> Floats:
    """Puts each clock time on the day that brings it nearest to the anchor."""
    return np.where(is_clock, seconds + np.round((anchor - seconds) / DAY) * DAY, seconds)
