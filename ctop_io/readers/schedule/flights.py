"""Any schedule's files as one frame of flights, with gate times in UTC."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ctop_io.readers.columns import BLANKS, read_flag
from ctop_io.readers.frames import InMemory
from ctop_io.readers.schedule.on_time import (
    clocks,
    compare_with_elapsed,
    dates,
    on_time_columns,
    seconds_of,
    zones_of,
)
from ctop_io.readers.schedule.sheets import each, optional, refuse_other_zone, schedule_sheet, zone_of_title
from ctop_io.readers.sheet import CellError, Cells, Sheet
from ctop_io.readers.text import UNREADABLE, column_key, folded
from ctop_io.readers.times import DateOrderError, parse_datetimes
from ctop_models.airports import icao_code
from ctop_models.case.schedule import Schedule
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.schedule.merging import merged
from ctop_models.window import DAY
from data_lake.tables.quality import Quality

TIMES = ("departure", "arrival", "actual_departure", "actual_arrival")
_PLAIN = "A plain schedule has the columns flight, origin, destination, departure and arrival."
_HAS_DATE = re.compile(r"\d[-/. ]\w+[-/., ]+\d|[a-z]{3}.*\d{4}|\d{8}|\d{5}", re.IGNORECASE)
_DATE_ALONE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
_SAYS_UTC = re.compile(r"(^|_)(utc|z|zulu|gmt)(_|$)")


def read_flights(
    sources: Iterable[Path | InMemory],
    encoding: str | None = None,
    quality: Quality | None = None,
    settings: Schedule | None = None,
    others: Sequence[str] = (),
    near: dt.date | None = None,
) -> pd.DataFrame:
    """A row for each flight, by departure. One that is in several files is there once.

    The columns are `flight` (which may recur), `airline`, `origin` and `destination` (ICAO codes), the TIMES,
    `cancelled` and `diverted`; the file's own `origin_code`, `destination_code`, flight `number` and
    `exempt`; `is_bts`; and any of the `others` that the files have.
    """
    quality, settings = quality or Quality(), settings or Schedule(files=("",))
    sheets = (schedule_sheet(source, others, encoding) for source in sources)
    parts = [_flights_of(sheet, settings, others, near, quality) for sheet in sheets]
    flights = merged(parts)
    repeats = sum(map(len, parts)) - len(flights)
    quality.add("dropped", repeats, "flights", "in an earlier file too; any actual times are added to it")
    flights = flights.sort_values(
        ["departure", "flight", "origin", "arrival", "destination"], ignore_index=True
    )
    return flights.assign(
        **{c: pd.to_datetime(flights[c].round(), unit="s", utc=True).dt.as_unit("us") for c in TIMES}
    )


def _flights_of(
    sheet: Sheet, settings: Schedule, others: Sequence[str], near: dt.date | None, quality: Quality
) -> pd.DataFrame:
    sheet.require(["origin", "destination"], _PLAIN)
    codes = {end: sheet.parse(end, _airport) for end in ("origin", "destination")}
    ends = {end: each(code, icao_code) for end, code in codes.items()}
    if is_bts := _has_local_clocks(sheet):
        midnight = dates(sheet, settings.day_first)
        sheet.refuse()
        origin, destination = (zones_of(code, settings.time_zones) for code in ends.values())
        columns = on_time_columns(sheet, midnight, origin, destination, quality)
    else:
        columns = _plain_columns(sheet, settings.day_first, near)
        if not sheet.faults:
            compare_with_elapsed(sheet, np.subtract(columns["arrival"], columns["departure"]), quality)
    for flag in {"cancelled", "diverted"} & set(sheet.places):
        columns[flag] = optional(sheet, flag, _flag).astype(bool)
    exempt = optional(sheet, "exempt", _flag).astype(bool)
    sheet.refuse()
    flights = pd.DataFrame(_names(sheet, codes, columns["departure"], is_bts) | ends, dtype="str")
    flights = flights.assign(**columns, exempt=exempt, is_bts=is_bts)
    texts = {f"{end}_code": code for end, code in codes.items()}
    texts |= {c: optional(sheet, c, str) for c in others if c in sheet.places and c not in flights}
    flights = flights.join(pd.DataFrame(texts, dtype="str"))
    sheet.refuse()
    flights["diverted"] &= ~flights["cancelled"]
    flights.loc[flights["cancelled"], ["actual_departure", "actual_arrival"]] = np.nan
    flights = _without_repeats(flights[flights["departure"].notna()], sheet, quality)
    kind = "BTS on-time records, in local times" if is_bts else "a plain schedule"
    quality.add("read", len(flights), "flights", f"in {kind}, on all days", Path(sheet.file).name)
    return flights


def _airport(text: str) -> str:
    if text.lower() in BLANKS - {"nan", "nat"}:  # Nadi and Natal
        raise CellError("is empty", "Give the airport's IATA or ICAO code.")
    if not re.fullmatch(r"\w{2,7}", text) or (text.isdigit() and len(text) > 4):
        raise CellError("is not an airport's code", "Give its IATA or ICAO code, such as EWR or KEWR.")
    return folded(text).upper()


def _flag(text: str) -> bool | None:
    return read_flag(re.sub(r"^([01])[.,]0+$", r"\1", text))


def _name(text: str) -> str:
    if UNREADABLE in text or len(text) > 200:
        raise CellError("is too long", "Shorten it.")
    return text


def _has_local_clocks(sheet: Sheet) -> bool:
    """Clock times are BTS's, and so local, unless the header is a plain schedule's or names UTC."""
    columns = [column for column in ("departure", "arrival") if column in sheet.places]
    if not columns:
        sheet.require(["departure", "arrival"], f"{_PLAIN} BTS records need CRS_DEP_TIME or CRS_ARR_TIME.")
    header = column_key(sheet.header[sheet.places[columns[0]]])
    return (
        bool(re.match("crs|sched", header))
        and not _SAYS_UTC.search(header)
        and zone_of_title(sheet) != "UTC"
        and _is_undated(sheet, columns[0])
    )


def _is_undated(sheet: Sheet, column: str) -> bool:
    texts = [text for text in sheet[column][:200] if text.lower() not in BLANKS]
    dated = [text for text in texts if _HAS_DATE.search(text) and not text.startswith(("1899-", "1900-"))]
    return 2 * len(dated) < len(texts)


def _plain_columns(sheet: Sheet, day_first: bool | None, near: dt.date | None) -> dict[str, Floats | Flags]:
    sheet.require(["departure", "arrival"], _PLAIN)
    refuse_other_zone(sheet, [column for column in TIMES if column in sheet.places])
    if _is_undated(sheet, "departure"):
        header = sheet.header[sheet.places["departure"]]
        if column_key(header) != "departure" and not _SAYS_UTC.search(column_key(header)):
            what = f"the clock times of {header!r:.80} could be local or in UTC, and scheduled or actual"
            remedy = "Call the columns departure and arrival if in UTC, or CRS_DEP_TIME and CRS_ARR_TIME."
            sheet.add("zone", what, remedy, sheet.header_row)
            sheet.refuse()
        times = _from_clocks(sheet, dates(sheet, day_first))
    else:
        times = _from_dates_and_times(sheet, day_first, near)
    for end in ("departure", "arrival"):
        for row in np.flatnonzero(np.isnan(times[end]))[:100]:
            if sheet[end][row].lower() in BLANKS:
                sheet.add(end, f"{end} is empty", "Give it in every row.", sheet.rows[row])
    taken = times["arrival"] - times["departure"]
    for row in np.flatnonzero((taken <= 0) | (taken > DAY))[:100]:
        what = f"the arrival {sheet['arrival'][row]!r:.80} is not in the 24 hours after the departure"
        remedy = "Times are in UTC, unless they have an offset such as -05:00. Check both dates too."
        sheet.add("order", f"{what} {sheet['departure'][row]!r:.80}", remedy, sheet.rows[row])
    return times | dict.fromkeys(("cancelled", "diverted"), np.zeros(len(taken), bool))


def _from_clocks(sheet: Sheet, midnight: Floats) -> dict[str, Floats]:
    departure = midnight + clocks(sheet, "departure")
    times = {"departure": departure, "arrival": departure + (clocks(sheet, "arrival") - departure) % DAY}
    for end in ("departure", "arrival"):
        earliest = times[end] - DAY / 8
        times[f"actual_{end}"] = earliest + (clocks(sheet, f"actual_{end}") - earliest) % DAY
    return times


def _from_dates_and_times(sheet: Sheet, day_first: bool | None, near: dt.date | None) -> dict[str, Floats]:
    columns = [column for column in TIMES if column in sheet.places]
    codes, distinct = pd.factorize(np.concatenate([sheet[column] for column in columns]))
    texts = pd.Series(distinct, dtype="str")
    is_blank = texts.str.lower().isin(BLANKS)
    try:
        parsed = parse_datetimes(
            texts.mask(is_blank | texts.str.fullmatch(_DATE_ALONE)), "UTC", day_first, near
        )
    except DateOrderError as error:
        sheet.add("date", str(error), "Set `schedule.day_first`, or write dates as 2026-01-31.")
        sheet.refuse()
    seconds = seconds_of(parsed)
    is_wrong = np.isnan(seconds) & ~is_blank.to_numpy()
    times = dict.fromkeys(TIMES, np.full(len(sheet.rows), np.nan))
    for column, code in zip(columns, codes.reshape(len(columns), -1), strict=True):
        times[column] = seconds[code]
        for row in np.flatnonzero(is_wrong[code])[:100]:
            what = f"{column} {sheet[column][row]!r:.80} is not a date and time"
            sheet.add(column, what, "Write it as 2026-01-31T20:00Z.", sheet.rows[row])
    return times


def _names(
    sheet: Sheet, codes: dict[str, Cells], departure: np.ndarray, is_bts: bool
) -> dict[str, pd.Series]:
    """The file's own id; else the carrier and the number; else the airports and the departure in UTC."""
    own, airline, number = (
        pd.Series(optional(sheet, column, _name), dtype="str") for column in ("flight", "airline", "number")
    )
    if is_bts:
        number, own = number.fillna(own), own.mask(own.str.fullmatch(r"\d+(\.0+)?"))
    number = number.str.replace(r"^0*(\d+)([.,]0+)?$", r"\1", regex=True)
    airline = airline.str.upper()
    name = own.fillna((airline.fillna("") + number).where(number.str.isdigit(), number))
    parts = name.str.upper().str.replace(" ", "")
    is_flight_number = parts.str.fullmatch(r"([A-Z]{2,3}|[A-Z]\d|\d[A-Z])\d{1,4}")
    carrier = parts.str.replace(r"^([A-Z]{3}|..).*", r"\1", regex=True).where(is_flight_number)
    digits = parts.str.replace(r"^([A-Z]{3}|..)0*", "", regex=True).where(is_flight_number)
    number = number.where(number.str.isdigit()).fillna(digits)
    if name.isna().any():
        clock = pd.Series(
            each(departure % DAY // 60, lambda m: f"{m // 60:02.0f}{m % 60:02.0f}Z"), dtype="str"
        )
        origin, destination = (pd.Series(code, dtype="str") for code in codes.values())
        name = name.fillna((airline + "-").fillna("") + origin + "-" + destination + "-" + clock)
    return {"flight": name, "airline": airline.fillna(carrier), "number": number}


def _without_repeats(flights: pd.DataFrame, sheet: Sheet, quality: Quality) -> pd.DataFrame:
    """Two rows with no id may be two carriers' flights at one time, so both stay."""
    has_id = flights["number"].notna() | ("flight" in sheet.places)
    key = ["flight", "origin", "destination", "departure", "arrival"]
    repeats = has_id & flights.duplicated(key)
    if repeats.any():
        example = f"row {sheet.rows[flights.index[repeats][0]]}"
        quality.add("dropped", int(repeats.sum()), "flights", "a repeated row", example)
    return flights[~repeats].reset_index(drop=True)
