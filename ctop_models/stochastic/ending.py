"""How a solver ended."""

from dataclasses import dataclass

from ctop_models.case.solving import Solver
from ctop_models.errors import CtopError


class SolveError(CtopError):
    """The solver gave nothing that may be called a solution."""


class TimeLimitError(SolveError):
    """Time ran out before there was a solution. What was proven by then is still a bound."""

    def __init__(self, message: str, bound: float = 0.0) -> None:
        super().__init__(message)
        self.bound = bound

    @classmethod
    def of(cls, solver: Solver, bound: float) -> "TimeLimitError":
        found = (
            f"The solver {solver.name!r} found no solution within the time limit of {solver.time_limit:g} s."
        )
        return cls(f"{found} Raise the limit, or allow a gap.", bound)


@dataclass(frozen=True)
class SolverEnding:
    in_time: bool  # it reached the optimum, or the gap that it was given
    loaded: bool  # the model's variables hold its answer
    bound: float  # proven; no cost is below 0
