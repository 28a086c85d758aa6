"""Columns of dates and times, in any usual spelling, as moments in UTC."""

import datetime as dt
import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa

from ctop_models.clock import read_clock, read_date
from ctop_models.window import DAY

_MOMENTS = "datetime64[us, UTC]"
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


class DateOrderError(ValueError):
    """Nothing in the column says whether the day or the month comes first."""

    def __init__(self, text: str) -> None:
        super().__init__(f"in {text!r}, either the day or the month could come first")
        self.text = text


def parse_moments(
    values: pd.Series, zone: str = "UTC", day_first: bool | None = None, near: dt.date | None = None
) -> pd.Series:
    """Moments in UTC, and NaT for what is empty or is no date and time.

    Takes timestamps, text, epochs (seconds to nanoseconds) and Excel's day numbers. `zone` is that of
    times without an offset. The order in 01/02/2024 follows `day_first`, or else the column's other dates,
    or else the one reading that falls within days of `near`. Failing those, it raises DateOrderError.
    """
    if pd.api.types.is_datetime64_any_dtype(values):
        return _in_utc(values, zone)
    if pd.api.types.is_numeric_dtype(values):
        return _from_numbers(values, zone)
    text = values.astype("str").str.strip()
    text = text.mask(text == "")
    for kind in (pa.timestamp("us", "UTC"), pa.timestamp("us")):
        try:
            return _in_utc(pa.array(text).cast(kind).to_pandas().set_axis(values.index), zone)
        except pa.ArrowInvalid:
            continue
    codes, distinct = text.factorize()
    moments = _from_text([unicodedata.normalize("NFKC", one) for one in distinct], zone, day_first, near)
    return moments.reindex(codes).set_axis(values.index)


def _in_utc(moments: pd.Series, zone: str) -> pd.Series:
    if moments.dt.tz is None:
        moments = moments.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    return moments.dt.tz_convert("UTC").astype(_MOMENTS)


def _from_seconds(seconds: pd.Series) -> pd.Series:
    return pd.Series(np.round(seconds.to_numpy(float) * 1e6).astype("datetime64[us]"), seconds.index)


def _from_numbers(values: pd.Series, zone: str) -> pd.Series:
    numbers = values.astype(float)
    seconds = pd.Series(np.nan, values.index)
    for per_second in (1, 1e3, 1e6, 1e9):
        seconds = seconds.fillna((numbers / per_second).where(lambda s: s.between(*_EPOCH_SECONDS)))
    # A day number holds a time only to within its last digit, so 20:14:59.99 is 20:15.
    excel = ((numbers.where(numbers.between(*_EXCEL_DAYS)) - _EXCEL_DAYS_TO_1970) * DAY).round()
    return _in_utc(_from_seconds(seconds), "UTC").fillna(_in_utc(_from_seconds(excel), zone))


def _from_text(texts: list[str], zone: str, day_first: bool | None, near: dt.date | None) -> pd.Series:
    parts = [_DATE_AND_CLOCK.fullmatch(text) for text in texts]
    dates = _dates({part["date"]: part[0] for part in reversed(parts) if part}, day_first, near)
    local, offsets, numbers = np.full((3, len(texts)), np.nan)
    for row, (text, part) in enumerate(zip(texts, parts, strict=True)):
        if part and (date := dates[part["date"]]) and (clock := read_clock(part["clock"] or "0:00")):
            local[row] = (date - dt.date(1970, 1, 1)).days * DAY + clock[0]
            offsets[row] = np.nan if clock[1] is None else clock[1]
        elif re.fullmatch(r"[0-9]+([.,][0-9]*)?([eE]\+?[0-9]{1,2})?", text):
            numbers[row] = float(text.replace(",", "."))
    with_offset = _in_utc(_from_seconds(pd.Series(local - offsets)), "UTC")
    without = _in_utc(_from_seconds(pd.Series(local)), zone)
    return with_offset.fillna(without).fillna(_from_numbers(pd.Series(numbers), zone))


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
