"""The cost below which no plan can go."""

from dataclasses import dataclass
from time import perf_counter

from ctop_models.case.solving import Solver
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.delays import to_the_second
from ctop_models.stochastic.outcome import TimeLimitError
from ctop_models.stochastic.solution import Status
from ctop_models.stochastic.solve import solve
from ctop_models.stochastic.tree import unbranched_tree


@dataclass(frozen=True)
class Bound:
    value: float
    status: Status  # after a gap or a time limit it is still a bound, only a weaker one
    seconds: float

    @property
    def finished(self) -> bool:
        return self.status != "time limit"


def lower_bound(problem: Problem, solver: Solver) -> Bound:
    """The static flight-level model with delays priced to the second. Every allocation is one answer."""
    started, tree = perf_counter(), unbranched_tree(problem.programme)
    try:
        solution = solve(
            problem, tree, "lagrangian-eulerian", "static", solver, delays=to_the_second(problem)
        )
    except TimeLimitError as error:
        return Bound(error.bound, "time limit", perf_counter() - started)
    return Bound(solution.bound, solution.status, perf_counter() - started)
