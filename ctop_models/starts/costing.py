"""Exact costs for batches of plans."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from ctop_models.allocation.cost import Cost, cost_of
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.workers import Workers

Key = TypeVar("Key")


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
        self._known.update(zip(new, self._workers.map(_cost, new, self.shared_problem), strict=True))
        return {key: Costed(plan, self._known[plan]) for key, plan in plans.items()}


def cheapest_first(costed: Mapping[Key, Costed]) -> list[Key]:
    """Ties keep their order."""
    return sorted(costed, key=lambda key: costed[key].total)


def _cost(plan: Plan, problem: Problem) -> Cost:
    return cost_of(problem, plan)
