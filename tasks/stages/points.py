"""The points of a sweep, and the days of a backfill."""

import datetime as dt
from collections.abc import Callable
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from ctop_io.inputs import Inputs, load_inputs
from ctop_io.readers.sweep_points import read_sweep_points
from ctop_models.errors import Fault, InputError, refuse
from ctop_models.limits import SWEEP_POINTS

MOST_DAYS = 3660


def points_of(vary: dict[str, list[Any]], file: str | None) -> list[dict[str, Any]]:
    """Each of the file's points at each point of the grid."""
    if not vary and not file:
        raise InputError(Fault("Nothing is varied", "Give `--vary KEY=A,B,C` or `--points FILE`."))
    listed = read_sweep_points(Path(file)) if file else [{}]
    refuse(Fault(f"{key} has no values", "Give them as KEY=A,B,C.") for key in vary if not vary[key])
    twice = [key for key in vary if any(key in point for point in listed)]
    refuse(Fault(f"{key} is varied here and in the grid", "Keep one.", str(file)) for key in twice)
    SWEEP_POINTS.check(len(listed) * prod(map(len, vary.values())))
    return [point | dict(zip(vary, row, strict=True)) for point in listed for row in product(*vary.values())]


def days_between(first: dt.date, last: dt.date) -> list[dt.date]:
    if not 0 <= (last - first).days < MOST_DAYS:
        remedy = f"Give the earlier day first, and at most {MOST_DAYS} days."
        raise InputError(Fault(f"The range runs from {first} to {last}", remedy))
    return [first + dt.timedelta(days=day) for day in range((last - first).days + 1)]


def first_usable(
    case: str, settings: dict[str, Any], points: list[dict[str, Any]], check: Callable[[Inputs], object] = id
) -> Inputs:
    """A bad point is only a row of the result, but with no good one the input itself is bad."""
    faults: dict[Fault, None] = {}
    for point in points:
        try:
            inputs = load_inputs(case, settings | point)
            check(inputs)
            return inputs
        except InputError as error:
            faults |= dict.fromkeys(error.faults)
    raise InputError(*list(faults)[:20])
