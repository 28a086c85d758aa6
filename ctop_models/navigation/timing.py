"""When, and how high, a flight passes the points of its filed route."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ctop_models.navigation.data import Chain, Waypoint, miles
from ctop_models.problem.arrays import Floats
from ctop_models.tracks.sphere import KNOT
from ctop_models.window import DAY

CRUISE_FEET = 18_000
SLOWEST, FASTEST = 60 * KNOT, 700 * KNOT
USUAL_NM = (50, 200, 500, 1500)
USUAL_KNOTS = (180, 280, 380, 450)  # over such a distance, from runway to runway
USUAL_FEET = (6000, 22_000, 33_000, 36_000)
PASSED_NM = 1


@dataclass(frozen=True)
class Report:
    """The last that is known of a flight. What is not known is NaN."""

    seconds: float  # since 1970
    knots: float
    feet: float
    arrival_clock: int | None  # seconds after midnight


def still_to_fly(route: Chain, position: Waypoint) -> Chain:
    """From the position on. It is on the leg that it lengthens least."""
    if len(route) < 2:
        return (position, *route)
    detours = [miles(a, position) + miles(position, b) - miles(a, b) for a, b in pairwise(route)]
    leg = next(at for at, detour in enumerate(detours) if detour <= min(detours) + PASSED_NM)
    return (position, *route[leg + 1 :])


def times_along(route: Chain, report: Report) -> tuple[Floats, bool]:
    """Seconds since 1970 at each point, at a steady speed; and whether the filed arrival time set it."""
    flown = np.cumsum([0, *(miles(a, b) for a, b in pairwise(route))])
    speed = _likely_speed(flown[-1], report)
    left = (report.arrival_clock - report.seconds) % DAY if report.arrival_clock is not None else 0
    by_arrival = left > 0 and max(SLOWEST, speed / 3) <= flown[-1] / left <= FASTEST
    return report.seconds + flown / (flown[-1] / left if by_arrival else speed), bool(by_arrival)


def _likely_speed(distance: float, report: Report) -> float:
    """A flight that is still low will gain speed."""
    reported = report.knots * KNOT if SLOWEST <= report.knots * KNOT <= FASTEST else 0
    if reported and not report.feet < CRUISE_FEET:
        return reported
    return max(reported, float(np.interp(distance, USUAL_NM, USUAL_KNOTS)) * KNOT)


def altitudes_along(route: Chain, feet: float, is_reported: bool, lands: bool) -> list[float]:
    """Level between the ends: at the filed altitude, or a reported one. A flight that is low will climb."""
    if is_reported and feet < CRUISE_FEET:
        distance = sum(miles(a, b) for a, b in pairwise(route))
        feet = max(feet, float(np.interp(distance, USUAL_NM, USUAL_FEET)))
    ground = 0 * feet  # an altitude that is not known stays so
    return [ground, *[feet] * (len(route) - 2), ground if lands else feet]
