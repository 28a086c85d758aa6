"""Doubts the altitudes and the ground flags that no aircraft can have. The positions stay."""

import numpy as np

from ctop_models.problem.arrays import Flags, Floats
from ctop_models.sphere import KNOT
from ctop_models.tracks.findings import Finding, Findings
from ctop_models.tracks.jumps import FEW_POINTS, excursions, stretches
from ctop_models.tracks.points import ABOVE_ANY_AIRPORT_FEET, MICROSECONDS, SLOWEST_FLIGHT, Points

LOWEST_FEET, HIGHEST_FEET = -2500, 75_000
STEEPEST_FEET_A_SECOND = 200
FASTEST_ON_GROUND = 220 * KNOT
# The least leap, and the most points away. A late altitude leaps a little too, as it catches up.
_PASSES = ((0, 1), (0, FEW_POINTS), (5000, 30), (5000, 100_000), (5000, None))


def repair_altitudes(points: Points, findings: Findings) -> None:
    altitude, on_ground = points.rows["altitude"], points.rows["on_ground"]
    fast = (points.step_speed > FASTEST_ON_GROUND) & (points.step_seconds < 600)
    moving = points.step_speed >= SLOWEST_FLIGHT
    taxiing = ~(np.append(False, moving) | np.append(moving, False))
    false = _placeholders(altitude, fast) | (on_ground & taxiing & (altitude > ABOVE_ANY_AIRPORT_FEET))
    points.report(false, Finding.FALSE_ALTITUDE, findings)
    altitude[false] = np.nan
    # Many feeds give 0 on the ground, however high the airport is.
    false = _leaps(points, ~np.isnan(altitude) & ~((altitude == 0) & (taxiing | on_ground)))
    points.report(false, Finding.ALTITUDE_SPIKE, findings)
    altitude[false] = np.nan
    false = on_ground & (
        (altitude > ABOVE_ANY_AIRPORT_FEET) | (np.append(False, fast) & np.append(fast, False))
    )
    points.report(false, Finding.FALSE_GROUND, findings)
    on_ground[false] = False


def _placeholders(altitude: Floats, fast: Flags) -> Flags:
    """Beyond any aircraft, or the same value at or below sea level from point to point of a fast flight."""
    skims = fast & (altitude[1:] <= 0) & (altitude[1:] == altitude[:-1])
    return (
        (altitude < LOWEST_FEET)
        | (altitude > HIGHEST_FEET)
        | np.append(False, skims)
        | np.append(skims, False)
    )


def _leaps(points: Points, known: Flags) -> Flags:
    """Runs that leap away and back, the shortest first; then those that a leap parts from a track's end."""
    rows, false = np.flatnonzero(known), np.zeros(len(points), bool)
    for least_feet, most_points in _PASSES:
        feet, aircraft = points.rows["altitude"][rows].astype(float), points.aircraft[rows]
        seconds, joined = points.rows["time"][rows] / MICROSECONDS, aircraft[1:] == aircraft[:-1]
        leaps = joined & (np.abs(np.diff(feet)) > least_feet) & _too_steep(np.diff(feet), np.diff(seconds))
        if not leaps.any():
            break
        away = (
            _away(feet, seconds, leaps, joined, most_points)
            if most_points
            else _loose_ends(feet, leaps, joined)
        )
        false[rows[away]] = True
        rows = rows[~away & np.isin(aircraft, aircraft[1:][leaps])]
    return false


def _too_steep(feet: Floats, seconds: Floats) -> Flags:
    return abs(feet) > 1000 + STEEPEST_FEET_A_SECOND * seconds


def _away(feet: Floats, seconds: Floats, leaps: Flags, joined: Flags, most_points: int) -> Flags:
    def rejoins(a: int, b: int) -> bool:
        # Any two altitudes are within reach after some minutes, so it must also have come back.
        comes_back = (feet[a + 1] - feet[a]) * (feet[b] - feet[b - 1]) < 0
        return bool(comes_back and not _too_steep(feet[b] - feet[a], seconds[b] - seconds[a]))

    return excursions(leaps, joined, rejoins, most_points)


def _loose_ends(feet: Floats, leaps: Flags, joined: Flags) -> Flags:
    """Beside a leap that stays, the false side is a few points or never varies; of two, the far shorter."""
    first, last = stretches(leaps | ~joined)
    size = last - first + 1
    flat = np.maximum.reduceat(feet, first) - np.minimum.reduceat(feet, first) <= 100
    trust = np.where(flat | (size <= FEW_POINTS), size, np.inf)
    leap, false = leaps[last[:-1]], np.zeros(len(size), bool)
    false[:-1] = leap & (4 * trust[:-1] < trust[1:])
    false[1:] |= leap & (4 * trust[1:] < trust[:-1])
    return false.repeat(size)
