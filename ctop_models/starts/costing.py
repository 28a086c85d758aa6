"""Exact costs for batches of plans."""

from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple, TypeVar

from ctop_models.allocation.cost import Cost, cost_of
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.workers import Workers

Key = TypeVar("Key")
_PLANS_A_JOB = 32


class Costed(NamedTuple):
    plan: Plan
    cost: Cost

    @property
    def total(self) -> float:
        """Rounded, so that floating point breaks no tie."""
        return round(self.cost.total, 9)


class Costing:
    """The problem goes to each worker once, and no plan is costed twice."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self.shared_problem = workers.share(problem)
        self._workers = workers
        self._known: dict[Plan, Cost] = {}

    def __call__(self, plans: Mapping[Key, Plan]) -> dict[Key, Costed]:
        new = [plan for plan in dict.fromkeys(plans.values()) if plan not in self._known]
        size = min(-(-len(new) // self._workers.count), _PLANS_A_JOB) or 1
        jobs = (new[first : first + size] for first in range(0, len(new), size))
        costs = chain.from_iterable(self._workers.map(_costs, jobs, self.shared_problem))
        self._known.update(zip(new, costs, strict=True))
        return {key: Costed(plan, self._known[plan]) for key, plan in plans.items()}


def cheapest_first(costed: Mapping[Key, Costed]) -> list[Key]:
    """Ties keep their order."""
    return sorted(costed, key=lambda key: costed[key].total)


def _costs(plans: list[Plan], problem: Problem) -> list[Cost]:
    solvers: dict = {}
    return [cost_of(problem, plan, solvers) for plan in plans]
