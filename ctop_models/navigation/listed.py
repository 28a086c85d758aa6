"""The routes that the FAA lists for a pair of airports, and which of them are on offer."""

from dataclasses import dataclass

from ctop_models.problem.arrays import Floats
from ctop_models.window import DAY, Window

Pair = tuple[str, str]  # ICAO codes


@dataclass(frozen=True)
class ListedRoute:
    name: str
    pair: Pair
    text: str
    is_low: bool  # for low altitudes, or from tower to tower
    hours: tuple[tuple[int, int], ...]  # when it applies, in seconds after midnight UTC; none for always


@dataclass(frozen=True, eq=False)
class PublishedRoute:
    """A Coded Departure Route or a preferred route, from airport to airport."""

    name: str
    origin: str  # ICAO codes
    destination: str
    longitude: Floats
    latitude: Floats


def on_offer(routes: list[ListedRoute], window: Window) -> tuple[list[ListedRoute], list[tuple[str, str]]]:
    """Of one pair's routes: those on offer, the preferred first; and each other's name with the reason."""
    timely = [route for route in routes if _applies(route, window)]
    offered = [route for route in timely if not route.is_low] or timely
    offered = sorted(offered, key=lambda route: " preferred " not in route.name)
    reasons = {
        False: "for other hours than the window's",
        True: "for low altitudes, and the pair has a high one",
    }
    return offered, [(route.name, reasons[route in timely]) for route in routes if route not in offered]


def _applies(route: ListedRoute, window: Window) -> bool:
    opens = int(window.start.timestamp())
    return not route.hours or any(
        (start - opens) % DAY < window.seconds or (opens - start) % DAY < ((end - start) % DAY or DAY)
        for start, end in route.hours
    )
