"""A model's answer, as plain data."""

from dataclasses import dataclass
from typing import Literal

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.problem.demand import Path

SLIVER = 1e-7  # of a flight: less is the solver's rounding

Status = Literal["optimal", "gap", "time limit"]
Queue = tuple[Path, int]  # a path, which is empty in ESOM, and a resource


@dataclass(frozen=True, eq=False)
class Releases:
    """A row for each scenario and controlled flight. ESOM may cut a flight into several shares.

    Within a queue, flights go first come, first served.
    """

    scenario: Ints
    flight: Ints
    option: Ints  # an index into the demand's options
    delay: Ints  # in periods
    share: Floats
    passage: Ints  # [row, step of its path]: the period of each crossing, then NONE; no steps in ESOM


@dataclass(frozen=True)
class Effort:
    """Summed over the horizons that were tried; the size is that of the last."""

    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    variables: int = 0
    constraints: int = 0


@dataclass(frozen=True, eq=False)
class Solution:
    model: str
    information: str
    solver: str
    status: Status  # anything but "optimal" is a checked solution that may not be the best
    expected_cost: float
    bound: float  # no solution of this model costs less
    reroute: Floats  # [scenario]: the cost if it comes true
    ground: Floats
    air: Floats
    releases: Releases
    rates: Floats  # [fca, scenario, period]: planned crossings, those of exempt flights too
    queues: tuple[Queue, ...]
    released: Floats  # [queue, scenario, period]: flights that reach it from the ground
    waiting: Floats  # those that would have by now, but for their ground delay
    crossing: Floats
    holding: Floats
    effort: Effort

    @property
    def gap(self) -> float:
        return (self.expected_cost - self.bound) / self.expected_cost if self.expected_cost > 0 else 0.0

    @property
    def finished(self) -> bool:
        """False where the time limit cut the solve short."""
        return self.status != "time limit"


@dataclass(frozen=True)
class Bound:
    """The cost below which no plan can go."""

    value: float
    status: Status  # after a gap or a time limit it is still a bound, only a weaker one
    seconds: float
