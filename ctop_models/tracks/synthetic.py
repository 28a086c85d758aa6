"""Seeded synthetic traffic between the south-east and the north-east of the United States.

The airports and the airlines' codes are real. The timetable, the corridors and every track are invented.
"""

import datetime as dt

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import Floats, Ints, owners_of, starts_of
from ctop_models.sphere import KNOT, distance, to_degrees, to_vectors, unit
from ctop_models.tracks.ends import airport_positions
from ctop_models.tracks.polylines import Polylines

# Each name with its weight in the timetable.
SOUTH = {"KATL": 5, "KMCO": 5, "KMIA": 4, "KFLL": 3, "KTPA": 3, "KCLT": 3, "KJAX": 1, "KMSY": 1}
NORTH = {"KEWR": 6, "KJFK": 3, "KLGA": 3, "KBOS": 4, "KPHL": 2}
AIRLINES = {"UAL": 5, "DAL": 5, "AAL": 4, "JBU": 4, "SWA": 2, "NKS": 1}
TAKE_OFFS_BY_HOUR = {
    11: 2,
    12: 3,
    13: 3,
    14: 3,
    15: 3,
    16: 3,
    17: 4,
    18: 6,
    19: 7,
    20: 7,
    21: 5,
    22: 3,
    23: 2,
}
CORRIDORS = np.array(  # [corridor, (south end, north end), (longitude, latitude)]
    [
        [[-81.3, 36.4], [-78.7, 39.3]],  # over the mountains
        [[-79.2, 35.7], [-76.8, 38.6]],  # inland
        [[-77.2, 35.3], [-75.2, 38.3]],  # along the coast
        [[-75.4, 34.6], [-73.4, 38.2]],  # offshore
    ]
)
NORTHBOUND_SHARE = 0.6
CANCELLED_SHARE = 0.03
DETOUR_NM = 30  # each such detour makes a corridor e times less popular
TERMINAL_SECONDS = 900  # in which a flight gathers speed, and loses it
CLIMB_FEET_A_SECOND, DESCENT_FEET_A_SECOND = 35, 25


def synthetic_tracks(day: dt.date, flights: int, seed: int = 0, step_seconds: int = 120) -> pd.DataFrame:
    """The flights that take off on the day. The seed fixes the timetable, from which each day strays."""
    random = np.random.default_rng([seed, day.toordinal()])
    table = _timetable(flights, np.random.default_rng(seed))
    table = table[random.random(flights) >= CANCELLED_SHARE].reset_index(drop=True)
    take_off = (table["take_off"] + random.gamma(2, 300, len(table))).clip(upper=86_399).to_numpy(np.int64)
    routes = _routes(table, random)
    flight, seconds, columns = _flown(routes, random, step_seconds)
    labels = table[["airline", "origin", "destination"]]
    points = pd.concat([(table["callsign"] + f"-{day:%m%d}").rename("flight_id"), labels], axis=1)
    timestamp = pd.Timestamp(day, tz="UTC") + pd.to_timedelta(take_off[flight] + seconds, unit="s")
    return points.iloc[flight].reset_index(drop=True).assign(timestamp=timestamp, **columns)


def _timetable(flights: int, random: np.random.Generator) -> pd.DataFrame:
    def drawn(weights: dict) -> np.ndarray:
        return random.choice(list(weights), flights, p=np.array([*weights.values()]) / sum(weights.values()))

    south, north, northbound = drawn(SOUTH), drawn(NORTH), random.random(flights) < NORTHBOUND_SHARE
    table = pd.DataFrame(
        {
            "airline": drawn(AIRLINES),
            "origin": np.where(northbound, south, north),
            "destination": np.where(northbound, north, south),
            "northbound": northbound,
            "take_off": (drawn(TAKE_OFFS_BY_HOUR) + random.random(flights)) * 3600 - 600,
        }
    )
    return table.assign(callsign=table["airline"] + (100 + table.index).astype("str"))


def _routes(table: pd.DataFrame, random: np.random.Generator) -> Polylines:
    """From airport to airport through one corridor, most often a short one."""
    origin, destination = (
        np.column_stack(airport_positions(table[end].to_numpy(object))) for end in ("origin", "destination")
    )
    ways = np.empty((len(table), len(CORRIDORS), 4, 2))
    ways[:, :, 0], ways[:, :, 3] = origin[:, None], destination[:, None]
    northbound = table["northbound"].to_numpy()[:, None, None, None]
    ways[:, :, 1:3] = np.where(northbound, CORRIDORS, CORRIDORS[:, ::-1])
    vectors = to_vectors(ways[..., 0], ways[..., 1])
    length = distance(vectors[:, :, 1:], vectors[:, :, :-1]).sum(axis=2)
    chosen = ways[np.arange(len(table)), (length - random.gumbel(0, DETOUR_NM, length.shape)).argmin(axis=1)]
    chosen[:, 1:3] += random.normal(0, 0.04, (len(table), 2, 2))
    return Polylines.untimed(4 * np.arange(len(table) + 1), chosen[..., 0].ravel(), chosen[..., 1].ravel())


def _flown(
    routes: Polylines, random: np.random.Generator, step_seconds: int
) -> tuple[Ints, Ints, dict[str, Floats]]:
    """Each point's flight, its seconds from take-off, and its position."""
    cruise_feet = np.minimum(random.integers(31, 40, len(routes)), routes.length // 20 + 12) * 1000
    speed = random.normal(450, 15, len(routes)) * KNOT
    duration = (routes.length / speed + TERMINAL_SECONDS / 2).astype(np.int64)
    start = starts_of(-(-duration // step_seconds) + 1)
    flight = owners_of(start)
    since = np.minimum((np.arange(len(flight)) - start[flight]) * step_seconds, duration[flight])
    until = duration[flight] - since
    at_cruising_speed = since - _lost_seconds(since) - _lost_seconds(TERMINAL_SECONDS) + _lost_seconds(until)
    miles = at_cruising_speed / at_cruising_speed[start[1:] - 1][flight] * routes.length[flight]
    vectors = [routes.interpolate(axis, routes.flown, flight, miles) for axis in routes.vectors.T]
    longitude, latitude = to_degrees(unit(np.column_stack(vectors)))
    feet = np.minimum(
        np.minimum(since * CLIMB_FEET_A_SECOND, until * DESCENT_FEET_A_SECOND), cruise_feet[flight]
    )
    return flight, since, {"longitude": longitude.round(4), "latitude": latitude.round(4), "altitude": feet}


def _lost_seconds(from_runway: Ints | int) -> Floats:
    """The time lost that near to a runway, where the speed rises evenly from half of the cruising speed."""
    seconds = np.minimum(from_runway, TERMINAL_SECONDS)
    return seconds / 2 - seconds**2 / (4 * TERMINAL_SECONDS)
