"""Days that differ from the forecast: before slots are given, and after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from statistics import NormalDist

import numpy as np

from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import NEVER, NONE, Flags, Floats, Ints, owners_of, rows_of, starts_of
from ctop_models.problem.demand import Demand
from ctop_models.problem.problem import Problem, apply_programme

_GOLDEN = (5**0.5 - 1) / 2
_DEVIATIONS = 8  # no flight's time is ever off by more
POP_UP_SECONDS = 1800  # a pop-up is this near in time to the flight whose route it takes


class Stream(IntEnum):
    """Each use has samples of its own, so that none is judged on what it has seen."""

    SEARCH = 0
    CHOICE = 1
    UNSEEN = 2
    FLOWN = 3  # what comes true on a back-test's day


@dataclass(frozen=True)
class Draw:
    """Names some samples. Any worker makes the same ones from it."""

    stream: Stream
    numbers: range
    more_flights: float = 0.0  # as a share of the forecast's
    misses: bool = False  # flights miss their assigned times, even if the case does not say by how much

    def split(self, size: int) -> Iterator["Draw"]:
        for first in range(0, len(self.numbers), size):
            yield replace(self, numbers=self.numbers[first : first + size])


@dataclass(frozen=True, eq=False)
class Sampler:
    problem: Problem
    uncertainty: Uncertainty
    seed: int

    def samples(self, draw: Draw) -> Iterator[Problem]:
        """Capture, order, travel times and fixed traffic are worked out anew for each."""
        uncertainty = self.uncertainty.with_misses() if draw.misses else self.uncertainty
        for number in draw.numbers:
            random = np.random.default_rng([self.seed, draw.stream, number])
            error = random.standard_normal() if draw.stream == Stream.UNSEEN else _spread_evenly(number, draw)
            scale = (1 + draw.more_flights) * max(1 + uncertainty.flights_share * error, 0)
            day = apply_programme(self.problem.programme, self._demand(scale, random))
            yield with_misses(day, draw_misses(day.demand.kept_option == NONE, uncertainty, random))

    def _demand(self, scale: float, random: np.random.Generator) -> Demand:
        """Flights that have left stay as they are."""
        has_left = self.problem.demand.kept_option != NONE
        kept, others = np.flatnonzero(has_left), np.flatnonzero(~has_left)
        count = int(len(others) * scale + random.random())
        drawn = np.concatenate((kept, np.resize(random.permutation(others), count)))
        flights = np.arange(len(has_left)).repeat(np.bincount(drawn, minlength=len(has_left)))
        if self.uncertainty.cancelled_share:
            flights = flights[
                has_left[flights] | (random.random(len(flights)) >= self.uncertainty.cancelled_share)
            ]
        free = ~has_left[flights]
        demand = self.problem.demand.take(flights).moved(self._lateness(len(flights), random) * free)
        if self.uncertainty.rtc_minutes:
            demand = _with_other_rtcs(demand, free, 60 * self.uncertainty.rtc_minutes, random)
        if self.uncertainty.tos_share < 1:
            demand = _with_option_1_alone(
                demand, free & (random.random(len(free)) >= self.uncertainty.tos_share)
            )
        return demand

    def _lateness(self, flights: int, random: np.random.Generator) -> Ints:
        if (minutes := self.uncertainty.lateness_minutes) is None:
            return _whole(random.normal(0, 60 * self.uncertainty.time_minutes, flights))
        return _whole(60 * np.interp(100 * random.random(flights), list(minutes), list(minutes.values())))


def sampler_from(problem: Problem, uncertainty: Uncertainty, seed: int) -> Sampler:
    """Leaves out the flights that cross nothing, or are gone long before `start`: most of a day's."""
    demand, lateness = problem.demand, uncertainty.lateness_minutes
    latest = max(lateness[100], 0) if lateness else _DEVIATIONS * uncertainty.time_minutes
    since = -60 * (latest + _DEVIATIONS * uncertainty.miss_minutes)
    since -= POP_UP_SECONDS if uncertainty.pop_up_share else 0
    flight = owners_of(demand.option_start)
    at_pcas = flight[owners_of(demand.crossing_start)[demand.crossing_time >= since]]
    at_fcas = flight[owners_of(demand.gate_start)[demand.gate_time >= since]]
    return Sampler(
        apply_programme(problem.programme, demand.take(np.union1d(at_pcas, at_fcas))), uncertainty, seed
    )


def as_flown(problem: Problem, uncertainty: Uncertainty, seed: int) -> Problem:
    """A past day with its misses, late cancellations and pop-ups, for costing its final assignments.

    Flights and options keep their places, and what befalls each follows from the seed and the date alone.
    """
    random = np.random.default_rng([seed, Stream.FLOWN, problem.programme.window.start.toordinal()])
    return with_misses(problem, draw_misses(np.ones(len(problem.iat), bool), uncertainty, random))


@dataclass(frozen=True, eq=False)
class Misses:
    """What happens after the allocation."""

    seconds: Ints  # [flight]: later than assigned
    cancelled: Flags  # [flight]
    pop_ups: Ints  # the flights whose preferred route a further flight takes
    pop_up_seconds: Ints  # [pop-up]: later than that flight, undelayed


def draw_misses(varies: Flags, uncertainty: Uncertainty, random: np.random.Generator) -> Misses | None:
    if not uncertainty.has_misses:
        return None
    seconds = _whole(random.normal(0, 60 * uncertainty.miss_minutes, len(varies))) * varies
    cancelled = varies & (random.random(len(varies)) < uncertainty.late_cancelled_share)
    pop_ups = np.flatnonzero(varies & (random.random(len(varies)) < uncertainty.pop_up_share))
    return Misses(seconds, cancelled, pop_ups, random.integers(-POP_UP_SECONDS, POP_UP_SECONDS, len(pop_ups)))


def with_misses(problem: Problem, misses: Misses | None) -> Problem:
    """Changes only what the air cost reads, so any plan gives the slots that it gave before."""
    if misses is None:
        return problem
    fixed = np.flatnonzero(~problem.controlled & ~misses.cancelled)
    traffic = problem.demand.take(np.concatenate((fixed, misses.pop_ups)))
    traffic = traffic.moved(np.concatenate((misses.seconds[fixed], misses.pop_up_seconds)))
    served_first = apply_programme(problem.programme, replace(traffic, exempt=np.ones_like(traffic.exempt)))
    flight = owners_of(problem.demand.option_start)
    path = np.where(misses.cancelled[flight], 0, problem.path)
    return replace(
        problem,
        path=path,
        entry_time=np.where(path == 0, NEVER, np.maximum(problem.entry_time + misses.seconds[flight], 0)),
        fixed_traffic=served_first.fixed_traffic,
        capacity_left=served_first.capacity_left,
    )


def _whole(seconds: Floats) -> Ints:
    return np.rint(seconds).astype(np.int64)


def _spread_evenly(number: int, draw: Draw) -> float:
    """A normal error, such that any run of samples has its fair share of busy and quiet days."""
    return NormalDist().inv_cdf((0.5 + (number + draw.stream / 2) * _GOLDEN) % 1)


def _with_other_rtcs(demand: Demand, flights: Flags, seconds: float, random: np.random.Generator) -> Demand:
    varies = flights[owners_of(demand.option_start)]
    varies[demand.option_start[:-1]] = False
    error = _whole(random.normal(0, seconds, len(varies)))
    return replace(demand, rtc=np.maximum(demand.rtc + error * varies, 0))


def _with_option_1_alone(demand: Demand, flights: Flags) -> Demand:
    flight = owners_of(demand.option_start)
    options = np.flatnonzero(~flights[flight] | (np.arange(len(flight)) == demand.option_start[flight]))
    crossings, crossing_start = rows_of(demand.crossing_start, options)
    gates, gate_start = rows_of(demand.gate_start, options)
    return replace(
        demand,
        option_start=starts_of(np.bincount(flight[options], minlength=len(flights))),
        option_number=demand.option_number[options],
        rtc=demand.rtc[options],
        notice=demand.notice[options],
        earliest_departure=demand.earliest_departure[options],
        latest_departure=demand.latest_departure[options],
        crossing_start=crossing_start,
        gate_start=gate_start,
        crossing_pca=demand.crossing_pca[crossings],
        crossing_time=demand.crossing_time[crossings],
        crossing_path=demand.crossing_path[crossings],
        gate_fca=demand.gate_fca[gates],
        gate_time=demand.gate_time[gates],
        gate_passes=demand.gate_passes[gates],
        gate_kept_slot=demand.gate_kept_slot[gates],
    )
