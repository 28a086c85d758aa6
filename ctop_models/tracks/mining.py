"""Finds the commonly flown routes between each pair of ends, by clustering the flights' courses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

from ctop_models.navigation.listed import Pair, PublishedRoute
from ctop_models.problem.arrays import NONE, Floats, Ints, starts_of
from ctop_models.sphere import EARTH_NM, to_degrees, to_vectors, unit
from ctop_models.tracks.courses import STATIONS, Courses, courses_of, same_route_nm, separation
from ctop_models.tracks.ends import airport_positions
from ctop_models.tracks.findings import Finding, Findings
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.polylines import Polylines

SHORTEST_NM = 30  # between the ends; a round trip has no other route
MOST_CLUSTERED = 600  # flights of one pair; the others join the nearest cluster
MOST_MINED = 24  # routes of one pair
LEAST_SEEN = 0.7  # of the share of its way that the best-covered track of a pair shows
PLACE_NM, BESIDE_AIRPORT_NM, CELL_NM = 20, 10, 4  # for ends that are at no airport
_COLUMNS = {"route": "str", "origin": "str", "destination": "str", "flights": "int64"}


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The routes on offer. A pair's mined routes come first, the most flown first."""

    table: pd.DataFrame  # route, origin, destination, flights (0 for a published route)
    lines: Polylines
    pairs: pd.DataFrame  # each flight's origin and destination, as `table` names them
    flown_route: Ints  # for each flight, the route that it flew, or NONE


def mine_routes(flights: Flights, least_support: int) -> Catalogue:
    """Only between the ends of flights in the demand. Each route is the track of its most typical flight."""
    pairs, courses = _pairs_of(flights), courses_of(flights.routes)
    clusters = _clusters_by_pair(flights, pairs, courses, least_support)
    typical: list[int] = []
    rows, flown_route = [], np.full(len(pairs), NONE)
    for (origin, destination), of_pair in clusters.items():
        for number, cluster in enumerate(of_pair, 1):
            flown_route[cluster] = len(typical)
            rows.append((f"{origin}-{destination} {number}", origin, destination, len(cluster)))
            typical.append(_most_typical(courses, cluster))
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    doubles_back = courses.doubles_back & (courses.direct_nm >= SHORTEST_NM)
    flights.findings.add(Finding.DOUBLES_BACK, flights.table["name"].to_numpy(object)[doubles_back])
    flights.findings.add(Finding.MINED, table["route"].to_numpy(object))
    return Catalogue(table, flights.routes.take(np.array(typical, np.int64)), pairs, flown_route)


def with_published(
    mined: Catalogue, published: Mapping[Pair, Sequence[PublishedRoute]], findings: Findings
) -> Catalogue:
    listed = [(pair, r) for pair in sorted(published) for r in published[pair] if len(r.longitude) > 1]
    if not listed:
        return mined
    lines = Polylines.untimed(
        starts_of(np.array([len(route.longitude) for _, route in listed])),
        (np.concatenate([route.longitude for _, route in listed]) + 180.0) % 360 - 180,
        np.concatenate([route.latitude for _, route in listed]).astype(float),
    )
    table = pd.DataFrame([(route.name, *pair, 0) for pair, route in listed], columns=list(_COLUMNS))
    doubles_back = courses_of(lines).doubles_back
    findings.add(Finding.PUBLISHED_BACK, table["route"].to_numpy(object)[doubles_back])
    table = pd.concat([mined.table, table[~doubles_back]], ignore_index=True)
    lines = lines.take(np.flatnonzero(~doubles_back))
    return Catalogue(table, Polylines.joined([mined.lines, lines]), mined.pairs, mined.flown_route)


def _pairs_of(flights: Flights) -> pd.DataFrame:
    """Each flight's `origin` and `destination`: an airport's code, or a place such as `46.2N 6.1E`."""
    routes, table = flights.routes, flights.table
    ends = np.concatenate([routes.first, routes.last])
    vectors = to_vectors(routes.longitude[ends], routes.latitude[ends])
    names = pd.concat([table["origin"], table["destination"]]).to_numpy(object, na_value=None, copy=True)
    unknown = np.flatnonzero(pd.isna(names))
    airports = np.unique(names[~np.isnan(airport_positions(names)[0])])
    if len(airports) and len(unknown):
        chord, nearest = KDTree(to_vectors(*airport_positions(airports))).query(vectors[unknown])
        beside = chord * EARTH_NM < BESIDE_AIRPORT_NM
        names[unknown[beside]], unknown = airports[nearest[beside]], unknown[~beside]
    if len(unknown):
        centres, place = _gather(vectors[unknown])
        names[unknown] = np.array(list(map(_name, *to_degrees(centres))), object)[place]
    return pd.DataFrame({"origin": names[: len(table)], "destination": names[len(table) :]}, dtype="str")


def _gather(vectors: Floats) -> tuple[Floats, Ints]:
    """The busiest spot takes all ends near it, then the busiest that is left, and so on."""
    cells, cell, ends = np.unique(
        np.round(vectors * EARTH_NM / CELL_NM), axis=0, return_inverse=True, return_counts=True
    )
    centres = unit(cells)
    tree, place = KDTree(centres), np.full(len(cells), -1)
    for centre in np.argsort(-ends, kind="stable"):
        if place[centre] < 0:
            near = np.array(tree.query_ball_point(centres[centre], PLACE_NM / EARTH_NM))
            place[near[place[near] < 0]] = centre
    used, place = np.unique(place, return_inverse=True)
    return centres[used], place[cell.ravel()]


def _name(longitude: float, latitude: float) -> str:
    return f"{abs(latitude):.1f}{'NS'[int(latitude < 0)]} {abs(longitude):.1f}{'EW'[int(longitude < 0)]}"


def _clusters_by_pair(
    flights: Flights, pairs: pd.DataFrame, courses: Courses, least_support: int
) -> dict[Pair, list[Ints]]:
    in_demand, seen = flights.table["in_demand"].to_numpy(), flights.table["seen_share"].to_numpy()
    clusters = {}
    by_pair = cast(dict[Pair, Ints], pairs.groupby(["origin", "destination"]).indices)
    for pair, members in sorted(by_pair.items()):
        if len(members) >= least_support and in_demand[members].any():
            # A track that was mostly out of coverage says little about the way that was flown.
            usable = seen[members] >= LEAST_SEEN * seen[members].max()
            usable &= courses.direct_nm[members] >= SHORTEST_NM
            clusters[pair] = _common(courses, members[usable], least_support)
    return clusters


def _common(courses: Courses, members: Ints, least_support: int) -> list[Ints]:
    """The clusters with enough flights that do not double back, largest first."""
    if (~courses.doubles_back[members]).sum() < least_support:
        return []
    label = _cluster(courses.offsets[members], float(same_route_nm(courses.direct_nm[members].mean())))
    support = np.bincount(label[(label >= 0) & ~courses.doubles_back[members]], minlength=1)
    best = np.argsort(-support, kind="stable")[:MOST_MINED]
    return [members[label == cluster] for cluster in best if support[cluster] >= least_support]


def _cluster(offsets: Floats, within_nm: float) -> Ints:
    """Average linkage, cut where clusters are further apart than `within_nm`. NONE for a stray."""
    scaled = offsets / np.sqrt(STATIONS)
    if np.linalg.norm(np.ptp(scaled, axis=0)) <= within_nm:
        return np.zeros(len(offsets), np.int64)
    sample = np.linspace(0, len(scaled) - 1, min(len(scaled), MOST_CLUSTERED)).round().astype(np.int64)
    sampled = fcluster(linkage(pdist(scaled[sample]), "average"), within_nm, "distance") - 1
    if len(sample) == len(scaled):
        return sampled
    apart = cdist(scaled, [scaled[sample[sampled == c]].mean(axis=0) for c in range(sampled.max() + 1)])
    return np.where(apart.min(axis=1) <= within_nm, apart.argmin(axis=1), NONE)


def _most_typical(courses: Courses, cluster: Ints) -> int:
    flyable = cluster[~courses.doubles_back[cluster]]
    offsets = courses.offsets[flyable]
    return int(flyable[separation(offsets, offsets.mean(axis=0)).argmin()])
