"""What of the case the work on tracks needs: its days and its resources."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctop_models.airports import icao_code
from ctop_models.case.case import Case
from ctop_models.problem.arrays import Floats
from ctop_models.tracks.crossings import Areas, areas_of, first_entries
from ctop_models.tracks.points import HOUR, MICROSECONDS
from ctop_models.tracks.polylines import Polylines
from ctop_models.window import DAY

BEFORE_START = 1 * HOUR  # a sample of the demand may move such a flight into the window
AFTER_END = 6 * HOUR  # delayed flights still meet this traffic


@dataclass(frozen=True, eq=False)
class Scope:
    """All times but `start` are seconds from it."""

    start: int  # microseconds since 1970
    end: int
    date: tuple[float, float]
    history: tuple[float, float]
    areas: Areas
    airports: tuple[str | None, ...]  # by resource

    def in_demand(self, flights: pd.DataFrame) -> pd.Series:
        near_window = (flights["arrival"] >= -BEFORE_START) & (flights["departure"] < self.end + AFTER_END)
        return near_window | flights["departure"].between(*self.date, inclusive="left")

    def in_history(self, flights: pd.DataFrame) -> pd.Series:
        return flights["departure"].between(*self.history, inclusive="left")

    def entries(self, tracks: Polylines, flights: pd.DataFrame) -> Floats:
        """[track, resource]: the first entry, or at an airport the arrival."""
        entries = first_entries(tracks, self.areas)
        for resource, airport in enumerate(self.airports):
            if airport:
                entries[:, resource] = np.where(flights["destination"] == airport, flights["arrival"], np.nan)
        return entries


def scope_of(case: Case) -> Scope:
    start = int(case.window.start.timestamp())
    midnight, history = -(start % DAY), (-math.inf, math.inf)
    # A day's routes must not change when the next day's file arrives.
    if case.tracks and all("{date" in name for name in case.tracks.files):
        history = (midnight - case.tracks.history_days * DAY, midnight + DAY)
    return Scope(
        start * MICROSECONDS,
        case.window.seconds,
        (midnight, midnight + DAY),
        history,
        areas_of(case.resources),
        tuple(shape.airport and icao_code(shape.airport) for shape in case.resources.values()),
    )
