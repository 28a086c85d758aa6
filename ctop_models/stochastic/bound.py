"""The cost below which no plan can go."""

from dataclasses import replace
from itertools import compress
from time import perf_counter

from ctop_models.case.solving import Solver
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.constraints import LEAST_WEIGHT
from ctop_models.stochastic.delays import to_the_second
from ctop_models.stochastic.ending import TimeLimitError
from ctop_models.stochastic.solution import Bound
from ctop_models.stochastic.solve import solve
from ctop_models.stochastic.tree import unbranched_tree


def lower_bound(problem: Problem, solver: Solver) -> Bound:
    """The static flight-level model with delays priced to the second. Every allocation is one answer."""
    started, problem = perf_counter(), _without_unlikely_scenarios(problem)
    tree = unbranched_tree(problem.programme)
    try:
        solution = solve(
            problem, tree, "lagrangian-eulerian", "static", solver, delays=to_the_second(problem)
        )
    except TimeLimitError as error:
        return Bound(error.bound, "time limit", perf_counter() - started)
    return Bound(solution.bound, solution.status, perf_counter() - started)


def _without_unlikely_scenarios(problem: Problem) -> Problem:
    """The model weighs them above their probability, which could lift the bound. Leaving them out cannot."""
    programme, likely = problem.programme, problem.programme.probability >= LEAST_WEIGHT
    programme = replace(
        programme,
        scenarios=tuple(compress(programme.scenarios, likely)),
        probability=programme.probability[likely],
        capacity=programme.capacity[:, likely],
    )
    return replace(problem, programme=programme, capacity_left=problem.capacity_left[:, likely])
