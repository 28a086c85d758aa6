"""When, and how high, a flight passes the points of its filed route."""

from bisect import bisect
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ctop_models.airports import find_airport
from ctop_models.navigation.data import Chain, Waypoint, miles
from ctop_models.problem.arrays import Floats
from ctop_models.sphere import KNOT, to_degrees, to_vectors, towards
from ctop_models.window import DAY

CRUISE_FEET = 18_000
SLOWEST, FASTEST = 60 * KNOT, 700 * KNOT
USUAL_NM = (50, 200, 500, 1500)
USUAL_KNOTS = (180, 280, 380, 450)  # over such a distance, from runway to runway
USUAL_FEET = (6000, 22_000, 33_000, 36_000)
PASSED_NM = 1
CLIMB_FEET_PER_NM, DESCENT_FEET_PER_NM = 350, 320  # so about 100 miles up to FL350, and 110 down
STEEPEST = 2  # times those, for a short flight to reach its filed level


@dataclass(frozen=True)
class Report:
    """The last that is known of a flight. What is not known is NaN."""

    seconds: float  # since 1970
    knots: float
    feet: float
    arrival_clock: int | None  # seconds after midnight


def still_to_fly(route: Chain, position: Waypoint) -> Chain:
    """From the position on. It is on the segment that it lengthens least."""
    if len(route) < 2:
        return (position, *route)
    detours = [miles(a, position) + miles(position, b) - miles(a, b) for a, b in pairwise(route)]
    segment = next(at for at, detour in enumerate(detours) if detour <= min(detours) + PASSED_NM)
    return (position, *route[segment + 1 :])


def times_along(route: Chain, report: Report) -> tuple[Floats, bool]:
    """Seconds since 1970 at each point, at a steady speed; and whether the filed arrival time set it."""
    flown = _flown(route)
    speed = _likely_speed(flown[-1], report)
    left = (report.arrival_clock - report.seconds) % DAY if report.arrival_clock is not None else 0
    by_arrival = left > 0 and max(SLOWEST, speed / 3) <= flown[-1] / left <= FASTEST
    return report.seconds + flown / (flown[-1] / left if by_arrival else speed), bool(by_arrival)


def _flown(route: Chain) -> Floats:
    return np.cumsum([0.0, *(miles(a, b) for a, b in pairwise(route))])


def _likely_speed(distance: float, report: Report) -> float:
    """A flight that is still low will gain speed."""
    reported = report.knots * KNOT if SLOWEST <= report.knots * KNOT <= FASTEST else 0
    if reported and not report.feet < CRUISE_FEET:
        return reported
    return max(reported, float(np.interp(distance, USUAL_NM, USUAL_KNOTS)) * KNOT)


def with_profile(route: Chain, feet: float, is_reported: bool, lands: bool) -> tuple[Chain, list[float]]:
    """The route with its top of climb and top of descent, and the altitude at each of its points.

    `feet` is the filed level, or the altitude reported at the route's first point, or NaN.
    """
    flown = _flown(route)
    length = float(flown[-1])
    if np.isnan(feet) or not length:
        return route, [feet] * len(route)
    first = feet if is_reported else min(_elevation(route[0]), feet)
    if is_reported and feet < CRUISE_FEET:  # it will climb
        feet = max(feet, float(np.interp(length, USUAL_NM, USUAL_FEET)))
    last = min(_elevation(route[-1]), feet) if lands else feet
    at, heights = _corners(length, first, feet, last, 1 if is_reported else STEEPEST)
    points, along = list(route), flown.tolist()
    for corner in at[1:-1]:
        after = bisect(along, corner)
        if along[after - 1] + 0.01 < corner < along[min(after, len(along) - 1)] - 0.01:
            a, b = (to_vectors(p.longitude, p.latitude) for p in points[after - 1 : after + 1])
            position = to_degrees(towards(a, b, np.array(corner - along[after - 1])))
            points.insert(after, Waypoint("", *map(float, position)))
            along.insert(after, corner)
    return tuple(points), np.interp(along, at, heights).tolist()


def _elevation(point: Waypoint) -> float:
    airport = find_airport(point.name)
    return airport.elevation_feet if airport and airport.icao == point.name else 0.0


def _corners(
    length: float, first: float, level: float, last: float, steepest: float
) -> tuple[list[float], list[float]]:
    """The miles and the feet at which the profile bends. Too short a route peaks below the level."""
    up, down = (level - first) / CLIMB_FEET_PER_NM, (level - last) / DESCENT_FEET_PER_NM
    steeper = min(max((up + down) / (0.9 * length), 1), steepest)
    if (up + down) / steeper < length:
        return [0, up / steeper, length - down / steeper, length], [first, level, level, last]
    climb, descent = steeper * CLIMB_FEET_PER_NM, steeper * DESCENT_FEET_PER_NM
    top = (last - first + descent * length) / (climb + descent)
    if not 0 < top < length:
        return [0, length], [first, last]
    return [0, top, length], [first, first + climb * top, last]
