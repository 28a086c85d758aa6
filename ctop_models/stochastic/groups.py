"""Each flight's choices. Flights with the same choices form a group, and share its variables."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ctop_models.problem.arrays import NEVER
from ctop_models.problem.demand import Path
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.delays import Delays, default_options
from ctop_models.stochastic.information import Learning, Rule
from ctop_models.stochastic.paths import Paths
from ctop_models.stochastic.tree import ScenarioTree


class Choice(NamedTuple):
    """An option and a first delay. A ground queue may then add to the delay.

    So a flight needs a choice only for each time at which it learns something, and not for each delay.
    """

    stage: int  # what is known when it is made
    position: int  # among the flight's options
    delay: int
    path: Path
    entry: int  # the period in which it would then reach its first resource
    queue: Learning | None  # the entry periods from which its ground queue knows each stage; None: no queue
    reroute: float = 0.0  # its price, in periods of ground delay
    ground: float = 0.0


class Group(NamedTuple):
    choices: tuple[Choice, ...]  # in order of stage
    size: float
    flights: tuple[int, ...] = ()  # in order of arrival; none where the demand is made up


def group_flights(
    problem: Problem, paths: Paths, delays: Delays, tree: ScenarioTree, rule: Rule, chooses_routes: bool
) -> list[Group]:
    demand, length = problem.demand, problem.programme.window.period_seconds
    default = default_options(problem)
    flights = np.flatnonzero(problem.controlled)
    members: dict[tuple[Choice, ...], list[int]] = {}
    for flight in flights[np.argsort(paths.entry_time[default[flights]], kind="stable")].tolist():
        first, last = demand.option_start[flight : flight + 2].tolist()
        options = [
            o for o in range(first, last) if delays.offered[o] and (chooses_routes or o == default[flight])
        ]
        departure = int(demand.departure[flight]) // length
        learning = rule(tree, departure)
        # A flight with other options may put off its choice until it has learned more.
        waits = [int(period - departure) for period in learning if period > departure and len(options) > 1]
        choices = []
        for option in options:
            path = paths.of_option[option]
            entry = int(paths.entry_time[option]) // length
            queue = tuple(period + entry - departure for period in learning)
            choices += [
                Choice(
                    stage=bisect_right(learning, departure + delay),
                    position=option - first,
                    delay=delay,
                    path=path,
                    entry=entry + delay if path else 0,
                    queue=queue if may_wait else None,
                    reroute=int(demand.rtc[option]) / length,
                    ground=float(delays.price(option, delay)),
                )
                for delay, may_wait in _first_delays(delays, option, waits, bool(path))
            ]
        members.setdefault(tuple(sorted(choices, key=lambda choice: choice[:3])), []).append(flight)
    return [Group(choices, len(flights), tuple(flights)) for choices, flights in members.items()]


def _first_delays(delays: Delays, option: int, waits: list[int], crosses: bool) -> Iterator[tuple[int, bool]]:
    """Each first delay, and whether a ground queue may add to it."""
    least, most = int(delays.least[option]), int(delays.most[option])
    if crosses and most < NEVER:  # A shared queue cannot keep one flight's latest departure.
        yield from ((delay, False) for delay in range(least, most + 1))
        return
    if crosses and delays.price(option, least + 1) - delays.price(option, least) < 1:
        yield least, False  # A queue charges whole periods, and this one is cheaper.
        least += 1
    yield from ((delay, crosses) for delay in [least, *(wait for wait in waits if least < wait <= most)])
