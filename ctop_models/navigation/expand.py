"""Expands a route string into positions."""

from dataclasses import dataclass
from itertools import groupby, pairwise

from ctop_models.airports import Airport, find_airport
from ctop_models.navigation.data import (
    SAME_PLACE_NM,
    Chain,
    NavigationData,
    Waypoint,
    faa_airport,
    miles,
    waypoint_at,
)
from ctop_models.navigation.links import Links
from ctop_models.navigation.radials import along_radial
from ctop_models.navigation.remarks import Remark, Remarks
from ctop_models.navigation.words import coordinates_of, split_route

MOST_WORDS = 500
FAR_OFF_NM = 500  # a point that lengthens the route by more is another of the same name
MOST_LEFT_OUT = 3  # in a row


@dataclass(frozen=True)
class Expansion:
    points: Chain
    remarks: tuple[tuple[Remark, str], ...]
    longest_gap_nm: float  # flown direct because something did not resolve


@dataclass(frozen=True)
class _Stop:
    """A word that names a place, and the places that it may name."""

    at: int  # among the words
    places: list[Waypoint]


def airports_of(text: str) -> tuple[Airport | None, Airport | None]:
    """Of a route string that starts and ends with its airports, as the FAA's do."""
    words = split_route(text)
    return (faa_airport(words[0]), faa_airport(words[-1])) if len(words) > 1 else (None, None)


def expand_route(
    text: str, data: NavigationData, origin: Airport | None, destination: Airport | None
) -> Expansion:
    """From airport to airport where those are known, whether or not the string names them."""
    words, remarks = _without_airports(split_route(text), origin, destination), Remarks()
    if len(words) > MOST_WORDS:
        words, remarks = [], [(Remark.UNKNOWN, f"a route of over {MOST_WORDS} words")]
    links = Links(data, origin and origin.icao, destination and destination.icao, remarks)
    stops = [
        *([_Stop(-1, [waypoint_at(origin)])] if origin else []),
        *_stops(words, links),
        *([_Stop(len(words), [waypoint_at(destination)])] if destination else []),
    ]
    chosen = _shortest_way(stops)
    for stop in stops:
        if stop.at not in chosen or len(stop.places) > 1:
            remarks.append((Remark.TWICE if stop.at in chosen else Remark.FAR_AWAY, words[stop.at]))
    outside = [word for at, word in enumerate(words) if not chosen or not min(chosen) <= at <= max(chosen)]
    remarks += [(Remark.NOT_JOINED, word) for word in outside if links.is_link(word)]
    points, longest_gap = _joined(chosen, words, links)
    return Expansion(points, tuple(dict.fromkeys(remarks)), longest_gap)


def _without_airports(words: list[str], origin: Airport | None, destination: Airport | None) -> list[str]:
    def names(word: str, airport: Airport | None) -> bool:
        return airport is not None and airport in (faa_airport(word), find_airport(word))

    words = words[1:] if words and names(words[0], origin) else words
    return words[:-1] if words and names(words[-1], destination) else words


def _stops(words: list[str], links: Links) -> list[_Stop]:
    stops = []
    for at, word in enumerate(words):
        if links.is_link(word):
            continue
        if places := _places(word, words[max(at - 1, 0) : at + 2], links):
            stops.append(_Stop(at, places))
        else:
            links.remarks.append((Remark.UNKNOWN, word))
    return stops


def _places(word: str, beside: list[str], links: Links) -> list[Waypoint]:
    if named := links.data.points.get(word):
        if len(named) == 1:
            return named
        on_links = {p for other in beside for chain in links.chains(other) for p in chain if p.name == word}
        return [point for point in named if any(miles(point, p) < SAME_PLACE_NM for p in on_links)] or named
    if position := coordinates_of(word):
        return [position]
    if positions := along_radial(word, links.data, links.remarks):
        return positions
    if airport := faa_airport(word):
        links.remarks.extend([(Remark.AIRPORT, word)] if len(word) == 3 else [])
        return [waypoint_at(airport)]
    return []


def _shortest_way(stops: list[_Stop]) -> dict[int, Waypoint]:
    """The places that make the route shortest. A stop between the ends may be left out, at a price."""
    if not stops:
        return {}
    ways: list[list[tuple[float, tuple[tuple[int, Waypoint], ...]]]] = [
        [(0.0, ((stops[0].at, place),)) for place in stops[0].places]
    ]
    for stop in stops[1:]:
        before = [
            (length + left_out * FAR_OFF_NM, way)
            for left_out, earlier in enumerate(reversed(ways[-1 - MOST_LEFT_OUT :]))
            for length, way in earlier
        ]
        ways.append([])
        for place in stop.places:
            lengths = [length + miles(way[-1][1], place) for length, way in before]
            best = lengths.index(min(lengths))
            ways[-1].append((lengths[best], (*before[best][1], (stop.at, place))))
    return dict(min(ways[-1], key=lambda way: way[0])[1])


def _joined(chosen: dict[int, Waypoint], words: list[str], links: Links) -> tuple[Chain, float]:
    points, longest_gap = list(chosen.values())[:1], 0.0
    for (first, start), (last, end) in pairwise(chosen.items()):
        passed, known = words[first + 1 : last], len(links.remarks)
        linking = list(filter(links.is_link, passed))
        segment = [*links.between(start, linking, end), end]
        if len(linking) < len(passed) or any(remark.leaves_a_gap for remark, _ in links.remarks[known:]):
            longest_gap = max(longest_gap, *(miles(a, b) for a, b in pairwise([start, *segment])))
        points += segment
    return tuple(next(twins) for _, twins in groupby(points, key=lambda point: point[1:3])), longest_gap
