"""The scheduled flights that can matter to a programme, each with an id of its own."""

import numpy as np
import pandas as pd

from ctop_models.airports import icao_code
from ctop_models.case.case import Case
from ctop_models.tracks.scope import AFTER_END, BEFORE_START
from ctop_models.window import DAY

LEAST_AIRBORNE = 1 / 3  # of the time from gate to gate, where the taxi times would take more of it


def flights_of_day(case: Case, schedule: pd.DataFrame) -> pd.DataFrame:
    """The rows that take off on the date or fly near the window, as with tracks, by `flight`.

    It adds `take_off` and `landing`, in seconds from `start`.
    """
    assert case.schedule is not None
    window, taxi = case.window, np.array([case.schedule.taxi_out_minutes, case.schedule.taxi_in_minutes]) * 60
    flights = schedule[
        schedule["departure"].between(window.datetime_at(-2 * DAY), window.datetime_at(2 * DAY))
    ]
    leaves, arrives = window.to_seconds(flights["departure"]), window.to_seconds(flights["arrival"])
    # Only a hop that is shorter than the taxi times has them cut.
    is_hop = arrives - leaves <= taxi.sum()
    share = np.where(is_hop, (arrives - leaves) * (1 - LEAST_AIRBORNE) / max(taxi.sum(), 1), 1)
    take_off, landing = leaves + (share * taxi[0]).round(), arrives - (share * taxi[1]).round()
    midnight = -(int(window.start.timestamp()) % DAY)
    on_date = (midnight <= take_off) & (take_off < midnight + DAY)
    earliest = landing if all(shape.airport for shape in case.resources.values()) else take_off
    near_window = (landing >= -BEFORE_START) & (earliest < window.seconds + AFTER_END)
    flights = flights.assign(take_off=take_off, landing=landing)[on_date | near_window]
    return flights.assign(flight=_ids(flights, case)).sort_values("flight", ignore_index=True)


def _ids(flights: pd.DataFrame, case: Case) -> pd.Series:
    """Of flights with one name, the one that matters most keeps it. Others add their origin and departure."""
    airports = [icao_code(shape.airport) for shape in case.resources.values() if shape.airport]
    lands_here = flights["destination"].isin(airports)
    reaches = flights["take_off"].where(~lands_here, flights["landing"])
    from_window = np.maximum(-flights["landing"], reaches - case.window.seconds).clip(0)
    order = np.lexsort((flights["landing"], flights["take_off"], from_window, ~lands_here))
    flights = flights.iloc[order]
    ids, later = flights["flight"].copy(), flights[flights["flight"].duplicated()]
    is_twin = flights.duplicated(["flight", "origin", "departure"])[later.index]
    is_described = later["flight"].str.fullmatch(r".+-.+-\d{4}Z")  # its name has both already
    days, clocks = (later["departure"].dt.strftime(form).astype("str") for form in ("-%m%d", "-%H%MZ"))
    suffix = days.where(is_described, "-" + later["origin_code"] + days + clocks)
    first_departure = flights.groupby("flight")["departure"].transform("first")[later.index]
    ids[later.index] = later["flight"] + suffix.mask(is_twin & (later["departure"] == first_departure), "")
    while (count := ids.groupby(ids).cumcount()).any():
        ids = ids.where(count == 0, ids + "-" + (count + 1).astype("str"))
    return ids
