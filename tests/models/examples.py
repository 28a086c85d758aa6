"""Problems and shorthands that the tests of the models share."""

import numpy as np
import pandas as pd

from ctop_models.case.solving import Solver
from ctop_models.problem.problem import problem_from
from ctop_models.stochastic.solve import solve
from ctop_models.stochastic.tree import inferred_tree
from tasks.stages.model_tables import solution_frames
from tests.generators import option, random_inputs, small_case, tos_table

HIGHS = Solver(name="highs")


def solved(problem, model="pca", information="static", solver=HIGHS, **keys):
    return solve(problem, inferred_tree(problem.programme), model, information, solver, **keys)


def solved_frames(problem, *solves):
    parts = [solution_frames(problem, solved(problem, *names)) for names in solves]
    return {table: pd.concat([part[table] for part in parts]) for table in parts[0]}


def random_problem(seed, **keys):
    return problem_from(*random_inputs(seed, **keys))


def doubtful_inputs(**keys):
    """Two flights leave at 11:45 for A at 12:15. It is as likely open as it is closed until 13:00."""
    case = small_case(**{"scenarios": {"open": 0.5, "closed": 0.5}, "costs": {"ground": 1, "air": 3}} | keys)
    capacity = np.array([[[2, 2, 2, 2, 2], [0, 0, 0, 0, 2]]])
    return case, capacity, tos_table(*(option(name, {"A": 900}, departure=-900) for name in "ab"))


def two_period_inputs():
    """The paper's example: all of one period's flights go on to PCA1, and all of the next one's to PCA2.

    PCA1 is closed when the first four would reach it.
    """
    case = small_case(pcas={"PCA1": {}, "PCA2": {}}, fcas={"FCA1": {}}, costs={"ground": 1, "air": 3})
    first = [option(f"a{n}", {"FCA1": n, "PCA1": 900 + n}) for n in range(4)]
    second = [option(f"b{n}", {"FCA1": 900 + n, "PCA2": 1800 + n}) for n in range(2)]
    return case, np.array([[[0, 0, 0, 0, 9]], [[9, 9, 9, 9, 9]]]), tos_table(*first, *second)


def uncaptured_inputs():
    return small_case(), np.array([[[2]]]), tos_table(option("late", {"A": 9000}))
