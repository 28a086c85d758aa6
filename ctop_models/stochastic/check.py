"""Replays a solution flight by flight, with no Pyomo, and with none of the groups that the model used."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import NONE, Floats, held, owners_of
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.delays import Delays, default_options, in_whole_periods
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.paths import Paths, esom_paths, pca_paths, resource_names, splits_of
from ctop_models.stochastic.solution import Solution
from ctop_models.stochastic.tree import ScenarioTree

_FLIGHTS = 1e-3  # the tolerance: solvers print about eight digits


def solution_faults(
    problem: Problem, tree: ScenarioTree, solution: Solution, delays: Delays | None = None
) -> list[str]:
    """What is wrong with a solution: the first fault of each kind. Empty if it holds."""
    delays = delays or in_whole_periods(problem)
    paths = pca_paths(problem) if FAMILIES[solution.model].whole else esom_paths(problem)
    if fault := next(_release_faults(problem, solution, delays), None):
        return [fault]
    checks = (
        _nonanticipativity_faults(problem, tree, solution),
        _conservation_faults(problem, solution, paths),
        _passage_faults(problem, solution, paths),
        _capacity_faults(problem, solution),
        _cost_faults(problem, solution, delays),
    )
    return [fault for check in checks if (fault := next(check, None))]


def _release_faults(problem: Problem, solution: Solution, delays: Delays) -> Iterator[str]:
    """Each controlled flight leaves once, on an option of its own and with a delay that this allows."""
    rows, family, demand = solution.releases, FAMILIES[solution.model], problem.demand
    total = np.zeros((len(problem.programme.scenarios), len(problem.controlled)))
    np.add.at(total, (rows.scenario, rows.flight), rows.share)
    for scenario, flight in np.argwhere(np.abs(total - problem.controlled) > _FLIGHTS):
        yield f"conservation: flight {demand.flight_id[flight]} is released {total[scenario, flight]:g} times"
    allowed = delays.offered[rows.option] & (owners_of(demand.option_start)[rows.option] == rows.flight)
    allowed &= family.chooses_routes | (rows.option == default_options(problem)[rows.flight])
    allowed &= (delays.least[rows.option] <= rows.delay) & (rows.delay <= delays.most[rows.option])
    allowed &= rows.share == 1 if family.whole else rows.share > 0
    for flight in rows.flight[~allowed]:
        yield f"release: flight {demand.flight_id[flight]} has an option, delay or share that it may not have"


def _nonanticipativity_faults(problem: Problem, tree: ScenarioTree, solution: Solution) -> Iterator[str]:
    """A release that is decided before two scenarios part is the same in both."""
    rows, programme = solution.releases, problem.programme
    if solution.information == "perfect" or not len(rows.flight):
        return
    keys = {"flight": rows.flight, "option": rows.option, "delay": rows.delay, "scenario": rows.scenario}
    shares = (
        pd.DataFrame(keys | {"share": rows.share}).groupby(list(keys))["share"].sum().unstack(fill_value=0)
    )
    flight, delay = (shares.index.get_level_values(key).to_numpy() for key in ("flight", "delay"))
    departure = problem.demand.departure[flight] // programme.window.period_seconds
    decided = {"static": np.full(len(flight), -1), "semi-dynamic": departure, "dynamic": departure + delay}
    by_scenario = shares.to_numpy().T
    for one, other in combinations(range(len(programme.scenarios)), 2):
        stages = zip(tree.branches, tree.nodes[1:], strict=True)
        parting = next((period for period, nodes in stages if nodes[one] != nodes[other]), np.inf)
        differs = np.abs(by_scenario[one] - by_scenario[other]) > _FLIGHTS
        for row in np.flatnonzero(differs & (decided[solution.information] < parting)):
            yield (
                f"nonanticipativity: flight {problem.demand.flight_id[flight[row]]} differs between "
                f"{programme.scenarios[one]} and {programme.scenarios[other]} before they can be told apart"
            )


def _arrivals(problem: Problem, solution: Solution, paths: Paths) -> Floats:
    """[queue, scenario, period], with one more period for all that come too late."""
    rows, whole = solution.releases, FAMILIES[solution.model].whole
    number_of = {queue: number for number, queue in enumerate(solution.queues)}
    periods = solution.crossing.shape[2]
    arrivals = np.zeros((*solution.crossing.shape[:2], periods + 1))
    entry = paths.entry_time[rows.option] // problem.programme.window.period_seconds + rows.delay
    for row, option in enumerate(rows.option.tolist()):
        if path := paths.of_option[option]:
            queue = number_of[path if whole else (), path[0]]
            arrivals[queue, rows.scenario[row], min(entry[row], periods)] += rows.share[row]
    ratio = None if whole else held(splits_of(problem, paths).ratio, periods)
    for (path, resource), crossing in zip(solution.queues, solution.crossing, strict=True):
        if ratio is None:
            onward = {after: crossing for before, after in pairwise(path) if before == resource}
        else:
            onward = {after: crossing * part for after, part in enumerate(ratio[resource]) if part.any()}
        for after, flow in onward.items():
            reached = np.minimum(np.arange(periods) + paths.travel[resource, after], periods)
            np.add.at(arrivals[number_of[path, after]].T, reached, flow.T)
    return arrivals


def _conservation_faults(problem: Problem, solution: Solution, paths: Paths) -> Iterator[str]:
    """What reaches a resource crosses it or holds, and all of it crosses in the end."""
    arrivals = _arrivals(problem, solution, paths)
    present = np.cumsum(arrivals[:, :, :-1] - solution.crossing, axis=2)
    wrong = (np.abs(present - solution.holding) > _FLIGHTS) | (
        np.minimum(present, solution.crossing) < -_FLIGHTS
    )
    wrong[:, :, -1] |= present[:, :, -1] + arrivals[:, :, -1] > _FLIGHTS
    for queue, scenario, period in np.argwhere(wrong):
        place = _place(problem, solution.queues[queue][1], scenario, period)
        yield f"conservation: flights appear, vanish or stay at {place}"


def _passage_faults(problem: Problem, solution: Solution, paths: Paths) -> Iterator[str]:
    """No whole flight is quicker than the travel times, and together they make up the crossings."""
    if not FAMILIES[solution.model].whole:
        return
    rows, counted = solution.releases, np.zeros_like(solution.crossing)
    number_of = {queue: number for number, queue in enumerate(solution.queues)}
    entry = paths.entry_time[rows.option] // problem.programme.window.period_seconds + rows.delay
    for row, (option, passage) in enumerate(zip(rows.option.tolist(), rows.passage.tolist(), strict=True)):
        path, earliest = paths.of_option[option], entry[row]
        for pca, following, period in zip(path, (*path[1:], NONE), passage, strict=False):
            if not earliest <= period < counted.shape[2]:
                flight = problem.demand.flight_id[rows.flight[row]]
                yield f"passage: flight {flight} crosses before it can arrive"
                return
            counted[number_of[path, pca], rows.scenario[row], period] += 1
            earliest = period + paths.travel[pca, following]
    for queue, scenario, period in np.argwhere(counted != solution.crossing):
        place = _place(problem, solution.queues[queue][1], scenario, period)
        yield f"passage: the flights are not those counted at {place}"


def _capacity_faults(problem: Problem, solution: Solution) -> Iterator[str]:
    left = held(problem.capacity_left, solution.crossing.shape[2]).astype(float)
    for queue, (_, resource) in enumerate(solution.queues):
        if resource < len(left):
            left[resource] -= solution.crossing[queue]
        elif solution.holding[queue].max() > _FLIGHTS:
            name = resource_names(problem.programme)[resource]
            yield f"capacity: flights hold at {name}, which has no queue"
    for pca, scenario, period in np.argwhere(left < -_FLIGHTS):
        place = _place(problem, pca, scenario, period)
        yield f"capacity: it is exceeded by {-left[pca, scenario, period]:g} at {place}"


def _cost_faults(problem: Problem, solution: Solution, delays: Delays) -> Iterator[str]:
    rows, programme = solution.releases, problem.programme

    def on_the_ground(periods: Floats) -> np.ndarray:
        return (
            np.bincount(rows.scenario, rows.share * periods, len(programme.scenarios)) * programme.ground_cost
        )

    reroute = on_the_ground(problem.demand.rtc[rows.option] / programme.window.period_seconds)
    ground = on_the_ground(delays.price(rows.option, rows.delay))
    air = solution.holding.sum(axis=(0, 2)) * programme.air_cost
    expected = programme.probability @ (reroute + ground + air)
    for name, replayed in {
        "reroute": reroute,
        "ground": ground,
        "air": air,
        "expected_cost": expected,
    }.items():
        if not np.allclose(
            getattr(solution, name), replayed, rtol=1e-5, atol=_FLIGHTS * programme.ground_cost
        ):
            yield f"cost: {name} is given as {getattr(solution, name)}, but comes to {replayed}"


def _place(problem: Problem, resource: int, scenario: int, period: int) -> str:
    programme = problem.programme
    name = resource_names(programme)[resource]
    return f"{name}, {programme.window.label(period)}, in {programme.scenarios[scenario]}"
