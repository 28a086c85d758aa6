"""Coded Departure Routes and preferred routes, between the airports that the demand flies."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ctop_io.readers.navigation.data import read_navigation
from ctop_io.readers.navigation.listings import read_listing
from ctop_io.readers.navigation.tally import RemarkTally
from ctop_io.readers.tracks.files import TrackFiles
from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.navigation.data import NavigationData
from ctop_models.navigation.expand import expand_route
from ctop_models.navigation.listed import ListedRoute, Pair, on_offer
from ctop_models.navigation.route import PublishedRoute
from data_lake.tables.quality import Quality

LONGEST_GAP_NM = 200  # beyond it, the straight line may miss an area that the route crosses


def read_published_routes(
    case: Case, files: TrackFiles, pairs: Iterable[Pair], quality: Quality
) -> dict[Pair, list[PublishedRoute]]:
    """`pairs` and the keys are ICAO codes. Routes that come to the same points are given once."""
    if not files.published_routes:
        return {}
    wanted, listed = set(pairs), defaultdict(list)
    for path in files.published_routes:
        for route in read_listing(path, case.encoding, quality):
            if route.pair in wanted:
                listed[route.pair].append(route)
    data, tally = read_navigation(files.navigation, case.encoding, quality), RemarkTally("published")
    published = {}
    for pair in sorted(listed):
        offered, left_out = on_offer(listed[pair], case.window)
        for name, reason in left_out:
            quality.add("dropped", 1, "routes", f"published, but {reason}", name)
        if routes := _expanded(offered, data, tally, quality):
            published[pair] = routes
    tally.add_to(quality)
    count = sum(map(len, published.values()))
    quality.add("noted", count, "routes", "published between the airports of a flight in the demand")
    return published


def _expanded(
    listed: list[ListedRoute], data: NavigationData, tally: RemarkTally, quality: Quality
) -> list[PublishedRoute]:
    by_points: dict[tuple, PublishedRoute] = {}
    for route in listed:
        expansion = expand_route(route.text, data, *map(find_airport, route.pair))
        tally.add(expansion)
        if expansion.longest_gap_nm > LONGEST_GAP_NM:
            reason = f"published, but over {LONGEST_GAP_NM} nm of it in one piece did not resolve"
            quality.add("dropped", 1, "routes", reason, route.name)
            continue
        positions = tuple(point[1:3] for point in expansion.points)
        longitude, latitude = np.array(positions).T
        by_points.setdefault(positions, PublishedRoute(route.name, *route.pair, longitude, latitude))
    return list(by_points.values())
