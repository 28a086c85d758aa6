"""Where and when the tracks are busiest, as a start for a case that has no areas yet."""

from dataclasses import dataclass

import numpy as np

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.sphere import to_degrees, towards, unit
from ctop_models.tracks.polylines import Polylines
from ctop_models.window import DAY

PERIOD = 15 * 60
PERIODS = 12  # in the window
CANDIDATE_LINES = 120
SHORTEST_LINE_NM, LONGEST_LINE_NM = 10, 120
MOST_LINES = 2
FEWEST_ARRIVALS = PERIODS
REDUCED_SHARE = 0.7  # of the mean demand
Line = list[list[float]]


@dataclass(frozen=True)
class Hotspot:
    resource: int  # a column of the entries
    demand: Ints  # in each period of the window

    @property
    def reduced_capacity(self) -> int:
        """Where flights are few it is 0, as nothing less would delay one."""
        return int(REDUCED_SHARE * self.demand.mean())

    @property
    def full_capacity(self) -> int:
        return int(self.demand.max())


def busiest_day(routes: Polylines) -> int:
    """In days from the routes' time 0: the one on which most flights are half way."""
    days, flights = np.unique(_half_way(routes) // DAY, return_counts=True)
    return int(days[flights.argmax()])


def lines_across(routes: Polylines, seen_share: Floats, day: int) -> list[Line]:
    """Lines at right angles to some of the day's routes, so that most lie where most flights are."""
    of_day = (routes.seconds[routes.last] >= day * DAY) & (routes.seconds[routes.first] < (day + 1) * DAY)
    flights = np.flatnonzero(of_day & (routes.length > 0))
    if not len(flights):
        return []
    flight = flights[np.linspace(0, len(flights) - 1, CANDIDATE_LINES).round().astype(np.int64)]
    share = np.resize([0.5, 0.35, 0.65, 0.2, 0.8], CANDIDATE_LINES)
    places = [_place(routes, one, seen_share[one], part) for one, part in zip(flight, share, strict=True)]
    centre, side = np.array(places).transpose(1, 0, 2)
    length = np.clip(np.median((routes.length * seen_share)[flights]) / 3, SHORTEST_LINE_NM, LONGEST_LINE_NM)
    ends = [to_degrees(towards(centre, side, np.full(len(flight), way * length / 2))) for way in (-1, 1)]
    return np.round(ends, 4 if length == SHORTEST_LINE_NM else 2).transpose(2, 0, 1).tolist()


def hotspots(entries: Floats, lines: int) -> tuple[int, list[Hotspot]]:
    """The first period of the busiest window of a day, and its busiest resources.

    `entries` is [flight, resource], in seconds after midnight. The lines come first, then airports.
    """
    period = np.where((entries >= 0) & (entries < DAY), entries // PERIOD, -1).astype(np.int64)
    demand = np.array([np.bincount(column[column >= 0], minlength=DAY // PERIOD) for column in period.T])
    # The latest of equal windows starts with a flight, so that even a lone one meets the reduced capacity.
    totals = np.lib.stride_tricks.sliding_window_view(demand[:lines], PERIODS, axis=1).sum(axis=2).max(axis=0)
    first = len(totals) - 1 - int(totals[::-1].argmax())
    crosses = (period >= first) & (period < first + PERIODS)
    chosen = _with_most_flights(crosses[:, :lines])
    arrivals = crosses[:, lines:].sum(axis=0)
    if arrivals.max(initial=0) >= FEWEST_ARRIVALS:
        chosen.append(lines + int(arrivals.argmax()))
    return first, [Hotspot(resource, demand[resource, first : first + PERIODS]) for resource in chosen]


def _half_way(routes: Polylines) -> Floats:
    return (routes.seconds[routes.first] + routes.seconds[routes.last]) / 2


def _place(routes: Polylines, flight: int, seen_share: float, share: float) -> tuple[Floats, Floats]:
    """The position at a share of the tracked part of the route, and the direction to its left."""
    rows = slice(routes.first[flight], routes.last[flight] + 1)
    flown, vectors = routes.flown[rows], routes.vectors[rows]
    # The first step and the last may lead to airports that the track never reaches.
    spans = [(start, end) for start in flown[:2] for end in flown[:-3:-1] if end > start]
    start, end = min(spans, key=lambda span: abs(span[1] - span[0] - seen_share * flown[-1]))
    miles = start + share * (end - start)
    after = int(np.searchsorted(flown, miles))
    behind, ahead = vectors[after - 1], vectors[after]
    return towards(behind, ahead, np.array(miles - flown[after - 1])), unit(np.cross(behind, ahead))


def _with_most_flights(crosses: np.ndarray) -> list[int]:
    """A further line must add a third as many flights as the first."""
    chosen: list[int] = []
    least = max(crosses.sum(axis=0).max() / 3, 1)
    while len(chosen) < MOST_LINES and (flights := crosses.sum(axis=0)).max() >= least:
        chosen.append(int(flights.argmax()))
        crosses = crosses[~crosses[:, chosen[-1]]]
    return chosen
