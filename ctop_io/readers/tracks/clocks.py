"""The time of each point, and which pass of the hour that occurs twice in autumn it is in."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.columns import SAMPLE, is_numeric, numbers_in, text_of
from ctop_io.readers.headers import ZoneError, zone_in
from ctop_io.readers.times import YEARS, DateOrderError, Times, in_utc, parse_times
from ctop_io.readers.tracks.labels import aircraft_of, with_column
from ctop_io.readers.tracks.sources import Batch, Source, with_columns, with_setting
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.sphere import KNOT, distance, to_vectors

_CLOCK = re.compile(r"\d{1,2}:\d\d.*|\d{4}(\d\d)?Z?")
_DATE_ALONE = r"^\d{1,4}[./-]\d{1,2}[./-]\d{1,4}$"
_ROUNDED_EPOCH = r"^\d([.,]\d{1,5})?[eE]\+?(09|9|12|15|18)$"
_EPOCH = r"^\d{9,19}(\.\d*)?$"
_PACKED_DATE = re.compile(r"(19|20)\d{10}(\d\d)?")  # 201808010527
_IN_UTC = pa.timestamp("us", "UTC")
_NEAR = np.timedelta64(1, "h")
SHORTEST_STEP_BACK = 600  # seconds; by less, rows are merely out of order
AIRBORNE_KNOTS = (100, 800)


def times_of(batch: Batch, source: Source) -> tuple[Times, Times]:
    """The first and the second reading, and NaT where there is none. OpenSky's time of the position wins."""
    times, is_local = _read(_with_date(batch), batch, source)
    if "position_time" in batch.columns:
        own, own_is_local = _read(batch.columns["position_time"], batch, source)
        times, is_local = np.where(np.isnat(own), times, own), np.where(np.isnat(own), is_local, own_is_local)
    if not is_local.any():
        return times, times
    first, second = times.copy(), times.copy()
    for stated, rows in _by_zone_column(batch, is_local):
        zone = _zone_of(stated, batch, source)
        source.record("noted", len(rows), "rows", f"a time with no offset, taken as {zone}")
        first[rows], second[rows] = in_utc(times[rows], is_local[rows], zone)
        if len(skipped := rows[np.isnat(first[rows])]) > len(rows) / 10:
            what = (
                f"{times[skipped[0]]!s:.16} never occurs in {zone}, since the clocks skip that hour in spring"
            )
            remedy = (
                f"If they were not changed, give the zone as with {with_setting('time_zone', 'Etc/GMT+5')}."
            )
            raise InputError(Fault(what, remedy, row=int(batch.rows[skipped[0]])))
    return first, second


def _by_zone_column(batch: Batch, is_local: Flags) -> Iterator[tuple[str, Ints]]:
    """The rows of local times, by what a column of zones says of them, spelt as in a header."""
    rows = np.flatnonzero(is_local)
    if "zone" not in batch.columns:
        yield "", rows
        return
    codes, zones = pd.factorize(text_of(batch.columns["zone"]).fill_null("").take(rows).to_pandas())
    for code, zone in enumerate(zones):
        spelt = re.sub(r"^(?=\d)", "+", zone.removesuffix(".0"))
        known = re.fullmatch(r"(?i)z|(utc|gmt)?([-+]\d\d?(:?\d\d)?)?|\w+/[\w/]+|(?-i:[A-Z]{2,4}T)", spelt)
        yield f"{batch.headers['zone']} ({spelt if known else f'local: {zone}'})", rows[codes == code]


def _zone_of(in_its_row: str, batch: Batch, source: Source) -> dt.tzinfo:
    stated = None if source.settings.time_zone == "UTC" else ZoneInfo(source.settings.time_zone)
    own, date, title = (batch.headers.get(role, "") for role in ("timestamp", "date", "title"))
    doubt = None
    for name in (own, date, in_its_row, own + title):
        try:
            if zone_in(name, source.case.date):
                return zone_in(name, source.case.date, stated) or dt.UTC
        except ZoneError as error:
            doubt = doubt or error
    if doubt and not stated:
        raise InputError(
            Fault(str(doubt), f"Give the zone, as with {with_setting('time_zone', 'America/New_York')}.")
        )
    return stated or dt.UTC


def _with_date(batch: Batch) -> pa.Array:
    column = batch.columns["timestamp"]
    if "date" not in batch.columns or pa.types.is_timestamp(column.type):
        return column
    clocks = text_of(column)
    if not any(_CLOCK.fullmatch(clock) for clock in clocks.drop_null()[:20].to_pylist()):
        return column
    dates = pc.replace_substring_regex(text_of(batch.columns["date"]), r"[ T]00:00(:00[.0]*)?Z?$", "")
    dates = pc.replace_substring_regex(dates, r"^(\d{4})/(\d\d)/(\d\d)$", r"\1-\2-\3")  # which Arrow can read
    return pc.binary_join_element_wise(dates, clocks, " ")


def _read(column: pa.Array, batch: Batch, source: Source) -> tuple[Times, Flags]:
    if column.type in (pa.string(), pa.large_string()):
        with suppress(pa.ArrowInvalid):  # clean ISO times with offsets, the usual kind, need no other step
            column[:10].cast(_IN_UTC)  # Arrow is slow to fail on many values
            column = column.cast(_IN_UTC)
    if pa.types.is_timestamp(column.type):
        times = column.cast(pa.timestamp("us"), safe=False).to_numpy(False)
        is_local = np.full(len(times), column.type.tz is None)
    else:
        values = pd.Series(_prepared(column, batch).to_pandas())
        try:
            times, is_local = parse_times(values, source.settings.day_first, source.case.date)
        except DateOrderError as error:
            remedy = f"Say which (true or false) with {with_setting('day_first', 'true')}."
            raise InputError(Fault(str(error), remedy)) from error
    is_time = (times > YEARS[0]) & (times < YEARS[1])
    return np.where(is_time, times, np.datetime64("NaT", "us")), is_local & is_time


def _prepared(column: pa.Array, batch: Batch) -> pa.Array:
    """Numbers where the text is epochs, and text where the numbers are dates."""
    first = text_of(column.drop_null()[:SAMPLE]).drop_null()
    if len(first) > 1 and (problem := _too_coarse(first)):
        what = f"the times, such as {first[0].as_py()!r}, {problem[0]}"
        raise InputError(Fault(what, problem[1], row=int(batch.rows[0])))
    if len(first) and _PACKED_DATE.fullmatch(first[0].as_py()):
        return text_of(column)
    return pa.array(numbers_in(column)) if is_numeric(column) or _all(first, _EPOCH) else text_of(column)


def _too_coarse(first: pa.Array) -> tuple[str, str] | None:
    remedy = f"Name a column with the date and the time, with {with_columns(timestamp='NAME')}."
    # Seconds since midnight or since take-off would pass for Excel's days, which have fractions.
    numbers = numbers_in(first)
    if (numbers < 1e8).all() and ((numbers % 1 == 0).all() or np.ptp(numbers) > 400):
        return "are neither dates nor seconds since 1970", remedy
    if _all(first, _ROUNDED_EPOCH):
        return "were rounded by a spreadsheet", "Use the file as it was before it was saved."
    if _all(first, r"^([A-Za-z]{3} )?\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm]|Z)?$"):
        return "have no date", "Add a column `date`, and leave the time of day alone in this one."
    return ("are dates alone", remedy) if _all(first, _DATE_ALONE) else None


def _all(texts: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(texts, pattern)).as_py())


@dataclass
class RepeatedHour:
    """Holds back a file's points in and near the hour that occurs twice, until all of them are known."""

    source: Source
    _held: list[pa.Table] = field(default_factory=list)

    def without(self, points: pa.Table, second: Times) -> pa.Table:
        """`points` have the first reading of their times."""
        first = points["timestamp"].to_numpy()
        if not (twice := second > first).any():
            return points
        near = (first >= first[twice].min() - _NEAR) & (first <= second[twice].max() + _NEAR)
        self._held.append(points.append_column("shift", pa.array(second - first)).filter(near))
        return points.filter(~near)

    def of_plans(self, points: pa.Table, second: Times) -> tuple[pa.Table, Flags]:
        """A flight plan is one row, so only the order of the rows can settle it. Also gives which are."""
        first = points["timestamp"].to_numpy()
        if not (twice := second > first).any():
            return points, ~twice
        passes = _by_order(first.astype(float) / 1e6, twice.astype(float))
        self._report(points, unsettled := twice & np.isnan(passes), twice)
        return _with_times(points, np.where(passes == 1, second, first)), ~unsettled

    def settled(self) -> Iterator[pa.Table]:
        if not self._held:
            return
        points = pa.concat_tables(self._held).unify_dictionaries().combine_chunks()
        first, shift = points["timestamp"].to_numpy(), points["shift"].to_numpy()
        seconds, lag = (values / np.timedelta64(1, "s") for values in (first - first.min(), shift))
        vectors = to_vectors(points["longitude"].to_numpy(), points["latitude"].to_numpy())
        by_file, is_second = _by_order(seconds, lag), np.zeros(len(points))
        aircraft = aircraft_of(points)
        groups = pd.Series(aircraft).groupby(aircraft).indices.values()
        if len(np.unique(aircraft)) > 1 and (np.diff(aircraft) != 0).sum() < 2 * len(groups):
            by_file[:] = np.nan  # one flight follows another, so a step back between two says nothing
        for rows in (rows for rows in groups if lag[rows].any()):
            is_second[rows] = _passes(seconds[rows], lag[rows], vectors[rows], by_file[rows])
        unsettled = np.isnan(is_second) & (lag > 0)
        self._report(points, unsettled, lag > 0)
        points = _with_times(points, np.where(is_second == 1, first + shift, first))
        yield points.drop_columns("shift").filter(~unsettled)

    def _report(self, points: pa.Table, unsettled: Flags, twice: Flags) -> None:
        reason = "a local time in the hour that occurs twice in autumn"
        self.source.record(
            "repaired", (twice & ~unsettled).sum(), "rows", f"{reason}, settled by the rows around it"
        )
        if unsettled.any():
            names = pc.coalesce(
                *(points[role].cast(pa.string()) for role in ("flight_id", "callsign", "icao24"))
            )
            name = ", ".join(pc.unique(names.filter(unsettled))[:5].to_pylist())
            reason += ", and no row shows which pass it is: give these times with an offset, or in UTC"
            self.source.record("dropped", unsettled.sum(), "rows", reason, name)


def _with_times(points: pa.Table, times: Times) -> pa.Table:
    return with_column(points, "timestamp", pa.array(times, points["timestamp"].type))


def _passes(seconds: Floats, lag: Floats, vectors: Floats, by_file: Floats) -> Floats:
    """For one aircraft's rows: 0 in the first pass, 1 in the second, and NaN where nothing shows which."""
    placed = np.isfinite(vectors[:, 0])
    for passes in (_by_order(seconds, lag), by_file, _by_neighbours(seconds, lag, vectors)):
        times = (seconds + lag * np.nan_to_num(passes))[placed]
        order = np.argsort(times)
        track = vectors[placed][order]
        miles, gaps = distance(track[1:], track[:-1]), np.diff(times[order])
        leaps = miles > 5 + AIRBORNE_KNOTS[1] * KNOT * gaps
        if not np.isnan(passes[lag > 0]).any() and leaps.sum() <= len(leaps) / 10:
            return passes
    return np.full(len(seconds), np.nan)


def _by_order(seconds: Floats, lag: Floats) -> Floats:
    """Rows that are in order of time, either way, but for one step back."""
    steps, passes = np.diff(seconds[lag > 0]), np.full(len(seconds), np.nan)
    is_rising = np.sign(np.diff(seconds)).sum() >= 0
    back = np.flatnonzero((steps if is_rising else -steps) <= -SHORTEST_STEP_BACK)
    if len(back) == 1:
        passes[lag > 0] = (np.arange(len(steps) + 1) > back[0]) == is_rising
    return passes


def _by_neighbours(seconds: Floats, lag: Floats, vectors: Floats) -> Floats:
    """By the aircraft's last position before the hour and its first one after it, if they are near."""
    twice, placed = np.flatnonzero(lag > 0), np.isfinite(vectors[:, 0])
    earliest, latest = twice[seconds[twice].argmin()], twice[seconds[twice].argmax()]
    sure = np.flatnonzero((lag == 0) & placed)
    before = max(sure[seconds[sure] < seconds[earliest]], key=seconds.__getitem__, default=None)
    after = min(sure[seconds[sure] > seconds[latest]], key=seconds.__getitem__, default=None)

    def joins(neighbour: int | None, row: int, shift: float) -> bool:
        if neighbour is None:
            return False
        gap = abs(seconds[row] + shift - seconds[neighbour])
        knots = distance(vectors[[row]], vectors[[neighbour]])[0] / gap / KNOT
        return bool(gap <= 300 or (gap <= 2700 and AIRBORNE_KNOTS[0] < knots < AIRBORNE_KNOTS[1]))

    if before is not None and after is not None and distance(vectors[[before]], vectors[[after]])[0] > 200:
        # It flew all through the hour, so its progress from the one to the other tells the time.
        flown, left = (distance(vectors, vectors[np.full(len(vectors), end)]) for end in (before, after))
        expected = seconds[before] + (seconds[after] - seconds[before]) * flown / (flown + left)
        return (expected > seconds + lag / 2).astype(float)
    is_first, is_second = joins(before, earliest, 0), joins(after, latest, lag[latest])
    return np.full(len(seconds), np.nan if is_first == is_second else float(is_second))
