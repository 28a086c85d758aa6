"""From a partition's points to a compact summary of each flight. This is the work that workers do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ctop_models.problem.arrays import Flags, Floats, Ints, owners_of, starts_of
from ctop_models.tracks.cleaning import clean
from ctop_models.tracks.ends import Ends, find_ends
from ctop_models.tracks.findings import Finding, Findings
from ctop_models.tracks.jumps import GAP_SECONDS
from ctop_models.tracks.legs import split_legs
from ctop_models.tracks.points import LABELS, MICROSECONDS, Partition, Points, nearest_known
from ctop_models.tracks.polylines import Polylines
from ctop_models.tracks.scope import Scope
from ctop_models.tracks.simplify import simplified

_AIRLINE_CALLSIGN = r"^([A-Z]{3})\d[A-Z\d]{0,4}$"


@dataclass(frozen=True, eq=False)
class Flights:
    table: pd.DataFrame  # LABELS, `name`, and the columns that `summarise` adds
    routes: Polylines  # simplified, and from airport to airport where those are known
    entries: Floats  # [flight, resource]: seconds from `start`; NaN for a miss, and outside the demand
    findings: Findings

    def take(self, rows: Ints) -> "Flights":
        table = self.table.iloc[rows].reset_index(drop=True)
        return Flights(table, self.routes.take(rows), self.entries[rows], self.findings)


def summarise(partition: Partition, scope: Scope) -> Flights:
    findings = Findings()
    points, start = split_legs(clean(partition, findings), findings)
    tracks = _tracks(points, start, scope)
    table = _labels(points, start)
    seen = simplified(tracks)
    origin = find_ends(tracks, points.rows["on_ground"], table["origin"], at_start=True)
    destination = find_ends(tracks, points.rows["on_ground"], table["destination"], at_start=False)
    routes = _between_airports(seen, origin, destination)
    table = table.assign(
        origin=pd.array(origin.airport, "str"),
        destination=pd.array(destination.airport, "str"),
        departure=tracks.seconds[tracks.first] - origin.unseen_seconds,
        arrival=tracks.seconds[tracks.last] + destination.unseen_seconds,
        departure_estimated=origin.unseen_seconds > 0,
        altitude=np.maximum.reduceat(tracks.altitude, tracks.first).round(),
        seen_share=np.minimum(seen.length / np.maximum(routes.length, 1e-9), 1),
    )
    table["in_demand"] = scope.in_demand(table)
    demand = np.flatnonzero(table["in_demand"])
    entries = np.full((len(table), len(scope.airports)), np.nan)
    entries[demand] = scope.entries(tracks.take(demand), table.iloc[demand])
    flights = Flights(table, routes, entries, findings)
    _report(flights, tracks, origin, destination, scope)
    return flights.take(np.flatnonzero(table["in_demand"] | scope.in_history(table)))


def merge(parts: Sequence[Flights]) -> Flights:
    """All flights, in an order that does not depend on how they were partitioned."""
    table = pd.concat([part.table for part in parts], ignore_index=True)
    order = table.sort_values(["name", "departure", "arrival", *LABELS]).index.to_numpy()
    findings = Findings()
    for part in parts:
        findings.merge(part.findings)
    routes = Polylines.joined([part.routes for part in parts])
    return Flights(table, routes, np.concatenate([part.entries for part in parts]), findings).take(order)


def _tracks(points: Points, start: Ints, scope: Scope) -> Polylines:
    rows = points.rows
    seconds = (rows["time"] - scope.start) / MICROSECONDS
    altitude = _filled(rows["altitude"].astype(float), rows["on_ground"], seconds, owners_of(start))
    tracks = Polylines(start, rows["longitude"].copy(), rows["latitude"].copy(), seconds, altitude)
    vars(tracks)["vectors"] = points.vectors  # already worked out
    return tracks


def _filled(altitude: Floats, on_ground: Flags, seconds: Floats, flight: Ints) -> Floats:
    """A flight with any altitude gets one at every point."""
    has_any = np.isin(flight, flight[~np.isnan(altitude) & ~on_ground])
    altitude[~has_any] = np.nan
    altitude[has_any & on_ground & np.isnan(altitude)] = 0
    gaps = np.flatnonzero(has_any & np.isnan(altitude))
    if len(gaps):
        before, after = (side[gaps] for side in nearest_known(~np.isnan(altitude), flight))
        before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
        share = (seconds[gaps] - seconds[before]) / np.maximum(seconds[after] - seconds[before], 1e-6)
        altitude[gaps] = altitude[before] + share * (altitude[after] - altitude[before])
    return altitude


def _labels(points: Points, start: Ints) -> pd.DataFrame:
    """Each label is the one that most of the flight's points carry."""
    rows = max(len(points.labels), 1)
    uses, votes = np.unique(owners_of(start) * rows + points.rows["labels"], return_counts=True)
    flight, row = np.divmod(uses, rows)
    table = pd.DataFrame({c: _most_voted(points.labels[c], row, flight, votes) for c in LABELS})
    callsign = table["callsign"].fillna(table["flight_id"])
    table["airline"] = table["airline"].fillna(callsign.str.extract(_AIRLINE_CALLSIGN)[0])
    names = table["flight_id"].fillna(table["callsign"] + "-" + table["icao24"])
    return table.assign(name=names.fillna(table["callsign"]).fillna(table["icao24"]))


def _most_voted(labels: pd.Series, row: Ints, flight: Ints, votes: Ints) -> ExtensionArray:
    """For each flight. A tie goes to the label that sorts first. A missing label gets no votes."""
    code, values = pd.factorize(labels.array, sort=True)
    code = code[row]
    _, candidate = np.unique(flight * (len(values) + 1) + code + 1, return_inverse=True)
    totals = np.bincount(candidate, votes * (code >= 0))[candidate]
    _, first = np.unique(flight, return_index=True)
    return values.take(code[np.lexsort((code, -totals, flight))[first]], allow_fill=True)


def _between_airports(seen: Polylines, origin: Ends, destination: Ends) -> Polylines:
    """An airport takes the place of a track's end that is at it, and is added to one that is not."""
    copies = np.ones(len(seen.seconds), np.int64)
    for end, ends in ((seen.first, origin), (seen.last, destination)):
        copies[end] += (ends.unseen_seconds > 0) & ~np.isnan(ends.longitude)
    routes = Polylines(starts_of(copies)[seen.start], *(column.repeat(copies) for column in seen.columns))
    for end, ends, sign in ((routes.first, origin, -1), (routes.last, destination, 1)):
        known = ~np.isnan(ends.longitude)
        routes.longitude[end[known]] = ends.longitude[known]
        routes.latitude[end[known]] = ends.latitude[known]
        routes.seconds[end[known]] += sign * ends.unseen_seconds[known]
        routes.altitude[end[known & (ends.unseen_seconds > 0)]] *= 0  # NaN stays NaN
    return routes


def _report(flights: Flights, tracks: Polylines, origin: Ends, destination: Ends, scope: Scope) -> None:
    table, areas, crossed = flights.table, scope.areas, ~np.isnan(flights.entries)
    at_airport = np.array([airport is not None for airport in scope.airports])
    limited = np.isfinite(areas.floor) | np.isfinite(areas.ceiling)
    silence = np.diff(tracks.seconds, prepend=0)
    silence[tracks.first] = 0
    at_first_point = flights.entries == tracks.seconds[tracks.first, None]
    for finding, found in {
        Finding.FLIGHTS: np.ones(len(table), bool),
        Finding.DEMAND: table["in_demand"],
        Finding.OTHER_DAY: ~table["in_demand"] & ~scope.in_history(table),
        Finding.GAP: np.maximum.reduceat(silence, tracks.first) > GAP_SECONDS,
        Finding.ORIGIN: origin.inferred,
        Finding.DESTINATION: destination.inferred,
        Finding.OTHER_AIRPORT: origin.overruled | destination.overruled,
        Finding.TAKE_OFF: table["in_demand"] & table["departure_estimated"],
        Finding.ARRIVAL: crossed[:, at_airport].any(axis=1) & (destination.unseen_seconds > 0),
        Finding.NO_ALTITUDE: table["altitude"].isna() & np.any(crossed[:, limited], axis=1),
        Finding.STARTS_INSIDE: at_first_point[:, areas.is_polygon].any(axis=1),
    }.items():
        flights.findings.add(finding, table["name"].to_numpy(object)[np.asarray(found)])
