"""The times of BTS on-time records: local clock times, dated by the scheduled departure.

Times are seconds since 1970, and NaN where there is none.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ctop_io.readers.columns import number_reader
from ctop_io.readers.schedule.sheets import each, optional
from ctop_io.readers.sheet import CellError, Cells, Sheet
from ctop_io.readers.text import column_key
from ctop_io.readers.times import DateOrderError, parse_datetimes
from ctop_models.airports import find_airport, icao_code
from ctop_models.clock import read_clock
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.schedule.local_times import Zones
from ctop_models.window import DAY
from data_lake.tables.quality import Quality

EARLIEST = 3 * 3600  # no flight is this early, so a clock time further before its schedule is a day later
MOST_UNUSABLE = 0.01  # of the rows; BTS's own files have a few
MOST_DISAGREEING = 0.2
AGREE = "their scheduled times agree to the minute with their elapsed time"
DISAGREE = "their scheduled times, which are kept, differ from their elapsed time"
_THOUSANDS = re.compile(r"^([12])[.,](\d{3})$")
_DOTTED = re.compile(r"[0-2]?[0-9]\.(?!00)[0-5][0-9]")


def clocks(sheet: Sheet, column: str) -> Floats:
    """Seconds from midnight. 8, 0008 and 8.0 are eight minutes past it, and 2400 is the day's end."""
    if column not in sheet.places:
        return np.full(len(sheet.rows), np.nan)
    of_clocks = [
        c for c in ("departure", "arrival", "actual_departure", "actual_arrival") if c in sheet.places
    ]
    # 8.00 is eight o'clock only beside the likes of 9.15.
    is_dotted = any(_DOTTED.fullmatch(text) for c in of_clocks for text in pd.unique(sheet[c][:1000]))
    number = number_reader(sheet, column)

    def read(text: str) -> float:
        if is_dotted or re.search(r"[:a-df-z]", text, re.IGNORECASE):
            clock = read_clock(re.sub(r"^(1899-12-3.|1900-01-0[01])[T ]", "", text))
            if clock and not clock[1] and clock[0] <= DAY:
                return clock[0]
        elif (
            0 <= (packed := number(_THOUSANDS.sub(r"\1\2", text))) <= 2400
            and packed % 100 < 60
            and not packed % 1
        ):
            return packed // 100 * 3600 + packed % 100 * 60
        raise CellError("is not a clock time", "Write it as 0830 or 08:30.")

    return optional(sheet, column, read).astype(float)


def dates(sheet: Sheet, day_first: bool | None) -> Floats:
    """Each row's midnight, as if it were in UTC."""
    if {"year", "month", "day"} <= set(sheet.places):
        year, month, day = (_numbers(sheet, column) for column in ("year", "month", "day"))
        fits = (year > 1900) & (year < 2200) & np.isin(month, range(1, 13)) & np.isin(day, range(1, 32))
        codes, packed = pd.factorize(np.where(fits, year * 10_000 + month * 100 + day, 0).astype(np.int64))
        midnights = seconds_of(
            pd.to_datetime(pd.Series(packed).astype(str), format="%Y%m%d", errors="coerce")
        )[codes]
        for row in np.flatnonzero(np.isnan(midnights))[:100]:
            given = "-".join(sheet[column][row] for column in ("year", "month", "day"))
            sheet.add(
                "date", f"{given!r:.80} is not a date", "Give the year, month and day.", sheet.rows[row]
            )
        return midnights
    sheet.require(["date"], "Clock times need a column `date`, or the columns year, month and day.")
    _, first = np.unique(pd.factorize(sheet["date"])[0], return_index=True)
    texts = pd.Series(sheet["date"][first], dtype="str")
    spelt = texts.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    try:
        days = parse_datetimes(spelt, day_first=day_first)
    except DateOrderError as error:
        days = _in_the_order_shown(sheet, spelt, first, error)
    midnight = dict(zip(texts, seconds_of(days), strict=True))

    def read(text: str) -> float:
        if not midnight[text] % DAY == 0:
            raise CellError("is not a date" if text else "is empty", "Write it as 2026-01-31.")
        return midnight[text]

    return sheet.parse("date", read).astype(float)


def _in_the_order_shown(sheet: Sheet, texts: pd.Series, rows: np.ndarray, error: DateOrderError) -> pd.Series:
    """By the month's or the day's own column, or else by BTS's own header or spelling."""
    readings = [parse_datetimes(texts, day_first=order) for order in (False, True)]
    for part in {"month", "day"} & set(sheet.places):
        for days in readings:
            if (getattr(days.dt, part) == _numbers(sheet, part)[rows]).all():
                return days
    header = column_key(sheet.header[sheet.places["date"]])
    as_bts = header != "date" and texts.str.match(r"[1-9]\d?/[1-9]\d?/\d{4}").all()
    if not as_bts and "mm_dd" not in header:
        sheet.add("date", f"date: {error}", "Set `schedule.day_first`, or write dates as 2026-01-31.")
        sheet.refuse()
    return readings[0]


def seconds_of(times: pd.Series) -> Floats:
    return np.array((times - pd.Timestamp(0, tz=times.dt.tz)).dt.total_seconds(), np.float64)


def _numbers(sheet: Sheet, column: str) -> Floats:
    read = number_reader(sheet, column) if column in sheet.places else float
    return optional(sheet, column, read).astype(float)


def _minutes(sheet: Sheet, column: str) -> Floats:
    """In seconds."""
    minutes = _numbers(sheet, column)
    for row in np.flatnonzero(abs(minutes) > 14 * DAY / 60)[:100]:
        sheet.add(
            column, f"{column} {sheet[column][row]!r:.80} is over two weeks", "Give minutes.", sheet.rows[row]
        )
    return minutes * 60


def zones_of(codes: Cells, given: Mapping[str, str]) -> Zones:
    by_code = {icao_code(code): zone for code, zone in given.items()}
    return Zones.of(
        each(codes, lambda code: by_code.get(code) or getattr(find_airport(code), "time_zone", None))
    )


def on_time_columns(
    sheet: Sheet, midnight: Floats, origin: Zones, destination: Zones, quality: Quality
) -> dict[str, Floats | Flags]:
    """The four times, and the flags that blanks imply. A row that cannot be used has no departure."""
    departure, arrival = _scheduled(sheet, midnight, origin, destination, quality)
    return {"departure": departure, "arrival": arrival} | _actual(
        sheet, departure, arrival, origin, destination
    )


def _scheduled(
    sheet: Sheet, midnight: Floats, origin: Zones, destination: Zones, quality: Quality
) -> tuple[Floats, Floats]:
    if len({"departure", "arrival", "elapsed"} & set(sheet.places)) < 2:
        remedy = "Download CRS_DEP_TIME with CRS_ARR_TIME or CRS_ELAPSED_TIME."
        sheet.require(["departure", "arrival"], remedy)
    leaves, arrives, elapsed = (
        clocks(sheet, "departure"),
        clocks(sheet, "arrival"),
        _minutes(sheet, "elapsed"),
    )
    sheet.refuse()
    elapsed[elapsed <= 0] = np.nan
    readings = origin.in_utc(midnight + leaves)
    departure, arrival = readings[0].copy(), destination.first_after(arrives, readings[0])
    for reading in readings:  # when the clocks change, the elapsed time tells which hour is meant
        expected = np.where(arrival - departure != elapsed, reading + elapsed, np.nan)
        fits = destination.nearest(arrives, expected) == expected
        departure[fits], arrival[fits] = reading[fits], expected[fits]
    compare_with_elapsed(sheet, arrival - departure, quality)
    day_starts = np.where(origin.number < 0, destination.in_utc(midnight)[0], origin.in_utc(midnight)[0])
    from_arrival = destination.first_after(
        arrives, np.where(np.isnan(departure), day_starts + elapsed - 1, np.nan)
    )
    one_end = np.isnan(arrival)
    arrival = np.where(one_end, np.fmax(departure + elapsed, from_arrival), arrival)
    departure = np.where(one_end, arrival - elapsed, departure)
    reason = "one end's scheduled time, from the other's and the elapsed time"
    quality.add("estimated", (one_end & ~np.isnan(departure)).sum(), "flights", reason)
    _report_unusable(sheet, np.isnan(departure), {"origin": origin, "destination": destination}, quality)
    return departure, arrival


def compare_with_elapsed(sheet: Sheet, taken: Floats, quality: Quality) -> None:
    """`taken` is from the scheduled departure to the scheduled arrival."""
    elapsed = _minutes(sheet, "elapsed")
    checked = ~np.isnan(taken) & (elapsed > 0)
    differing = np.flatnonzero(checked & (abs(taken - elapsed) >= 60))
    quality.add("read", checked.sum() - len(differing), "flights", AGREE)
    if not len(differing):
        return
    row = differing[0]
    times = f"{sheet['departure'][row]} to {sheet['arrival'][row]}"
    example = f"{times} takes {taken[row] / 60:.0f} minutes, not {elapsed[row] / 60:.0f}"
    quality.add("noted", len(differing), "flights", DISAGREE, f"row {sheet.rows[row]}: {example}")
    if len(differing) > max(MOST_DISAGREEING * checked.sum(), 2):
        what = f"in {len(differing):,} rows the times do not fit the elapsed time: {example}"
        sheet.add(
            "elapsed",
            what,
            "Clock times of BTS are local. A date and time is in UTC, unless it has an offset.",
            sheet.rows[row],
        )


def _report_unusable(sheet: Sheet, unusable: Flags, zones: dict[str, Zones], quality: Quality) -> None:
    for end, zone in zones.items():
        rows = np.flatnonzero(unusable & (zone.number < 0))
        for row in rows[~pd.Series(sheet[end][rows]).duplicated().to_numpy()]:
            what = f"the time zone of the {end} {sheet[end][row]!r:.80} is not known"
            remedy = "Give an IATA or ICAO code, or name its zone in `schedule.time_zones`."
            sheet.add("zone", what, remedy, sheet.rows[row])
    sheet.refuse()
    rows = sheet.rows[unusable]
    if len(rows) > MOST_UNUSABLE * len(sheet.rows):
        for row in rows[:100]:
            sheet.add("times", "a scheduled time is missing", "Give both, or one and the elapsed time.", row)
    elif len(rows):
        quality.add("dropped", len(rows), "flights", "a scheduled time is missing", f"row {rows[0]}")


def _actual(
    sheet: Sheet, departure: Floats, arrival: Floats, origin: Zones, destination: Zones
) -> dict[str, Floats | Flags]:
    elapsed = _minutes(sheet, "actual_elapsed")
    never_flew = elapsed == 0  # Detailed Statistics fill such a row with zeros
    left = _actual_end(sheet, "departure", departure, origin, departure - EARLIEST)
    arrived = _actual_end(sheet, "arrival", arrival, destination, np.fmax(left, arrival - EARLIEST))
    if not {"dep_delay", "dep_late"} & set(sheet.places):  # a clock time alone hides a delay of a whole day
        left += np.nan_to_num(((arrived - left) // DAY).clip(0)) * DAY
    left, arrived = (
        np.where(np.isnan(left), arrived - elapsed, left),
        np.where(np.isnan(arrived), left + elapsed, arrived),
    )
    left[never_flew] = arrived[never_flew] = np.nan
    has_left, has_arrived = ~np.isnan(left), ~np.isnan(arrived)
    # Days after the last one with an actual time have not happened yet.
    has_happened = departure < departure[has_left | has_arrived].max(initial=-np.inf) + DAY / 2
    arrival_delay = _minutes(sheet, "arr_delay")
    is_lost = ~has_arrived & has_arrived.any() | np.isnan(arrival_delay) & ~np.isnan(arrival_delay).all()
    return {
        "actual_departure": left,
        "actual_arrival": arrived,
        "cancelled": never_flew | has_happened & ~has_left & ~has_arrived,
        "diverted": has_left & is_lost,
    }


def _actual_end(sheet: Sheet, end: str, scheduled: Floats, zones: Zones, earliest: Floats) -> Floats:
    """A delay that stops at 0 cannot show an early flight, so it only tells the clock time's day."""
    clock, delay = clocks(sheet, f"actual_{end}"), _minutes(sheet, f"{end[:3]}_delay")
    late = _minutes(sheet, f"{end[:3]}_late")
    if (late < 0).any() and np.isnan(delay).all():  # it is signed, whatever its name
        delay = late
    expected = scheduled + np.where(np.isnan(delay), late, delay)
    undated = zones.first_after(clock, np.where(np.isnan(expected), earliest, np.nan))
    by_clock = np.fmax(zones.nearest(clock, expected), undated)
    return np.where(np.isnan(by_clock), scheduled + delay, by_clock)
