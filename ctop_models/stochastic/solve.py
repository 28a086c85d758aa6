"""One model, from a problem to a checked solution."""

import numpy as np

from ctop_models.case.solving import Solver
from ctop_models.problem.arrays import Floats
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.check import solution_faults
from ctop_models.stochastic.delays import Delays, default_options, in_whole_periods
from ctop_models.stochastic.ending import SolveError, TimeLimitError
from ctop_models.stochastic.families import FAMILIES, refuse_unknown
from ctop_models.stochastic.flows import Flows, flows_until_cleared
from ctop_models.stochastic.groups import group_flights
from ctop_models.stochastic.horizon import likely_horizon
from ctop_models.stochastic.information import INFORMATION
from ctop_models.stochastic.network import Network, network_of
from ctop_models.stochastic.paths import Paths, esom_paths, pca_paths, splits_of
from ctop_models.stochastic.rates import rates_of_flights, rates_of_flows
from ctop_models.stochastic.releases import ground_flows, releases_of
from ctop_models.stochastic.solution import Queue, Solution, Status
from ctop_models.stochastic.solvers import require_solver
from ctop_models.stochastic.tree import ScenarioTree


def solve(
    problem: Problem,
    tree: ScenarioTree,
    model: str,
    information: str,
    solver: Solver,
    *,
    delays: Delays | None = None,
    first_horizon: int | None = None,
) -> Solution:
    """Raises `SolveError` rather than give anything that the checker has not passed.

    Delays are in whole periods unless `delays` prices them otherwise. `first_horizon` changes no result.
    """
    refuse_unknown(model, information)
    require_solver(solver)
    family, delays = FAMILIES[model], delays or in_whole_periods(problem)
    paths = pca_paths(problem) if family.whole else esom_paths(problem)
    splits = None if family.whole else splits_of(problem, paths)
    groups = group_flights(problem, paths, delays, tree, INFORMATION[information], family.chooses_routes)
    network = network_of(problem, tree, family, groups, paths, splits)
    flows = flows_until_cleared(network, first_horizon or likely_horizon(network, paths), solver)
    solution = _solution(network, paths, flows, model, information, solver)
    if not (faults := solution_faults(problem, tree, solution, delays)):
        return solution
    if not flows.ending.in_time:
        raise TimeLimitError.of(solver, 0.0)
    raise SolveError(f"The answer of {solver.name!r} to {information} {model} is wrong: {'; '.join(faults)}.")


def _solution(
    network: Network, paths: Paths, flows: Flows, model: str, information: str, solver: Solver
) -> Solution:
    problem, periods = network.problem, flows.crossing.shape[2]
    reroute, ground, air = _costs(network, flows)
    cost = float(problem.programme.probability @ (reroute + ground + air))
    status = _status(flows, cost, solver)
    releases = releases_of(network, paths, flows)
    queues = tuple(dict.fromkeys((queue.path, queue.resource) for queue in network.air))
    released, waiting = ground_flows(network, paths, releases, queues, periods)
    if network.family.whole:
        rates = rates_of_flights(problem, releases, periods)
    else:
        rates = rates_of_flows(network, paths, released, default_options(problem)[problem.controlled])
    return Solution(
        model=model,
        information=information,
        solver=solver.name,
        status=status,
        expected_cost=cost,
        bound=cost if status == "optimal" else flows.ending.bound,
        reroute=reroute,
        ground=ground,
        air=air,
        releases=releases,
        rates=rates,
        queues=queues,
        released=released,
        waiting=waiting,
        crossing=_by_path(network, queues, flows.crossing),
        holding=_by_path(network, queues, flows.holding),
        effort=flows.effort,
    )


def _costs(network: Network, flows: Flows) -> tuple[Floats, Floats, Floats]:
    """Reroute, ground and air, by scenario."""
    programme = network.problem.programme
    periods = np.zeros((2, len(programme.scenarios)))
    for group, chosen in zip(network.groups, flows.chosen, strict=True):
        periods += np.array([(choice.reroute, choice.ground) for choice in group.choices]).T @ chosen
    periods[1] += flows.waiting.sum(axis=(0, 2))
    reroute, ground = periods * programme.ground_cost
    return reroute, ground, flows.holding.sum(axis=(0, 2)) * programme.air_cost


def _status(flows: Flows, cost: float, solver: Solver) -> Status:
    """Solvers call a stop on the gap optimal."""
    ending = flows.ending
    if cost - ending.bound <= 1e-6 * cost or (ending.in_time and not solver.gap):
        return "optimal"
    return "gap" if ending.in_time else "time limit"


def _by_path(network: Network, queues: tuple[Queue, ...], values: Floats) -> Floats:
    """Adds up the queues of the Lagrangian model's flights. In the others, there is nothing to add."""
    number_of = {queue: number for number, queue in enumerate(queues)}
    total = np.zeros((len(queues), *values.shape[1:]))
    np.add.at(total, np.array([number_of[q.path, q.resource] for q in network.air], np.int64), values)
    return total
