"""A table of past capacities, as people export it: by the hour or the quarter, in local time, with gaps."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from difflib import get_close_matches
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ctop_io.readers.columns import BLANKS, name_reader, number_reader
from ctop_io.readers.grids import TableSource
from ctop_io.readers.headers import UTC, ZoneError, squashed, zone_above, zone_in
from ctop_io.readers.sheet import CellError, Layout, Sheet, read_sheet
from ctop_io.readers.text import column_key, folded
from ctop_io.readers.times import DateOrderError, parse_datetimes
from ctop_models import limits
from ctop_models.airports import find_airport, icao_code
from ctop_models.case.case import Case
from ctop_models.case.history import CapacityHistory
from ctop_models.clock import read_clock
from ctop_models.errors import suggest
from ctop_models.problem.arrays import Floats
from ctop_models.scenarios.history import HOUR

# Exports give these by the hour in hourly rows, but by the quarter in quarter-hourly ones.
_RATES_OF_A_ROW = ("aar", "arrival_rate", "arr_rate", "airport_arrival_rate", "acceptance_rate")


def _or_in_utc(*names: str) -> tuple[str, ...]:
    return (*names, *(f"{word}_{name}" for name in names for word in UTC.split("|")))


_COLUMNS = {
    "pca": ("pca_name", "resource", "area", "airport", "facility", "locid"),
    "time": _or_in_utc("time", "datetime", "date_time", "timestamp", "start_time", "period_start", "start"),
    "capacity": ("cap",),
    "hourly_rate": ("hourly_capacity", "capacity_per_hour", "rate_per_hour", *_RATES_OF_A_ROW),
    "known_at": _or_in_utc("known_at"),
    "date": _or_in_utc("date", "report_date", "day"),
    "hour": _or_in_utc("hour", "hr"),
    "quarter": ("qtr", "quarter_hour"),
    "minute": (),
    "estimate": (),
}
_ZONED = ("time", "known_at", "date", "hour")
_HAS_DATE = re.compile(r"\d{5}|\d[-/. ]\w+[-/. ]\d")
_HAS_CLOCK = re.compile(r":(?!00)|[T ](?!0?0:)\d+:|\d{9}|\d{5}[.,]0*[1-9]")
_REMEDY = "Give the columns pca, time, and capacity (flights per period) or hourly_rate."


def read_history_table(source: TableSource, case: Case, is_alone: bool = True) -> pd.DataFrame:
    """The rows of the case's PCAs, with their `file` and `row`. Other PCAs' rows are left out.

    Unless it `is_alone`, a file may hold capacities without forecasts, or forecasts without capacities.
    """
    settings = case.capacity_history
    assert settings is not None
    layout = Layout("history", _COLUMNS, case.pcas, zoned=_ZONED)
    sheet = read_sheet(source, layout, case.encoding, "capacity_history")
    _prefer_own_name(sheet)
    sheet.require(["pca"] * (len(case.pcas) > 1) + ["time"] * ("date" not in sheet.places), _REMEDY)
    keys = set(map(column_key, sheet.header))
    forecasts = [name for name in settings.forecasts if is_alone or column_key(name) in keys]
    if "hourly_rate" not in sheet.places and (is_alone or not forecasts):
        sheet.require(["capacity"], _REMEDY)
    pcas = _keep_own_rows(sheet, case)
    rows = pd.DataFrame({"pca": pcas, "hourly_rate": _hourly_rates(sheet, case)})
    rows["time"], zone = _times(sheet, settings, pcas)
    rows["known_at"] = rows["time"]
    if "known_at" in sheet.places:
        rows["known_at"] = _known_at(sheet, settings, zone).fillna(rows["time"])
    rows["estimate"] = "estimate" in sheet.places and "true" in map(folded, set(sheet["estimate"]))
    for name in forecasts:
        rows[name] = _forecast(sheet, name)
    _check_unit(sheet, rows)
    sheet.refuse()
    return rows.assign(file=sheet.file, row=sheet.rows).dropna(subset="time")


def _prefer_own_name(sheet: Sheet) -> None:
    """Beside `capacity` or `hourly_rate` itself, the likes of `arrival_rate` are just other columns."""
    both = {"capacity", "hourly_rate"} & set(sheet.places)
    own = {column for column in both if squashed(sheet.header[sheet.places[column]]) == squashed(column)}
    for column in both - own if own else ():
        del sheet.places[column]


def _keep_own_rows(sheet: Sheet, case: Case) -> np.ndarray:
    """Each row's PCA. An airport may go by any of its codes."""
    if "pca" not in sheet.places:
        return np.full(len(sheet.rows), next(iter(case.pcas)), object)
    read_name = name_reader(case.pcas, "a PCA")
    airports = {icao_code(shape.airport): name for name, shape in case.pcas.items() if shape.airport}

    rows_of = Counter(sheet["pca"])

    def read(text: str) -> str:
        try:
            return read_name(text)
        except CellError:
            if find_airport(text):
                return airports.get(icao_code(text), "")
            if not text or any(_is_typo(text, name, rows_of) for name in case.pcas):
                raise
            return ""

    pcas = sheet.parse("pca", read)
    own = pcas.astype(bool)
    if not own.any() and not sheet.faults:
        found = ", ".join(map(repr, pd.unique(sheet["pca"])[:10]))
        remedy = f"Name them as the case does: {', '.join(list(case.pcas)[:10])}."
        sheet.add("pca", f"no row is of a PCA of the case, only of {found:.200}", remedy)
    if not own.any():
        sheet.refuse()
    sheet.cells, sheet.rows = sheet.cells[own], sheet.rows[own]
    return pcas[own]


def _is_typo(text: str, name: str, rows_of: Counter[str]) -> bool:
    """Another number makes another PCA, as PCA3 beside PCA1. So do many rows, as of ZDC_S beside ZDC_N."""
    if rows_of[name] and squashed(text) == squashed(name):
        return True
    is_rare = rows_of[text] < rows_of[name] and rows_of[text] <= max(1, rows_of[name] / 20)
    is_near = folded(name) in re.split(r"\W+", folded(text)) or get_close_matches(text[:200], [name], 1, 0.75)
    return is_rare and bool(is_near) and re.findall(r"\d+", text) == re.findall(r"\d+", name)


def _hourly_rates(sheet: Sheet, case: Case) -> Floats:
    """NaN in a gap. Where a row has both columns, they must agree to within a flight a period."""
    per_hour = HOUR / case.window.period_seconds
    by_period, hourly = (
        sheet.parse(column, _number_reader(sheet, column, limits.RATE.most * scale)).astype(float)
        if column in sheet.places
        else np.full(len(sheet.rows), np.nan)
        for column, scale in (("capacity", 1), ("hourly_rate", per_hour))
    )
    for row in np.flatnonzero(abs(by_period - hourly / per_hour) >= 1)[:1]:
        what = f"capacity {by_period[row]:g} a period and hourly_rate {hourly[row]:g} disagree"
        sheet.add("both", what, "Keep one of the two columns.", sheet.rows[row])
    return np.where(np.isnan(by_period), hourly, by_period * per_hour)


def _number_reader(sheet: Sheet, column: str, most: float) -> Callable[[str], float | None]:
    read_number = number_reader(sheet, column)

    def read(text: str) -> float | None:
        if folded(text).lstrip("#") in BLANKS:
            return None
        if not 0 <= (number := read_number(text)) <= most:
            raise CellError(f"is not from 0 to {most:,.0f}", "Correct it, or leave the cell empty.")
        return number

    return read


def _check_unit(sheet: Sheet, rows: pd.DataFrame) -> None:
    header = sheet.header[sheet.places["hourly_rate"]] if "hourly_rate" in sheet.places else ""
    if "hour" not in column_key(header) and header and rows["time"].dt.minute.nunique() > 1:
        remedy = "Call it hourly_rate, or capacity if it is flights per period."
        sheet.add(
            "unit", f"{header!r} could be for an hour or for a row's part of one", remedy, sheet.header_row
        )


def _forecast(sheet: Sheet, name: str) -> pd.Series:
    """Numbers in one spelling, and categories in one letter case."""
    keys = [column_key(header) for header in sheet.header]
    if column_key(name) not in keys:
        what = f"there is no column {name!r}, which capacity_history.forecasts names"
        sheet.add("forecast", what, suggest(name, filter(None, sheet.header)), sheet.header_row)
        return pd.Series(dtype="str")
    column = f"forecast {name}"
    sheet.places[column] = keys.index(column_key(name))
    read_number = number_reader(sheet, column)

    def read(text: str) -> str | None:
        try:
            return f"{read_number(text):.12g}"
        except CellError:
            if re.fullmatch(r"-?\d{1,3}[.,]\d{3}", text):
                raise
            # "None" is a category of its own, as of precipitation.
            return None if folded(text) in BLANKS - {"none"} else folded(text).removesuffix(".")

    return pd.Series(sheet.parse(column, read), dtype="str")


def _times(sheet: Sheet, settings: CapacityHistory, pcas: np.ndarray) -> tuple[pd.Series, dt.tzinfo]:
    """In UTC, and the file's zone. The hour that spring skips, which an export may list, is NaT."""
    columns = _time_columns(sheet)
    shown, has_offset = _as_shown(sheet, columns[0], settings)
    for column in columns[1:]:
        shown += pd.to_timedelta(sheet.parse(column, _seconds_reader(sheet, column)).astype(float), unit="s")
    zone = _zone(sheet, columns, settings, has_offset, dt.UTC)
    # When the clocks go back, an hour comes twice: the earlier in the file's own order is summer time.
    series = pd.DataFrame({"pca": pcas, "time": shown})
    is_newest_first = series.groupby("pca")["time"].diff().median() < pd.Timedelta(0)
    series["known_at"] = sheet["known_at"] if "known_at" in sheet.places else ""
    is_summer = series.groupby(list(series)).cumcount(ascending=not is_newest_first) == 0
    return _in_utc(shown, has_offset, zone, is_summer.to_numpy()), zone


def _time_columns(sheet: Sheet) -> list[str]:
    """The one with the date, and those that add a time of day to it."""
    has = sheet.places.__contains__
    if (
        has("time")
        and has("date")
        and np.mean([bool(_HAS_DATE.search(t)) for t in sheet["time"][:200]]) < 0.5
    ):
        return ["date", "time"]
    first = "time" if has("time") else "date"
    if has("hour") and not any(map(_HAS_CLOCK.search, set(sheet[first]))):
        return [first, "hour", *[column for column in ("minute", "quarter") if has(column)][:1]]
    return [first]


def _seconds_reader(sheet: Sheet, column: str) -> Callable[[str], float]:
    least, most, unit = {"quarter": (1, 4, HOUR // 4), "minute": (0, 59, 60)}.get(column, (0, 23, HOUR))
    is_packed = unit == HOUR and any(re.fullmatch(r"\d{3,4}", text) for text in set(sheet[column]))

    def read(text: str) -> float:
        text = text.removesuffix(".0")
        if text.isdecimal() and not is_packed:
            if least <= int(text) <= most:
                return (int(text) - least) * unit
        elif (
            unit == HOUR
            and (clock := read_clock(text.zfill(4) if text.isdecimal() else text))
            and not clock[1]
        ):
            return clock[0]
        raise CellError(
            "is not a time of day" if text else "is empty",
            f"Give the row's start as a number from {least} to {most}"
            + (", or as 20:00." * (unit == HOUR) or "."),
        )

    return read


def _known_at(sheet: Sheet, settings: CapacityHistory, zone: dt.tzinfo) -> pd.Series:
    """Of an hour that comes twice, the later is taken, so that nothing is known too soon."""
    shown, has_offset = _as_shown(sheet, "known_at", settings)
    zone = _zone(sheet, ["known_at"], settings, has_offset | shown.isna(), zone)
    times = _in_utc(shown, has_offset, zone, False)
    return times.fillna(_in_utc(shown + pd.Timedelta(hours=1), has_offset, zone, False))


def _as_shown(sheet: Sheet, column: str, settings: CapacityHistory) -> tuple[pd.Series, pd.Series]:
    """The times on their own clock, or in UTC if they have an offset, and which of them do."""
    texts = pd.Series(sheet[column], dtype="str")
    try:
        shown, elsewhere = (parse_datetimes(texts, zone, settings.day_first) for zone in ("UTC", "Etc/GMT-1"))
    except DateOrderError as error:
        remedy = "Write dates as year-month-day, or set capacity_history.day_first to true or false."
        sheet.add(column, f"{column}: {error}", remedy, next(iter(sheet.rows[texts == error.text]), None))
        sheet.refuse()
    unread = set(texts[shown.isna()])

    def check(text: str) -> None:
        if text in unread and not (column == "known_at" and folded(text) in BLANKS):
            raise CellError("is not a date and time" if text else "is empty", "Write it as 2026-01-31 20:00.")

    if unread:
        sheet.parse(column, check)
    return shown.dt.tz_localize(None), shown == elsewhere


def _zone(
    sheet: Sheet, columns: list[str], settings: CapacityHistory, has_offset: pd.Series, default: dt.tzinfo
) -> dt.tzinfo:
    """A header or a title that spells out a zone stands. `EDT` or `local` needs the case to name one."""
    headers = [sheet.header[sheet.places[column]] for column in columns]
    said = [*headers[::-1], zone_above(sheet.titles)]
    stated, unnamed = ZoneInfo(settings.time_zone) if settings.time_zone else None, dt.timezone.min
    if text := next(filter(_names_a_zone, said), ""):
        zone = zone_in(text, dt.date.min, stated or unnamed)
    else:
        text, zone = headers[-1], stated or (unnamed if "hour" in columns else default)
    if zone and zone != unnamed:
        return zone
    if not has_offset.all():
        remedy = "Name their zone, as in `capacity_history: {files: ..., time_zone: Europe/Zurich}`, or UTC."
        sheet.add("zone", f"the times in {text.strip()!r} may be local", remedy, sheet.header_row)
    return default


def _names_a_zone(text: str) -> bool:
    try:
        return zone_in(text, dt.date(2000, 1, 2)) is not None
    except ZoneError:
        return True


def _in_utc(
    shown: pd.Series, has_offset: pd.Series, zone: dt.tzinfo, is_summer: np.ndarray | bool
) -> pd.Series:
    local = shown.dt.tz_localize(zone, ambiguous=np.broadcast_to(is_summer, len(shown)), nonexistent="NaT")
    return local.dt.tz_convert("UTC").mask(has_offset, shown.dt.tz_localize("UTC"))
