"""Traffic that a schedule leaves out, as flights an hour, and the exempt flights that stand for it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ctop_io.readers.columns import name_reader, number_reader
from ctop_io.readers.frames import InMemory
from ctop_io.readers.schedule.on_time import seconds_of
from ctop_io.readers.schedule.sheets import refuse_other_zone
from ctop_io.readers.sheet import CellError, Layout, Sheet, read_sheet
from ctop_io.readers.times import DateOrderError, parse_datetimes
from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.clock import read_clock
from ctop_models.limits import RATE
from ctop_models.problem.arrays import Floats
from ctop_models.tracks.points import HOUR
from ctop_models.tracks.scope import AFTER_END, BEFORE_START
from ctop_models.window import DAY

_COLUMNS = {
    "resource": ("pca", "airport"),
    "time": ("hour",),
    "local_time": ("local_hour", "time_local", "hour_local"),
    "flights": ("flights_per_hour", "hourly_rate", "arrivals"),
}
_FORM = "Give the columns resource, time (or local_time) and flights."


def read_background(source: Path | InMemory, case: Case) -> pd.DataFrame:
    """Rows of the TOS table, evenly spaced in each hour around the window."""
    sheet = read_sheet(source, Layout("background", _COLUMNS, list(case.resources)), case.encoding)
    column = "local_time" if "local_time" in sheet.places and "time" not in sheet.places else "time"
    sheet.require(["resource", column, "flights"], _FORM)
    refuse_other_zone(sheet, ["time"] if column == "time" else [])
    resources = sheet.parse("resource", name_reader(list(case.resources), "a resource"))
    counts = _counts(sheet)
    when, is_daily = _hours(sheet, column, case)
    sheet.refuse()
    start = case.window.start.timestamp()
    hours = np.arange((start - BEFORE_START) // HOUR, (start + case.window.seconds + AFTER_END) / HOUR) * HOUR
    parts = []
    for name in dict.fromkeys(resources):
        rows = np.flatnonzero(resources == name)
        shown = _as_local(hours, name, case, sheet) if column == "local_time" else hours
        for row in rows[pd.Series(when[rows]).duplicated().to_numpy()]:
            what = f"{name} has a second row for {sheet[column][row]!r:.80}"
            sheet.add("repeat", what, "Keep one.", sheet.rows[row])
        sheet.refuse()
        rows = rows[np.argsort(when[rows])]
        # Before a day's first row, its last one still holds.
        at = np.searchsorted(when[rows], shown % DAY if is_daily else shown, "right") - 1
        parts.append(_flights(name, hours, np.where(is_daily | (at >= 0), counts[rows][at], 0), case))
    return pd.concat(parts, ignore_index=True)


def _counts(sheet: Sheet) -> Floats:
    number = number_reader(sheet, "flights")

    def read(text: str) -> float:
        if not 0 <= (count := number(text)) <= RATE.most:
            raise CellError(f"is not from 0 to {RATE.most:,}", "Give flights an hour.")
        return count

    return sheet.parse("flights", read).astype(float)


def _hours(sheet: Sheet, column: str, case: Case) -> tuple[Floats, bool]:
    """Seconds from midnight if the rows are for every day, and else since 1970."""
    texts = pd.Series(pd.unique(sheet[column]), dtype="str")
    clocks = {text: read_clock(re.sub(r"^(\d\d?)(\.0)?$", r"\1:00", text)) for text in texts}
    is_daily = 2 * sum(map(bool, clocks.values())) >= len(clocks)
    if is_daily:
        seconds = {text: (c[0] - (c[1] or 0)) % DAY if c else np.nan for text, c in clocks.items()}
    else:
        try:
            seconds = dict(zip(texts, seconds_of(parse_datetimes(texts, near=case.date)), strict=True))
        except DateOrderError as error:
            sheet.add(column, f"{column}: {error}", "Write dates as 2026-01-31.")
            sheet.refuse()

    def read(text: str) -> float:
        if not seconds[text] % HOUR == 0:
            raise CellError(
                "is not a whole hour like the others", "Write all as 20:00, or as 2026-01-31T20:00."
            )
        if column == "local_time" and re.search(r":\d\d ?(Z|UTC|[+-]\d)", text):
            raise CellError("has an offset", "Drop it, or call the column `time`.")
        return seconds[text]

    return sheet.parse(column, read).astype(float), is_daily


def _as_local(hours: Floats, name: str, case: Case, sheet: Sheet) -> Floats:
    if not (airport := find_airport(case.resources[name].airport or "")):
        sheet.add("local", f"{name} is no airport, so it has no local time", "Give a column `time`, in UTC.")
        return hours
    times = pd.Series(pd.to_datetime(hours, unit="s", utc=True))
    return seconds_of(times.dt.tz_convert(airport.time_zone).dt.tz_localize(None))


def _flights(name: str, hours: Floats, counts: Floats, case: Case) -> pd.DataFrame:
    """A fraction of a flight carries over to the next hour."""
    whole = np.diff(np.floor(np.cumsum([0, *counts]) + 1e-9)).astype(int)
    places = [(hour, n, count) for hour, count in zip(hours, whole, strict=True) for n in range(count)]
    times = pd.to_datetime(
        [int(hour + HOUR * (n + 0.5) / count) for hour, n, count in places], unit="s", utc=True
    )
    ids = [
        f"background-{name}-{time:%m%d-%H}Z-{n + 1}" for time, (_, n, _) in zip(times, places, strict=True)
    ]
    flights = pd.DataFrame({"flight": pd.array(ids, "str"), "departure": times, "time": times})
    return flights.assign(
        option=1, rtc=0.0, resource=name, destination=case.resources[name].airport, exempt=True
    )
