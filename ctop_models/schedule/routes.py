"""Gives scheduled flights their routes and options.

The geometry is worked out once for each pair of airports, on a model flight, and then stretched to each
flight's own time in the air.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ctop_models.airports import find_airport
from ctop_models.case.mining import Mining
from ctop_models.navigation.timing import USUAL_FEET, USUAL_KNOTS, USUAL_NM
from ctop_models.problem.arrays import NONE, Floats, Ints, rows_of, starts_of
from ctop_models.sphere import KNOT
from ctop_models.tracks.crossings import first_entries
from ctop_models.tracks.findings import Findings
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.mining import Catalogue
from ctop_models.tracks.options import TIMING_NM, Options, offer_options
from ctop_models.tracks.polylines import Polylines
from ctop_models.tracks.scope import Scope

PAIR = ["origin", "destination"]
MINED, PREFERRED, CODED, GREAT_CIRCLE, NO_ROUTE = "mined", "preferred", "coded", "great circle", "none"
FEET_PER_NM = 300  # in the climb and the descent
SLOWEST = 0.5  # of the cruising speed, at a runway


@dataclass(frozen=True, eq=False)
class Routed:
    options: Options  # of every flight
    kind: np.ndarray  # of each flight's first route
    altitude: Floats  # at which each flight cruises


def no_routes() -> Catalogue:
    table = pd.DataFrame(columns=["route", *PAIR], dtype="str").assign(flights=0)
    lines = Polylines.untimed(np.zeros(1, np.int64), np.empty(0), np.empty(0))
    return Catalogue(table, lines, table[PAIR], np.empty(0, np.int64))


def route_flights(flights: pd.DataFrame, catalogue: Catalogue, settings: Mining, scope: Scope) -> Routed:
    """`flights` have an origin, a destination, and a take_off and a landing in seconds."""
    pair = np.asarray(flights.groupby(PAIR).ngroup(), np.int64)
    pairs = flights[PAIR].iloc[np.unique(pair, return_index=True)[1]].reset_index(drop=True)
    first, kind = _first_routes(pairs, catalogue)
    direct, is_known = _great_circles(pairs)
    kind[~is_known & (first == NONE)] = NO_ROUTE
    lines = Polylines.joined([direct, catalogue.lines])
    lines = lines.take(np.where(first == NONE, np.arange(len(pairs)), len(pairs) + first))
    models = _model_flights(pairs, lines, kind != NO_ROUTE, scope)
    options = _model_options(models, replace(catalogue, pairs=pairs, flown_route=first), settings, scope)
    # Only the bends of a route need to be kept for each flight.
    bends = Polylines.joined([lines, catalogue.lines])
    table = options.table
    drawn = np.where(table["option"] == 1, table["flight"], len(pairs) + table["route"])
    stretched = _stretched(replace(options, lines=bends.take(drawn)), models, flights, pair, settings)
    return Routed(stretched, kind[pair], models.table["altitude"].to_numpy()[pair])


def _model_options(models: Flights, catalogue: Catalogue, settings: Mining, scope: Scope) -> Options:
    """Their `rtc` is the extra minutes of flying, which are priced once they are stretched."""
    unpriced = settings.model_copy(update={"rtc_per_minute": 1.0, "rtc_floor": -np.inf})
    options = offer_options(models, catalogue, unpriced, scope)
    # A route that is shorter than the first would otherwise go before it.
    table = options.table.assign(
        is_other=options.table["route"] != catalogue.flown_route[options.table["flight"]]
    )
    table = table.sort_values(["flight", "is_other", "option"])
    order = table.index.to_numpy()
    table = table.assign(option=table.groupby("flight").cumcount() + 1).reset_index(drop=True)
    return Options(table, options.lines.take(order), options.entries[order])


def _first_routes(pairs: pd.DataFrame, catalogue: Catalogue) -> tuple[Ints, np.ndarray]:
    """The most flown route; else the shortest preferred one; else the shortest coded one."""
    routes = catalogue.table.assign(row=np.arange(len(catalogue.table)), length=catalogue.lines.length)
    routes["is_preferred"] = routes["route"].str.contains(" preferred ")
    ranked = routes.sort_values(
        ["flights", "is_preferred", "length"], ascending=[False, False, True], kind="stable"
    )
    first = pairs.merge(ranked.drop_duplicates(PAIR), "left", PAIR)
    tests = [first["row"].isna(), first["flights"] > 0, first["is_preferred"].eq(True)]
    kind = np.select(tests, [GREAT_CIRCLE, MINED, PREFERRED], CODED).astype(object)
    return first["row"].fillna(NONE).to_numpy(np.int64), kind


def _great_circles(pairs: pd.DataFrame) -> tuple[Polylines, np.ndarray]:
    """And whether both airports are known. If not, the line is a stand-in."""
    airports = list(map(find_airport, pairs[PAIR].to_numpy(object).ravel()))
    longitude, latitude = np.reshape(
        [(a.longitude, a.latitude) if a else (0.0, 0.0) for a in airports], (-1, 2)
    ).T
    is_known = np.array([airport is not None for airport in airports], bool).reshape(-1, 2).all(axis=1)
    return Polylines.untimed(
        np.arange(0, len(airports) + 1, 2), longitude.copy(), latitude.copy()
    ), np.asarray(is_known)


def _model_flights(pairs: pd.DataFrame, lines: Polylines, has_route: np.ndarray, scope: Scope) -> Flights:
    """Each takes off at 0, climbs, cruises at the usual height and speed for its distance, and descends."""
    has_areas = len(scope.areas.edges) > 0
    fine = lines.divided(TIMING_NM if has_areas else 10 * TIMING_NM)
    cruise = np.minimum(np.interp(fine.length, USUAL_NM, USUAL_FEET), FEET_PER_NM * fine.length / 2)
    from_runway = np.minimum(fine.flown, fine.length[fine.owner] - fine.flown)
    altitude = np.minimum(FEET_PER_NM * from_runway, cruise[fine.owner])
    speed = SLOWEST + (1 - SLOWEST) * altitude / USUAL_FEET[-1]
    effort = pd.Series(fine.step / (speed + np.roll(speed, 1))).groupby(fine.owner).cumsum().to_numpy()
    duration = np.maximum(fine.length / (np.interp(fine.length, USUAL_NM, USUAL_KNOTS) * KNOT), 1)
    seconds = effort * (duration / np.maximum(effort[fine.last], 1e-9))[fine.owner]
    routes = replace(fine, seconds=seconds, altitude=altitude)
    table = pairs.assign(
        arrival=duration, altitude=np.where(has_route, cruise.round(-2), np.nan), in_demand=True
    )
    entries = (
        first_entries(routes, scope.areas)
        if has_areas
        else np.full((len(pairs), len(scope.airports)), np.nan)
    )
    entries[~has_route] = np.nan
    for resource, airport in enumerate(scope.airports):
        if airport:
            entries[:, resource] = np.where(pairs["destination"] == airport, duration, np.nan)
    return Flights(table, routes, entries, Findings())


def _stretched(
    options: Options, models: Flights, flights: pd.DataFrame, pair: Ints, settings: Mining
) -> Options:
    rows, start = rows_of(starts_of(np.bincount(options.table["flight"], minlength=len(models.table))), pair)
    flight = np.arange(len(flights)).repeat(np.diff(start))
    take_off, landing = (flights[end].to_numpy()[flight] for end in ("take_off", "landing"))
    stretch = (landing - take_off) / models.table["arrival"].to_numpy()[pair[flight]]
    table = options.table.iloc[rows].reset_index(drop=True).assign(flight=flight)
    rtc = np.maximum(settings.rtc_floor, (settings.rtc_per_minute * table["rtc"] * stretch).round(2))
    entries = take_off[:, None] + options.entries[rows] * stretch[:, None]
    return Options(table.assign(rtc=rtc.where(table["option"] > 1, 0.0)), options.lines.take(rows), entries)
