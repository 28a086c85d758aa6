"""Published routes: the FAA's Coded Departure Routes and preferred routes, or any table of route strings."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from ctop_io.readers.grids import Grid, read_grids
from ctop_io.readers.navigation import RemarkTally, read_navigation
from ctop_io.readers.sheet import TITLE_ROWS, Layout, read_sheet
from ctop_io.readers.text import column_key
from ctop_io.readers.tracks.files import TrackFiles
from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError
from ctop_models.navigation.data import NavigationData, faa_airport
from ctop_models.navigation.expand import airports_of, expand_route
from ctop_models.navigation.listed import ListedRoute, Pair, PublishedRoute, on_offer
from ctop_models.navigation.words import split_route
from data_lake.tables.quality import Quality

LONGEST_GAP_NM = 200  # beyond it, the straight line may miss an area that the route crosses
ROUTES = Layout(
    "routes",
    {
        "route_string": ("route",),
        "code": ("rcode", "route_code", "name"),
        "origin": ("orig", "origin_id"),
        "destination": ("dest", "dstn_id"),
        "type": ("pfr_type_code",),
        "hours1": ("hours",),
        "hours2": (),
        "hours3": (),
    },
)
LOW_TYPES = ("L", "LSD", "SLD", "TEC")
_SUPERSEDED = re.compile(r"_old(_|$)", re.IGNORECASE)
_HOURS = re.compile(r"([0-2][0-9])([0-5][0-9]) ?- ?([0-2][0-9])([0-5][0-9])")
Row = dict[str, str]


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


def read_listing(path: Path, encoding: str | None, quality: Quality) -> list[ListedRoute]:
    """The routes in force that join two known airports."""
    routes, numbers = [], Counter[tuple[str, str]]()
    for number, row in _rows(path, encoding):
        example = f"{path.name}, row {number}"
        if _SUPERSEDED.search(row.get("code", "")):
            quality.add("dropped", 1, "routes", "published, but superseded", example)
        elif not row["route_string"] or (pair := _pair_of(row)) is None:
            quality.add("dropped", 1, "routes", "published, but not between two known airports", example)
        else:
            numbers[pair] += 1
            name = row.get("code") or f"{pair[0]}-{pair[1]} preferred {numbers[pair]}"
            is_low = row.get("type", "").upper() in LOW_TYPES
            routes.append(ListedRoute(name, pair, row["route_string"], is_low, _hours_of(row)))
    if not routes:
        remedy = "Give a code and a route string in each row, or the columns origin, destination and route."
        raise InputError(Fault("it holds no route between two known airports", remedy, str(path)))
    quality.add("read", len(routes), "routes", "published", path.name)
    return routes


def _rows(path: Path, encoding: str | None) -> Iterable[tuple[int, Row]]:
    tops = [(_top_of(grid), grid) for grid in read_grids(path, encoding, ())]
    if any(
        "route_string" in ROUTES.places(cells) and sum(map(bool, cells)) > 1
        for top, _ in tops
        for cells in top
    ):
        sheet = read_sheet(path, ROUTES, encoding)
        sheet.require(["route_string"], "Name the column of route strings `route`.")
        columns = [sheet[column] for column in sheet.places]
        rows = (dict(zip(sheet.places, cells, strict=True)) for cells in zip(*columns, strict=True))
        return zip(sheet.rows.tolist(), rows, strict=True)
    return _coded_rows(max(tops, key=lambda top: sum(len(cells) > 1 for cells in top[0]))[1])


def _top_of(grid: Grid) -> list[Sequence[str]]:
    try:
        return [cells for _, cells in islice(grid.rows(), TITLE_ROWS)]
    except InputError:  # split at the wrong separator, quotes do not pair up
        return []


def _coded_rows(grid: Grid) -> Iterator[tuple[int, Row]]:
    """With no header, a row is a code and a route string."""
    for number, cells in grid.rows():
        if filled := list(filter(None, cells)):
            route = max(filled, key=lambda cell: len(split_route(cell)))
            yield (
                number,
                {"code": next((cell for cell in filled if cell != route), ""), "route_string": route},
            )


def _pair_of(row: Row) -> tuple[str, str] | None:
    origin, destination = (
        (faa_airport(column_key(row["origin"])), faa_airport(column_key(row["destination"])))
        if row.get("origin") and row.get("destination")
        else airports_of(row["route_string"])
    )
    return (origin.icao, destination.icao) if origin and destination else None


def _hours_of(row: Row) -> tuple[tuple[int, int], ...]:
    spans = _HOURS.findall(" ".join(row.get(f"hours{number}", "") for number in (1, 2, 3)))
    return tuple((int(a) * 3600 + int(b) * 60, int(c) * 3600 + int(d) * 60) for a, b, c, d in spans)
