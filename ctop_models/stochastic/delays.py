"""The delays, in periods, that each option allows, and their price."""

from dataclasses import dataclass

import numpy as np

from ctop_models.problem.arrays import NEVER, NONE, Flags, Floats, Ints, owners_of
from ctop_models.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Delays:
    """Arrays by option. A delay of d periods is priced at `max(least_price, d - discount)` periods."""

    offered: Flags
    least: Ints
    most: Ints  # NEVER without a limit
    least_price: Floats
    discount: Floats

    def price(self, option: Ints | int, delay: Ints | int) -> Floats:
        return np.maximum(self.least_price[option], delay - self.discount[option])


def in_whole_periods(problem: Problem) -> Delays:
    """A flight is released no earlier than the period of its earliest departure, nor after its latest's."""
    demand, length = problem.demand, problem.programme.window.period_seconds
    departure = demand.departure[owners_of(demand.option_start)]
    # What matters of a flight that has left is the period in which it reaches its first PCA.
    counted_from = np.where(_has_left(problem) & (problem.path > 0), problem.entry_time, departure)
    offered, least, most = _periods_allowed(problem, counted_from % length)
    return Delays(offered, least, most, np.zeros(len(least)), np.zeros(len(least)))


def to_the_second(problem: Problem) -> Delays:
    """A delay costs only the seconds that it takes to reach its period, so no allocation pays less."""
    length = problem.programme.window.period_seconds
    into_period = problem.entry_time % length
    offered, least, most = _periods_allowed(problem, into_period)
    return Delays(offered, least, most, _seconds_allowed(problem)[1] / length, into_period / length)


def default_options(problem: Problem) -> Ints:
    """[flight]: option 1, or in a revision the option that it has left on."""
    return problem.demand.option_start[:-1] + np.maximum(problem.demand.kept_option, 0)


def _has_left(problem: Problem) -> Flags:
    return problem.demand.kept_option[owners_of(problem.demand.option_start)] != NONE


def _seconds_allowed(problem: Problem) -> tuple[Flags, Ints, Ints]:
    """The default option has no latest departure, since a flight that is offered none falls back on it."""
    demand, left = problem.demand, _has_left(problem)
    flight = owners_of(demand.option_start)
    default = np.arange(len(flight)) == default_options(problem)[flight]
    least = np.maximum(demand.earliest_departure - demand.departure[flight], 0)
    unlimited = default | (demand.latest_departure == NEVER)
    most = np.where(unlimited, NEVER, demand.latest_departure - demand.departure[flight])
    kept = demand.kept_delay[flight]
    return default | (~left & (least <= most)), np.where(left, kept, least), np.where(left, kept, most)


def _periods_allowed(problem: Problem, into_period: Ints) -> tuple[Flags, Ints, Ints]:
    length = problem.programme.window.period_seconds
    offered, least, most = _seconds_allowed(problem)
    most_periods = np.where(most == NEVER, NEVER, (into_period + most) // length)
    return offered, (into_period + least) // length, most_periods
