"""Past capacities, and what was known of them at a given time.

Times here are seconds from 1970, since a history spans many programmes, and rates are flights an hour.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Floats, Ints
from ctop_models.window import DAY, Window

HOUR = 3600
When = datetime | int | None  # a date and time, seconds from `start`, or the time of issue


@dataclass(frozen=True, eq=False)
class Series:
    """Values that hold until the next one, sorted by time and then by when they became known."""

    time: Ints
    known_at: Ints
    value: Floats

    def known(self, now: float = np.inf) -> "Series":
        """The rows known by then. Of several for one time, the latest stands."""
        rows = np.flatnonzero(self.known_at <= now)
        rows = rows[np.diff(self.time[rows], append=np.iinfo(np.int64).max // 2) != 0]
        return Series(self.time[rows], self.known_at[rows], self.value[rows])

    def rows_at(self, times: Ints | int) -> Ints:
        """The row that holds at each time, and -1 before the first."""
        return np.searchsorted(self.time, times, "right") - 1

    def at(self, times: Ints) -> Floats:
        """The value at each time, and NaN before the first."""
        return np.append(self.value, np.nan)[self.rows_at(times)]


@dataclass(frozen=True, eq=False)
class Forecast:
    """One forecast column at one PCA. The series' values index the column's distinct texts."""

    series: Series
    numbers: Floats  # what each text is as a number, or NaN


@dataclass(frozen=True, eq=False)
class History:
    rates: Mapping[str, Series]  # by PCA
    forecasts: Mapping[tuple[str, str], Forecast] = field(default_factory=dict)  # by PCA and column
    is_estimate: bool = False


def epoch_seconds(case: Case, at: When) -> int:
    """A case with no `issued_at` is issued at its start."""
    if isinstance(at, datetime):
        return int(at.timestamp())
    if at is None:
        at = 0 if case.issued_at is None else case.window.before_end(case.issued_at)
    return int(case.window.start.timestamp()) + int(at)


def shown(seconds: int) -> str:
    return f"{np.datetime64(int(seconds), 's').item():%F %H:%M} UTC"


def truth(history: History, case: Case) -> Ints:
    """[pca, 1, period]: the history's own values, until a day after `end`."""
    window, start = case.window, epoch_seconds(case, 0)
    periods = window.periods + -(-DAY // window.period_seconds)
    rows = {pca: history.rates[pca].known() for pca in case.pcas}
    for pca, series in rows.items():
        if series.time[0] > start or (lists_every_step(series) and series.time[-1] + DAY // 2 < start):
            span = f"runs from {shown(series.time[0])} to {shown(series.time[-1])}"
            what = f"the capacity history of {pca!r} {span}, so what happened on {case.date} is not known"
            raise InputError(Fault(what, "Choose a day inside it."))
    return np.array([per_period(s.time, s.value[None], window, periods) for s in rows.values()])


def latest_known(history: History, case: Case, at: When = None) -> Ints:
    """[pca, 1, period]: what is known up to `at`, and the rate in force then held from there on."""
    now, window = epoch_seconds(case, at), case.window
    periods = window.periods + -(-DAY // window.period_seconds)
    capacity = []
    for series in known_rates(history, case, now):
        past = series.time <= now
        capacity.append(per_period(series.time[past], series.value[None, past], window, periods))
    return np.array(capacity)


def known_rates(history: History, case: Case, now: int) -> list[Series]:
    """Each PCA's rows that are known by then, of which at least one is in the past."""
    known = [history.rates[pca].known(now) for pca in case.pcas]
    for pca, series in zip(case.pcas, known, strict=True):
        if series.rows_at(now) < 0:
            what = f"there is too little capacity history: nothing of {pca!r} is known at {shown(now)}"
            raise InputError(Fault(what, "Add earlier days to it, or plan a later day."))
    return known


def lists_every_step(series: Series) -> bool:
    """Whether rows come by the clock, so that a missing one is a gap, or only where the value changes."""
    spacing = np.diff(series.time)
    return (
        len(spacing) > 0
        and bool(np.median(spacing) <= HOUR)
        and (np.mean(np.diff(series.value) == 0) > 0.1 or np.mean(spacing == np.median(spacing)) > 0.8)
    )


def per_period(times: Ints, rates: Floats, window: Window, periods: int) -> Ints:
    """[row, period] from `rates[row, time]`, by rounding the running total down: 38 gives 9, 10, 9, 10.

    One more period follows, to hold for ever. It has the last rate above 0.
    """
    edges = int(window.start.timestamp()) + np.arange(periods + 1) * window.period_seconds
    cuts = np.union1d(edges, times[(times > edges[0]) & (times < edges[-1])])
    rows = np.maximum(np.searchsorted(times, cuts[:-1], "right") - 1, 0)
    # The hours of some time zones start at half past.
    is_half_past = np.mean(times % HOUR == HOUR // 2) > 0.9
    clock = cuts - edges[0] // DAY * DAY - is_half_past * HOUR // 2
    before, after = (np.floor(rates[:, rows] * at / HOUR + 1e-6) for at in (clock[:-1], clock[1:]))
    flights = np.add.reduceat(after - before, np.searchsorted(cuts, edges[:-1]), axis=1)
    last = np.array([row[row > 0][-1:].sum() for row in rates[:, : rows[-1] + 1]])
    for_ever = np.maximum(np.floor(last * window.period_seconds / HOUR + 0.5), 1)
    return np.column_stack((flights, for_ever)).astype(np.int64)
