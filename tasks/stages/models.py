"""The stochastic models, each a stage of its own, and the lower bound."""

from dataclasses import replace
from functools import partial

from ctop_models.stochastic.bound import lower_bound
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.information import INFORMATION
from ctop_models.stochastic.solve import solve
from ctop_models.stochastic.tree import scenario_tree
from data_lake.tables.schema import Frames
from tasks.stages.model_tables import bound_frames, solution_frames
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but

BOUND_SECONDS = 30.0  # unless the case sets a limit: rates are due, and a weaker bound is still a bound

_settings = all_but("saturation", "uncertainty", "search", "revising")


def _solve(model: str, information: str, context: Context) -> Frames:
    case, problem = context.case, context.problem
    tree = scenario_tree(case, problem.programme)
    return solution_frames(problem, solve(problem, tree, model, information, case.solver))


def _bound(most_seconds: float | None, context: Context) -> Frames:
    solver = context.case.solver
    limited = solver.model_copy(update={"time_limit": solver.time_limit or most_seconds})
    return bound_frames(lower_bound(context.problem, limited))


def _in_time(table: str, frames: Frames) -> bool:
    return bool(frames[table]["status"].ne("time limit").all())


SOLVES = {
    (model, information): Stage(
        f"solve-{information}-{model}",
        f"Model {model}, {information}",
        1,
        PROBLEM_TABLES,
        _settings,
        partial(_solve, model, information),
        partial(_in_time, "solutions"),
        optional=True,
    )
    for model in FAMILIES
    for information in INFORMATION
}
STUDY_SOLVES = (SOLVES["esom", "static"], SOLVES["pca", "static"])
BOUND = Stage(
    "bound",
    "Lower bound",
    1,
    PROBLEM_TABLES,
    _settings,
    partial(_bound, BOUND_SECONDS),
    partial(_in_time, "lower_bound"),
    optional=True,
)
# Once finished the two are equal, so they share a key.
UNHURRIED_BOUND = replace(BOUND, compute=partial(_bound, None))
