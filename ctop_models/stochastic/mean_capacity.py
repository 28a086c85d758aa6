"""What it costs to plan for the mean capacities, as if they were certain."""

import numpy as np

from ctop_models.case.solving import Solver
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.ending import TimeLimitError
from ctop_models.stochastic.rates import rounded
from ctop_models.stochastic.solve import solve
from ctop_models.stochastic.tree import unbranched_tree
from ctop_models.stochastic.true_cost import cost_of_schedule, in_one_scenario, schedule_of


def cost_of_ignoring_uncertainty(problem: Problem, model: str, solver: Solver) -> float:
    """The expected cost of the static model's releases when it is solved for the mean capacities."""
    mean = np.einsum("pst,s->pt", problem.programme.capacity, problem.programme.probability)
    # Rounding a running total could turn the last capacity, which holds for ever, either way.
    certain = in_one_scenario(problem, np.hstack((rounded(mean[:, :-1]), rounded(mean[:, -1:]))))
    solution = solve(certain, unbranched_tree(certain.programme), model, "static", solver)
    if not solution.finished:
        raise TimeLimitError.of(solver, solution.bound)
    return cost_of_schedule(problem, schedule_of(problem, solution.releases, 0)).total
