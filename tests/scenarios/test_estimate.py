"""Capacity estimated from what arrived."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.scenarios import estimated_days
from ctop_io.history import read_history
from ctop_io.scenarios import scenario_frames
from ctop_models.errors import InputError
from ctop_models.scenarios.estimate import estimated_rates
from tests.scenarios.histories import case_with
from tests.support import shared

HOUR, DAY = 3600, 86_400
AIRPORT = {"A": {"airport": "LGA"}}


def timetable(days):
    """A flight every two minutes from 06:00 to 22:00."""
    return (np.arange(days)[:, None] * DAY + np.arange(6 * HOUR, 22 * HOUR, 120)).ravel().astype(float)


def landings(scheduled, first, stop, rate):
    """First come, first served, at 60 an hour, but at `rate` from `first` until `stop`."""
    actual, free = [], 0
    for due in scheduled:
        actual.append(max(due, free))
        free = actual[-1] + HOUR / (rate if first <= actual[-1] < stop else 60)
    return np.array(actual)


def test_a_queue_shows_the_capacity_and_other_hours_show_none():
    scheduled = timetable(3)
    rates = estimated_rates(scheduled, landings(scheduled, DAY + 12 * HOUR, DAY + 16 * HOUR, 10))
    low = rates.value < 30
    assert ((rates.time[low] - DAY) // HOUR).tolist() == [12, 13, 14, 15]
    assert set(rates.value[low]) == {10}
    assert (rates.known_at == rates.time + HOUR).all()


def test_flights_cancelled_in_the_evening_do_not_close_the_night():
    scheduled = timetable(3)
    is_cancelled = (
        (scheduled // HOUR >= 24 + 19) & (scheduled < 2 * DAY) & (np.arange(len(scheduled)) % 3 > 0)
    )
    rates = estimated_rates(scheduled, np.where(is_cancelled, np.nan, scheduled))
    assert rates.value.min() == 10
    assert (rates.at(2 * DAY + np.arange(1, 20) * HOUR) == 30).all()


@pytest.mark.parametrize(("hour", "rate"), [(14, 10), (27, 60), (30, 60)])
def test_an_hours_rate_rests_on_no_later_arrival_or_day(hour, rate):
    scheduled, now = timetable(4), DAY + hour * HOUR
    actual = landings(scheduled, DAY + 12 * HOUR, DAY + 16 * HOUR, 10)
    busier = np.append(scheduled, np.full(200, 3.5 * DAY))
    otherwise = np.append(np.where(actual < now, actual, np.nan), np.full(200, 3.5 * DAY))
    one, other = estimated_rates(scheduled, actual).known(now), estimated_rates(busier, otherwise).known(now)
    assert one.time[-1] == now - HOUR and one.value[-1] == rate
    assert np.array_equal(one.time, other.time) and np.array_equal(one.value, other.value)


def test_a_small_airports_lone_flight_finds_room_in_any_period():
    scheduled = np.arange(20.0) * DAY / 2
    assert set(estimated_rates(scheduled, scheduled).value) == {12}


def test_days_without_records_are_gaps():
    scheduled = timetable(9)
    rates = estimated_rates(
        scheduled, np.where((scheduled > 2 * DAY) & (scheduled < 7 * DAY), np.nan, scheduled)
    )
    assert not np.isin(rates.time // DAY, [3, 4, 5, 6]).any()


def records(**changes):
    arrival = pd.Timestamp("2024-03-20", tz="UTC") + pd.to_timedelta(timetable(12), unit="s")
    names = {"flight": [f"F{n}" for n in range(len(arrival))], "origin": "BOS", "destination": "LGA"}
    times = {"departure": arrival - pd.Timedelta(hours=1), "arrival": arrival, "actual_arrival": arrival}
    return pd.DataFrame(names | times | changes)


def test_scenarios_from_records_are_labelled_an_estimate():
    case = case_with(AIRPORT, {"estimate": True})
    frames = scenario_frames(case, read_history(case, Path(), records()))
    assert frames["scenarios"]["estimate"].tolist() == [True]
    assert frames["capacity"]["capacity"][:4].tolist() == [7, 8, 7, 8]


@pytest.mark.parametrize(
    ("pcas", "changes", "message"),
    [
        (("A",), {}, "only for airports"),
        (AIRPORT, {"destination": "JFK"}, "no arrival at KLGA"),
        (AIRPORT, {"actual_arrival": None}, "no actual arrival time at KLGA"),
    ],
)
def test_what_cannot_be_estimated_is_refused(pcas, changes, message):
    with pytest.raises(InputError, match=message):
        read_history(case_with(pcas, {"estimate": True}), Path(), records(**changes))


def test_a_calm_day_at_laguardia_costs_next_to_nothing():
    shared("data/on-time/LGA-2025-07.csv.gz")
    days = pd.DataFrame(estimated_days("LGA-2025-07"))
    assert days.loc[days["calm"], "holding"].max() < 1 < 20 < days.loc[~days["calm"], "holding"].mean()
