"""Times in a typed table: clock times, or dates and times, near the programme's window."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ctop_io.readers.sheet import CellError, Sheet
from ctop_io.readers.times import DateOrderError, parse_moments
from ctop_models.clock import read_clock
from ctop_models.limits import HORIZON_DAYS
from ctop_models.window import DAY, Window

# The days on which spreadsheets and pandas put a time that has no date.
_NO_DATE = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|1904-01-0[12]|1/0/1900|00[./]01[./]1900)[T ]")
_DAY_FRACTION = re.compile(r"[01][.,][0-9]+")
_DOTTED_CLOCK = re.compile(r"[01][.,][0-5][0-9]")
_PACKED_CLOCK = re.compile(r"[0-9]{3,4}(\.0)?")


class Time(NamedTuple):
    seconds: float  # from `start`; for a clock time, as if it were on the day of `start`
    has_date: bool


def time_reader(sheet: Sheet, column: str, window: Window) -> Callable[[str], Time]:
    texts = {text: _NO_DATE.sub("", unicodedata.normalize("NFKC", text)) for text in pd.unique(sheet[column])}
    from_start = _dated_times([plain for plain in texts.values() if len(plain) > 6], sheet, column, window)
    start_of_day = window.start.hour * 3600 + window.start.minute * 60
    # A spreadsheet drops the zeros of 0015, and shows an unformatted time as a share of the day.
    has_packed = any(map(_PACKED_CLOCK.fullmatch, texts.values()))
    has_fractions = any(_DAY_FRACTION.fullmatch(t) and not _DOTTED_CLOCK.fullmatch(t) for t in texts.values())

    def read(text: str) -> Time:
        text = texts[text]
        if text in from_start:
            return Time(_within_horizon(from_start[text], window), True)
        return Time(_seconds_of_day(text, has_packed, has_fractions) - start_of_day, False)

    return read


def _dated_times(texts: list[str], sheet: Sheet, column: str, window: Window) -> dict[str, float]:
    dated = [text for text in texts if len(text) < 100 and not re.fullmatch(r"\d\d?:\d\d:\d\d", text)]
    if not dated:
        return {}
    try:
        moments = parse_moments(pd.Series(dated), near=window.start.date())
    except DateOrderError as error:
        rows = sheet.rows[sheet[column] == error.text]
        remedy = f"Write dates as year-month-day. Neither reading is near the case's date, {window.start:%F}."
        sheet.add(column, f"{column}: {error}", remedy, rows[0] if len(rows) else None)
        sheet.refuse()
    seconds = (moments - window.start).dt.total_seconds().tolist()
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
