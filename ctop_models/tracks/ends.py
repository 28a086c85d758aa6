"""Where and when flights take off and land, from their labels and the ends of their tracks."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ctop_models.airports import Airport, airports_by_code, find_airport
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.tracks.polylines import Polylines
from ctop_models.tracks.sphere import KNOT, distance, to_vectors, towards

AT_AIRPORT_NM = 5
ELSEWHERE_NM = 30
HIGHEST_NEAR_AIRPORT_FEET = 4000
LEVEL_FEET = 500  # altitudes this close are the same, given the air pressure
FINAL_NM = 6
GLIDE_FEET_PER_NM = 320  # three degrees
FASTEST_NEAR_AIRPORT = 300 * KNOT
CLIMB_FEET_A_SECOND = 2000 / 60
USUAL_CRUISE_FEET = 30_000
LONG_WAY_NM, JET_SPEED = 500, 420 * KNOT
CANDIDATES = 6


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
        found[asked] = _airports_at(tracks.take(asked), grounded[asked], at_start)
    inferred = pd.notna(found)
    airport[inferred] = found[inferred]
    longitude, latitude = airport_positions(airport)
    miles = distance(position, to_vectors(longitude, latitude))
    unseen = np.where(grounded, 0, _unseen_seconds(tracks, miles, tracks.altitude[end]))
    return Ends(airport, longitude, latitude, unseen, inferred & ~elsewhere, inferred & elsewhere)


def airport_positions(codes: NDArray[np.object_]) -> tuple[Floats, Floats]:
    index, distinct = pd.factorize(codes)
    airports = [*map(find_airport, distinct), None]
    positions = np.array([(a.longitude, a.latitude) if a else (np.nan, np.nan) for a in airports])
    return positions[index, 0], positions[index, 1]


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


def _airports_at(tracks: Polylines, grounded: Flags, at_start: bool) -> NDArray[np.object_]:
    """The airport that each track's end has come down to, or nearly. With no altitude, it must be slow."""
    airports, tree = _airport_index()
    end = tracks.first if at_start else tracks.last
    from_end = np.abs(tracks.flown - tracks.flown[end][tracks.owner])
    position, (inner, speed) = tracks.vectors[end], _last_miles(tracks, from_end, at_start)
    feet, came_down = _descent(tracks, from_end)
    near = tree.query(position, CANDIDATES)[1]
    miles = distance(position[:, None], tree.data[near])
    height = feet[:, None] - airports["elevation_feet"].to_numpy()[near]
    height = np.where(grounded[:, None], 0, height).clip(0)
    glide = np.nan_to_num(height) / GLIDE_FEET_PER_NM
    has_iata = airports["has_iata"].to_numpy()[near]
    highest = np.where(came_down, HIGHEST_NEAR_AIRPORT_FEET, LEVEL_FEET)[:, None]
    possible = np.where(
        np.isnan(height),
        (miles < 0.5) | (has_iata & (miles < AT_AIRPORT_NM) & (speed < FASTEST_NEAR_AIRPORT)[:, None]),
        (height < highest) & (miles < AT_AIRPORT_NM + glide),
    )
    if not at_start:  # an aircraft that only taxied has not arrived
        possible &= (tracks.length > AT_AIRPORT_NM)[:, None]
    runway = towards(position[:, None], inner[:, None], -glide)
    miss = np.minimum(miles, distance(runway, tree.data[near]))
    # Nearly all traffic uses the airports that have an IATA code, not the airstrips around them.
    best = np.where(possible, np.where(has_iata, miss, 3 * miss + 1), np.inf).argmin(axis=1)
    codes = airports["icao"].to_numpy(object)[near[np.arange(len(near)), best]]
    codes[~possible.any(axis=1)] = None
    return codes


def _descent(tracks: Polylines, from_end: Floats) -> tuple[Floats, Flags]:
    """The lowest altitude on final, since the very last is often false, and whether the rest was higher."""
    on_final = from_end < FINAL_NM
    lowest = np.minimum.reduceat(np.where(on_final, tracks.altitude, np.inf), tracks.first)
    before = np.maximum.reduceat(np.where(on_final, -np.inf, tracks.altitude), tracks.first)
    return lowest, before > lowest + LEVEL_FEET


def _last_miles(tracks: Polylines, from_end: Floats, at_start: bool) -> tuple[Floats, Floats]:
    """A position a few miles inside each track's end, and the speed between the two."""
    end = tracks.first if at_start else tracks.last
    points = np.add.reduceat(from_end < 3, tracks.first).clip(max=np.diff(tracks.start) - 1)
    inner = end + points if at_start else end - points
    return tracks.vectors[inner], from_end[inner] / np.abs(tracks.seconds[inner] - tracks.seconds[end])
