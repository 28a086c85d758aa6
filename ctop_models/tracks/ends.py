"""Where and when flights take off and land, from their labels and the ends of their tracks."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ctop_models.airports import Airport, Kind, airports_by_code, find_airport
from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.sphere import EARTH_NM, KNOT, distance, dot, to_vectors, unit
from ctop_models.tracks.points import SLOWEST_FLIGHT
from ctop_models.tracks.polylines import Polylines

AT_AIRPORT_NM = 5
ELSEWHERE_NM = 30
HIGHEST_NEAR_AIRPORT_FEET = 4000
LEVEL_FEET = 500  # altitudes this close are the same, given the air pressure
FINAL_NM = 6
GLIDE_FEET_PER_NM, CLIMB_FEET_PER_NM = 320, 600  # three degrees down, and about twice that up
FASTEST_NEAR_AIRPORT = 300 * KNOT
CLIMB_FEET_A_SECOND = 2000 / 60
USUAL_CRUISE_FEET = 30_000
LONG_WAY_NM, JET_SPEED = 500, 420 * KNOT
CANDIDATES = 12
HEADING_NM = 1.5
CIRCLING = 0.1  # the odds that a track does not end in line with its runway
RADIUS_NM, TRAFFIC = (0.3, 0.6, 1.0), (1, 6, 25)  # by kind of airport; the traffic as a ratio


@dataclass(frozen=True, eq=False)
class Ends:
    """One end of each flight."""

    airport: NDArray[np.object_]  # missing where it is not known
    longitude: Floats  # of the airport; NaN where that is not known
    latitude: Floats
    unseen_seconds: Floats  # between the track's end and the runway
    inferred: Flags
    overruled: Flags  # the label named another airport


def find_ends(tracks: Polylines, on_ground: Flags, labelled: pd.Series, at_start: bool) -> Ends:
    end = tracks.first if at_start else tracks.last
    position, grounded = tracks.vectors[end], on_ground[end]
    airport = labelled.to_numpy(object, copy=True)
    elsewhere = grounded & (distance(position, to_vectors(*airport_positions(airport))) > ELSEWHERE_NM)
    asked = np.flatnonzero(pd.isna(airport) | elsewhere)
    found = np.full(len(tracks), None, object)
    if len(asked):
        both_ends = on_ground[[tracks.first[asked], tracks.last[asked]]]
        found[asked] = _airports_at(tracks.take(asked), both_ends, at_start)
    inferred = pd.notna(found)
    airport[inferred] = found[inferred]
    longitude, latitude = airport_positions(airport)
    miles = distance(position, to_vectors(longitude, latitude))
    unseen = np.where(grounded, 0, _unseen_seconds(tracks, miles, tracks.altitude[end]))
    if not at_start:
        unseen = np.where(
            ~grounded & (miles <= AT_AIRPORT_NM), _seconds_on_final(tracks, miles, airport), unseen
        )
    return Ends(airport, longitude, latitude, unseen, inferred & ~elsewhere, inferred & elsewhere)


def airport_positions(codes: NDArray[np.object_]) -> tuple[Floats, Floats]:
    longitude, latitude = _of_airports(codes, "longitude", "latitude")
    return longitude, latitude


def _of_airports(codes: NDArray[np.object_], *fields: str) -> Floats:
    """[field, code]; NaN for a code that is missing or not known."""
    index, distinct = pd.factorize(codes)
    airports = [*map(find_airport, distinct), None]
    return np.array([[getattr(airport, field, np.nan) for airport in airports] for field in fields])[:, index]


def _unseen_seconds(tracks: Polylines, miles: Floats, feet: Floats) -> Floats:
    """The way to a known airport at the flight's own speed; or else a steady climb to its altitude."""
    speed = tracks.length / (tracks.seconds[tracks.last] - tracks.seconds[tracks.first])
    speed = np.maximum(speed, np.where(miles > LONG_WAY_NM, JET_SPEED, 60 * KNOT))
    climb = np.nan_to_num(feet, nan=USUAL_CRUISE_FEET).clip(0, 60_000) / CLIMB_FEET_A_SECOND
    return np.where(np.isnan(miles), climb, np.where(miles > AT_AIRPORT_NM, miles / speed, 0))


@cache
def _airport_index() -> tuple[pd.DataFrame, KDTree]:
    airports = pd.DataFrame(sorted(set(airports_by_code().values())), columns=list(Airport._fields))
    return airports, KDTree(to_vectors(airports["longitude"], airports["latitude"]))


def _airports_at(tracks: Polylines, on_ground: Flags, at_start: bool) -> NDArray[np.object_]:
    """The airport that each track's end has come down to, or nearly. With no altitude, it must be slow.

    `on_ground` is [start or end, track].
    """
    airports, tree = _airport_index()
    end = tracks.first if at_start else tracks.last
    from_end = np.abs(tracks.flown - tracks.flown[end][tracks.owner])
    position, (inner, speed) = tracks.vectors[end], _last_miles(tracks, from_end, at_start)
    feet, came_down = _descent(tracks, from_end)
    near = tree.query(position, CANDIDATES)[1]
    miles, kind = distance(position[:, None], tree.data[near]), airports["kind"].to_numpy()[near]
    grounded = on_ground[0 if at_start else 1, :, None]
    height = np.where(grounded, 0, feet[:, None] - airports["elevation_feet"].to_numpy()[near])
    glide = np.nan_to_num(height).clip(0) / GLIDE_FEET_PER_NM
    highest = np.where(came_down, HIGHEST_NEAR_AIRPORT_FEET, LEVEL_FEET)[:, None]
    slow = (speed < FASTEST_NEAR_AIRPORT)[:, None]
    possible = np.where(
        np.isnan(height),
        (miles < 0.5) | ((kind > Kind.AIRSTRIP) & (miles < AT_AIRPORT_NM) & slow),
        (height < highest) & (miles < AT_AIRPORT_NM + glide),
    )
    # A track that stays at one airport shows a take-off, unless it comes out of the air onto the ground.
    stays, touches_down = tracks.length <= AT_AIRPORT_NM, ~on_ground[0] & on_ground[1]
    possible &= (~stays | (touches_down != at_start))[:, None]
    onward = unit(position * dot(position, inner)[:, None] - inner)
    ahead = np.where(grounded, 0, EARTH_NM * dot(tree.data[near], onward[:, None]))
    best = np.where(possible, _likelihood(miles, ahead, height, kind, at_start), -1).argmax(axis=1)
    codes = airports["icao"].to_numpy(object)[near[np.arange(len(near)), best]]
    codes[~possible.any(axis=1)] = None
    return codes


def _likelihood(miles: Floats, ahead: Floats, height: Floats, kind: Ints, at_start: bool) -> Floats:
    """How likely each airport is. `ahead` is along the track, drawn out past its end.

    The runway lies ahead by the glide, or behind a departure by its climb. The higher the track ends,
    the more it may yet turn. An airport's position is its middle, some way from a runway's end.
    """
    radius, known = np.take(RADIUS_NM, kind), ~np.isnan(height)
    slope = CLIMB_FEET_PER_NM if at_start else GLIDE_FEET_PER_NM
    glide = np.where(known, height.clip(0) / slope, 1)
    aside = np.sqrt(np.maximum(miles**2 - ahead**2, 0))
    aloft = np.minimum(glide, 1)  # on the ground, the middle may be on any side
    spread_along = radius + np.where(known, 0.5 * aloft + 0.4 * glide, 2)
    below = (np.nan_to_num(height).clip(max=0) / LEVEL_FEET) ** 2  # the track is lower than the airport

    def density(along: Floats, spread_along: Floats, spread_aside: Floats) -> Floats:
        error = (along / spread_along) ** 2 + (aside / spread_aside) ** 2 + below
        return (1 + error / 2) ** -4 / (spread_along * spread_aside)

    straight = density(ahead - glide - aloft * radius, spread_along, radius + 0.25 * glide)
    circling = density(ahead, radius + 0.6 * glide, radius + 0.6 * glide)
    return np.take(TRAFFIC, kind) * (straight + CIRCLING * circling)


def _seconds_on_final(tracks: Polylines, miles: Floats, airport: NDArray[np.object_]) -> Floats:
    """From the end of a track that is still in the air to the runway, at its last speed."""
    elevation = _of_airports(airport, "elevation_feet")[0]
    short = (miles - RADIUS_NM[Kind.MAJOR]).clip(0)
    speed = tracks.step[tracks.last] / (tracks.seconds[tracks.last] - tracks.seconds[tracks.last - 1])
    aloft = tracks.altitude[tracks.last] > elevation + 100
    return np.where(aloft & (speed > SLOWEST_FLIGHT), short / np.maximum(speed, 100 * KNOT), 0)


def _descent(tracks: Polylines, from_end: Floats) -> tuple[Floats, Flags]:
    """The lowest altitude on final, since the very last is often false, and whether the rest was higher."""
    on_final = from_end < FINAL_NM
    lowest = np.minimum.reduceat(np.where(on_final, tracks.altitude, np.inf), tracks.first)
    before = np.maximum.reduceat(np.where(on_final, -np.inf, tracks.altitude), tracks.first)
    return lowest, before > lowest + LEVEL_FEET


def _last_miles(tracks: Polylines, from_end: Floats, at_start: bool) -> tuple[Floats, Floats]:
    """A position a little inside each track's end, and the speed between the two."""
    end = tracks.first if at_start else tracks.last
    points = np.add.reduceat(from_end < HEADING_NM, tracks.first).clip(max=np.diff(tracks.start) - 1)
    inner = end + points if at_start else end - points
    return tracks.vectors[inner], from_end[inner] / np.abs(tracks.seconds[inner] - tracks.seconds[end])
