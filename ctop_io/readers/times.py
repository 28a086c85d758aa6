"""Columns of dates and times, in any usual spelling, as times in UTC or from the programme's start."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from dateutil import parser
from numpy.typing import NDArray

from ctop_io.readers.headers import ZoneError, zone_above, zone_in
from ctop_io.readers.sheet import CellError, Sheet
from ctop_models.clock import read_clock, read_date
from ctop_models.errors import Fault, InputError
from ctop_models.limits import HORIZON_DAYS
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.window import DAY, Window

Times = NDArray[np.datetime64]

YEARS = np.datetime64("1950", "us"), np.datetime64("2200", "us")
_DATE_AND_CLOCK = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s)?
        (?P<date> \d{1,4}[./-]\d{1,2}[./-]\d{1,4} | \d{8}(?=[T\s_]|\d{4}(?:\d\d)?Z?$)
                | \d{1,4}(?:st|nd|rd|th)?[\s./-]?[a-z]{3,9}[\s.,/-]{0,2}\d{1,4}
                | [a-z]{3,9}\.?\s\d{1,2}(?:st|nd|rd|th)?,?\s\d{4} )
        [T\s,_]* (?P<clock>.*)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_EXCEL_DAYS_TO_1970 = 25_569
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_EPOCH_SECONDS = (1e8, 5e9)  # 1973 to 2128
_YEAR_LAST = re.compile(
    r"(?:[a-z]{3} )?[a-z]{3} +\d\d? \d\d:\d\d:\d\d (?:([a-z]{3,4}) )?\d{4}", re.IGNORECASE
)
# The days on which spreadsheets and pandas put a time that has no date.
_NO_DATE = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|1904-01-0[12]|1/0/1900|00[./]01[./]1900)[T ]")
_DAY_FRACTION = re.compile(r"[01][.,][0-9]+")
_DOTTED_CLOCK = re.compile(r"[01][.,][0-5][0-9]")
_PACKED_CLOCK = re.compile(r"[0-9]{3,4}(\.0)?")


class DateOrderError(ValueError):
    """Nothing in the column says whether the day or the month comes first."""

    def __init__(self, text: str) -> None:
        super().__init__(f"in {text!r}, either the day or the month could come first")
        self.text = text


def parse_datetimes(
    values: pd.Series,
    zone: str | dt.tzinfo = "UTC",
    day_first: bool | None = None,
    near: dt.date | None = None,
) -> pd.Series:
    """Times in UTC, and NaT for what is empty, is no date and time, or is no one time in `zone`.

    Takes timestamps, text, epochs (seconds to nanoseconds) and Excel's day numbers. `zone` is that of
    times without an offset. The order in 01/02/2024 follows `day_first`, or else the column's other dates,
    or else the one reading that falls within days of `near`. Failing those, it raises DateOrderError.
    """
    times, is_local = parse_times(values, day_first, near)
    first, second = in_utc(times, is_local, zone)
    return pd.Series(first, values.index).where(first == second).dt.tz_localize("UTC")


def parse_times(values: pd.Series, day_first: bool | None, near: dt.date | None) -> tuple[Times, Flags]:
    """Each time, and whether it is local. One that has an offset or is an epoch is given in UTC."""
    if pd.api.types.is_datetime64_any_dtype(values):
        return values.to_numpy("datetime64[us]"), np.full(len(values), values.dt.tz is None)
    if pd.api.types.is_numeric_dtype(values):
        return _from_numbers(values.to_numpy(float, na_value=np.nan))
    text = values.astype("str").str.strip()
    text = text.mask(text == "")
    for kind in (pa.timestamp("us", "UTC"), pa.timestamp("us")):
        with suppress(pa.ArrowInvalid):
            pa.array(text.dropna()[:10]).cast(kind)  # Arrow is slow to fail on many values
            return pa.array(text).cast(kind).to_numpy(False), np.full(len(values), kind.tz is None)
    codes, distinct = text.factorize()
    texts = [*(unicodedata.normalize("NFKC", one) for one in distinct), ""]
    times, is_local = _from_text(texts, day_first, near)
    return times[codes], is_local[codes]


def in_utc(times: Times, is_local: Flags, zone: str | dt.tzinfo) -> tuple[Times, Times]:
    """The first and the second reading, which differ in the hour that occurs twice in autumn.

    Both are NaT in the hour that is skipped in spring.
    """
    if zone in ("UTC", dt.UTC) or not is_local.any():
        return times, times
    is_local = is_local & (times > YEARS[0]) & (times < YEARS[1])
    local, readings = pd.DatetimeIndex(times[is_local]), (times.copy(), times.copy())
    for reading, is_summer in zip(readings, (True, False), strict=True):
        placed = local.tz_localize(zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT")
        reading[is_local] = placed.to_numpy("datetime64[us]")
    return np.minimum(*readings), np.maximum(*readings)


def _from_seconds(seconds: Floats) -> Times:
    return np.round(seconds * 1e6).astype("datetime64[us]")


def _from_numbers(numbers: Floats) -> tuple[Times, Flags]:
    # A day number holds a time only to within its last digit, so 20:14:59.99 is 20:15.
    is_excel = (numbers >= _EXCEL_DAYS[0]) & (numbers <= _EXCEL_DAYS[1])
    seconds = np.round((np.where(is_excel, numbers, np.nan) - _EXCEL_DAYS_TO_1970) * DAY)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (numbers >= _EPOCH_SECONDS[0] * per_second) & (numbers <= _EPOCH_SECONDS[1] * per_second)
        seconds[fits] = numbers[fits] / per_second
    return _from_seconds(seconds), is_excel


def _from_text(texts: list[str], day_first: bool | None, near: dt.date | None) -> tuple[Times, Flags]:
    parts = [_DATE_AND_CLOCK.fullmatch(text) or _reordered(text) for text in texts]
    dates = _dates({part["date"]: part[0] for part in reversed(parts) if part}, day_first, near)
    shown, offsets, numbers = np.full((3, len(texts)), np.nan)
    for row, (text, part) in enumerate(zip(texts, parts, strict=True)):
        if part and (date := dates[part["date"]]) and (clock := read_clock(part["clock"] or "0:00")):
            shown[row] = (date - dt.date(1970, 1, 1)).days * DAY + clock[0]
            offsets[row] = np.nan if clock[1] is None else clock[1]
        elif re.fullmatch(r"[0-9]+([.,][0-9]*)?([eE]\+?[0-9]{1,2})?", text):
            numbers[row] = float(text.replace(",", "."))
    times, is_local = _from_numbers(numbers)
    spelt = ~np.isnan(shown)
    times[spelt], is_local[spelt] = (
        _from_seconds(shown - np.nan_to_num(offsets))[spelt],
        np.isnan(offsets)[spelt],
    )
    return times, is_local


def _reordered(text: str) -> re.Match[str] | None:
    """C and Java print the year last, as in `Tue Sep 13 20:00:00 EDT 2016`."""
    with suppress(ValueError, OverflowError):
        if match := _YEAR_LAST.fullmatch(text):
            zone = match[1] or ""
            return _DATE_AND_CLOCK.fullmatch(f"{parser.parse(text.replace(zone, '')):%F %T}{zone}")
    return None


def _dates(
    examples: dict[str, str], day_first: bool | None, near: dt.date | None
) -> dict[str, dt.date | None]:
    """Each date's text, read in the one order that fits the whole column."""
    readings = {text: read_date(text) for text in examples}
    orders = [{text: both[order] for text, both in readings.items()} for order in (0, 1)]
    if day_first is not None:
        return orders[0 if day_first else 1]

    def fit(order: dict[str, dt.date | None]) -> tuple[int, int]:
        dates = [date for date in order.values() if date]
        return len(dates), sum(abs((date - near).days) <= 2 for date in dates) if near else 0

    if orders[0] != orders[1] and fit(orders[0]) == fit(orders[1]):
        doubtful = [text for text, (one, other) in readings.items() if one != other]
        raise DateOrderError(examples[doubtful[-1]])
    return max(orders, key=fit)


class Time(NamedTuple):
    seconds: float  # from `start`; for a clock time, as if it were on the day of `start`
    has_date: bool


def time_reader(sheet: Sheet, column: str, window: Window) -> Callable[[str], Time]:
    """Reads a typed table's clock times, or dates and times, in the zone that their header names or UTC."""
    zone = _zone_of(sheet, column, window)
    texts = {text: _NO_DATE.sub("", unicodedata.normalize("NFKC", text)) for text in pd.unique(sheet[column])}
    from_start = _dated_times(
        [plain for plain in texts.values() if len(plain) > 6], sheet, column, window, zone
    )
    start = window.start.astimezone(zone)
    start_of_day = start.hour * 3600 + start.minute * 60
    # A spreadsheet drops the zeros of 0015, and shows an unformatted time as a share of the day.
    has_packed = any(map(_PACKED_CLOCK.fullmatch, texts.values()))
    has_fractions = any(_DAY_FRACTION.fullmatch(t) and not _DOTTED_CLOCK.fullmatch(t) for t in texts.values())

    def read(text: str) -> Time:
        text = texts[text]
        if text in from_start:
            return Time(_within_horizon(from_start[text], window), True)
        if zone != dt.UTC and re.search(r"[a-zA-Z]{3}|[-/]\d+[-/]", text):
            raise CellError(
                f"is not one time in {zone}", "Give it with its offset, as 2026-11-01T01:30-04:00."
            )
        seconds = _seconds_of_day(text, has_packed, has_fractions) - start_of_day
        if text[-1] in "Zz" and zone != dt.UTC:
            raise CellError("is in UTC, but its header names another zone", "Give all times in one zone.")
        return Time(seconds, False)

    return read


def _zone_of(sheet: Sheet, column: str, window: Window) -> dt.tzinfo:
    name = sheet.header[sheet.places[column]]
    try:
        day = window.start.date()
        zone = zone_in(name, day) or zone_in(name + zone_above(sheet.titles), day) or dt.UTC
        if window.start.astimezone(zone).utcoffset() != window.end.astimezone(zone).utcoffset():
            raise ZoneError(f"the column {name!r:.80} is in a zone whose clocks change during the window")
    except ZoneError as error:
        remedy = "Give the times in UTC, or put the offset in the header, as in `time (UTC-4)`."
        raise InputError(Fault(str(error), remedy, sheet.file, sheet.header_row)) from error
    return zone


def _dated_times(
    texts: list[str], sheet: Sheet, column: str, window: Window, zone: dt.tzinfo
) -> dict[str, float]:
    dated = [text for text in texts if len(text) < 100 and not re.fullmatch(r"\d\d?:\d\d:\d\d", text)]
    if not dated:
        return {}
    try:
        datetimes = parse_datetimes(pd.Series(dated), zone, near=window.start.date())
    except DateOrderError as error:
        rows = sheet.rows[sheet[column] == error.text]
        remedy = f"Write dates as year-month-day. Neither reading is near the case's date, {window.start:%F}."
        sheet.add(column, f"{column}: {error}", remedy, rows[0] if len(rows) else None)
        sheet.refuse()
    seconds = (datetimes - window.start).dt.total_seconds().tolist()
    found = {text: value for text, value in zip(dated, seconds, strict=True) if not math.isnan(value)}
    if len(found) > 1 and min(map(abs, found.values())) > HORIZON_DAYS.most * DAY:
        first, last = min(found, key=found.__getitem__), max(found, key=found.__getitem__)
        what = f"its times run from {first} to {last}, so no flight or period of {window.start:%F} is in it"
        sheet.add(column, what, "Check its dates, and the case's `date`.")
        sheet.refuse()
    return found


def _within_horizon(seconds: float, window: Window) -> float:
    if abs(seconds) > HORIZON_DAYS.most * DAY:
        what = f"is {abs(seconds) / DAY:,.1f} days from the programme's start, {window.start:%F %H:%M}"
        raise CellError(f"{what}, and the limit is {HORIZON_DAYS.most}", HORIZON_DAYS.remedy)
    return seconds


def _seconds_of_day(text: str, has_packed: bool, has_fractions: bool) -> float:
    if text == "0" or (has_fractions and (text == "1" or _DAY_FRACTION.fullmatch(text))):
        return round(float(text.replace(",", ".")) * DAY)
    if has_packed and re.fullmatch(r"[0-9]{1,4}(\.0)?", text):
        text = text.removesuffix(".0").zfill(4)
    if _DOTTED_CLOCK.fullmatch(text):
        raise CellError("could be a clock time or a share of the day", "Write it as 00:25.")
    if not (clock := read_clock(text)):
        raise CellError("is not a time" if text else "is empty", "Write it as 20:00 or 2026-01-31T20:00Z.")
    if clock[1]:
        raise CellError("is a span, or has an offset but no date", "Give one time in UTC, such as 20:00.")
    return clock[0]
