"""An airport's past capacity, estimated from on-time records: what arrived while flights were queueing."""

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.scenarios.history import HOUR, Series
from ctop_models.window import DAY

LATE = 15 * 60  # as in on-time statistics
LONGEST_WAIT = 3 * HOUR  # records do not say when a flight was cancelled, so it waits this long too
QUEUE_SHARE = 0.3  # of the busiest scheduled hour: a calm day's stragglers stay below it
SHORTEST_QUEUE = 5
THIN_SHARE = 0.25  # of the busiest scheduled hour
LEAST_CALM_RATE = 12  # any runway takes a flight in five minutes, however few are scheduled
PEAK_HOURS = 28 * 24


def estimated_rates(scheduled: Floats, actual: Floats) -> Series:
    """An hourly rate from flights' arrivals, in seconds from 1970. `actual` is NaN where there was none.

    An hour's rate is known when it ends, and rests on no arrival after that.
    """
    landed = np.sort(actual[np.isfinite(actual)])
    timetable = np.sort(scheduled)
    # The quiet hours after the last arrival count too, or their rates would hang on a later arrival.
    next_due = timetable[timetable > landed[-1]][:1].sum()
    stop = max(landed[-1] // HOUR + 1, (next_due + LATE) // HOUR)
    starts = np.arange(int(timetable[0]) // HOUR, int(stop)) * HOUR
    ends = starts + HOUR
    due, arrived = _between(timetable, starts, ends), _between(landed, starts, ends)
    busiest = _peak(due, looks_ahead=True)
    calm = np.maximum(_peak(_bank_rate(timetable, starts), looks_ahead=True), _peak(arrived))
    calm = np.maximum(calm, LEAST_CALM_RATE)
    is_queueing = _overdue(scheduled, actual, ends) >= np.maximum(QUEUE_SHARE * busiest, SHORTEST_QUEUE)
    rates = np.where(is_queueing, arrived, calm).astype(float)
    # With little on the schedule, as at night, few arrivals do not show that capacity fell any further.
    for hour in np.flatnonzero(is_queueing & (due < THIN_SHARE * busiest)):
        rates[hour] = max(rates[hour], rates[hour - 1] if hour else calm[hour])
    is_covered = _between(landed, starts - DAY, ends) > 0
    return Series(starts[is_covered], ends[is_covered], rates[is_covered])


def _between(times: Floats, starts: Ints, ends: Ints) -> Ints:
    return np.searchsorted(times, ends) - np.searchsorted(times, starts)


def _bank_rate(timetable: Floats, starts: Ints) -> Ints:
    """The hourly rate of each hour's busiest half hour. Airlines schedule arrivals in such banks."""
    firsts = starts[:, None] + np.arange(-1, 3) * HOUR // 4
    return 2 * _between(timetable, firsts, firsts + HOUR // 2).max(axis=1)


def _peak(hourly: Ints, looks_ahead: bool = False) -> Floats:
    """The highest of the last four weeks. The first day has no past, but its schedule is known ahead."""
    peak = pd.Series(hourly).rolling(PEAK_HOURS, min_periods=1).max().to_numpy(copy=True)
    if looks_ahead:
        peak[:24] = hourly[:24].max()
    return peak


def _overdue(scheduled: Floats, actual: Floats, times: Ints) -> Ints:
    """How many flights are late and have not yet arrived, at each time."""
    joins = scheduled + LATE
    leaves = np.maximum(np.fmin(actual, scheduled + LONGEST_WAIT), joins)
    return np.searchsorted(np.sort(joins), times) - np.searchsorted(np.sort(leaves), times)
