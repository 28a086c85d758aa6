"""Days that differ from the forecast: flights early or late, cancelled or repeated, with other RTCs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from statistics import NormalDist

import numpy as np

from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import NONE, Flags, owners_of, rows_of, starts_of
from ctop_models.problem.demand import Demand
from ctop_models.problem.problem import Problem, apply_programme

_GOLDEN = (5**0.5 - 1) / 2
_DEVIATIONS = 8  # no flight's time is ever off by more


class Stream(IntEnum):
    """Each use has samples of its own, so that none is judged on what it has seen."""

    SEARCH = 0
    CHOICE = 1
    UNSEEN = 2


@dataclass(frozen=True)
class Draw:
    """Names some samples. Any worker makes the same ones from it."""

    stream: Stream
    numbers: range
    more_flights: float = 0.0  # as a share of the forecast's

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
        for number in draw.numbers:
            random = np.random.default_rng([self.seed, draw.stream, number])
            error = random.standard_normal() if draw.stream == Stream.UNSEEN else _spread_evenly(number, draw)
            scale = (1 + draw.more_flights) * max(1 + self.uncertainty.flights_share * error, 0)
            yield apply_programme(self.problem.programme, self._demand(scale, random))

    def _demand(self, scale: float, random: np.random.Generator) -> Demand:
        """Flights that have left stay as they are."""
        has_left = self.problem.demand.kept_option != NONE
        kept, others = np.flatnonzero(has_left), np.flatnonzero(~has_left)
        count = int(len(others) * scale + random.random())
        flights = np.sort(np.concatenate((kept, np.resize(random.permutation(others), count))))
        free = self.problem.demand.kept_option[flights] == NONE
        shift = np.rint(random.normal(0, 60 * self.uncertainty.time_minutes, len(flights))).astype(np.int64)
        demand = self.problem.demand.take(flights, shift * free)
        if self.uncertainty.rtc_minutes:
            demand = _with_other_rtcs(demand, free, 60 * self.uncertainty.rtc_minutes, random)
        if self.uncertainty.tos_share < 1:
            demand = _with_option_1_alone(
                demand, free & (random.random(len(free)) >= self.uncertainty.tos_share)
            )
        return demand


def sampler_from(problem: Problem, uncertainty: Uncertainty, seed: int) -> Sampler:
    """Leaves out the flights that cross nothing, or are gone long before `start`: most of a day's."""
    demand, since = problem.demand, -_DEVIATIONS * 60 * uncertainty.time_minutes
    flight = owners_of(demand.option_start)
    at_pcas = flight[owners_of(demand.crossing_start)[demand.crossing_time >= since]]
    at_fcas = flight[owners_of(demand.gate_start)[demand.gate_time >= since]]
    return Sampler(
        apply_programme(problem.programme, demand.take(np.union1d(at_pcas, at_fcas))), uncertainty, seed
    )


def _spread_evenly(number: int, draw: Draw) -> float:
    """A normal error, such that any run of samples has its fair share of busy and quiet days."""
    return NormalDist().inv_cdf((0.5 + (number + draw.stream / 2) * _GOLDEN) % 1)


def _with_other_rtcs(demand: Demand, flights: Flags, seconds: float, random: np.random.Generator) -> Demand:
    varies = flights[owners_of(demand.option_start)]
    varies[demand.option_start[:-1]] = False
    error = np.rint(random.normal(0, seconds, len(varies))).astype(np.int64)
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
