"""The choice of a plan at one time, which `revise`, `replay` and the back-test share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ctop_models.allocation.cost import cost_of
from ctop_models.case.case import Case
from ctop_models.case.revising import Action
from ctop_models.problem.arrays import NEVER
from ctop_models.problem.plan import NO_PROGRAMME, Plan
from ctop_models.problem.problem import Problem
from ctop_models.revision.branches import Node
from ctop_models.revision.in_force import InForce
from ctop_models.revision.tree_search import search_tree
from ctop_models.search.search import PLAN_IN_FORCE, SearchResult, search
from ctop_models.search.space import space_from
from ctop_models.workers import Workers

_QUANTILES = {"low": 0.2, "median": 0.5, "high": 0.8}


class Revision(NamedTuple):
    starts: dict[str, Plan]
    result: SearchResult


def revise(
    problem: Problem,
    in_force: InForce | None,
    case: Case,
    workers: Workers,
    on_progress: Callable[[str], None] | None = None,
    action: Action = "search",
) -> Revision:
    """The best plan if no revision follows. The plan in force stands unless another scores better.

    `problem` is the one from `problem_at`, unless this is the day's first plan.
    """
    starts, issued = starting_plans(problem, in_force, case), in_force.issued(case) if in_force else None
    settings = case.search if action == "search" else case.search.model_copy(update={"evaluations": 1})
    result = search(problem, starts, settings, case.uncertainty, workers, issued, on_progress)
    if in_force and action == "keep":
        result = with_plan(result, problem, in_force.plan, PLAN_IN_FORCE)
    elif action == "cancel":
        result = with_plan(result, problem, problem.programme.no_programme(), NO_PROGRAMME)
    elif in_force and result.score is not None and result.score >= result.start_scores[PLAN_IN_FORCE]:
        result = with_plan(result, problem, starts[PLAN_IN_FORCE], PLAN_IN_FORCE)
    return Revision(starts, result)


def revise_ahead(
    problem: Problem, in_force: InForce | None, case: Case, at: int, others: Sequence[Plan] = ()
) -> Plan:
    """The best plan if it is looked at again after `revising.every_minutes`. `others` are further starts."""
    now = Node(at, tuple(range(len(problem.programme.scenarios))))
    starts = [[plan] for plan in (*starting_plans(problem, in_force, case).values(), *others)]
    next_at = at + 60 * case.revising.every_minutes
    window = problem.programme.window
    if next_at > window.seconds - window.period_seconds:
        next_at = NEVER
    return search_tree(problem, in_force.issued(case) if in_force else None, [now], starts, case, next_at)[0]


def with_plan(result: SearchResult, problem: Problem, plan: Plan, start: str | None = None) -> SearchResult:
    """With another plan: the starting plan of that name, or else one that the search has not scored."""
    score, total = result.start_scores.get(start or ""), cost_of(problem, plan).total
    return replace(result, plan=plan, total=total, start=start or result.start, score=score)


def starting_plans(problem: Problem, in_force: InForce | None, case: Case) -> dict[str, Plan]:
    """What a manager would try, within the limits and with the past rates. The first changes nothing."""
    programme, given = problem.programme, in_force.plan if in_force else None
    space = space_from(programme, case.search, in_force.issued(case) if in_force else None, given)
    capacity, weights = programme.fca_capacity(), programme.probability
    plans = {PLAN_IN_FORCE: given} if given else {}
    plans[NO_PROGRAMME] = programme.no_programme()
    plans["highest rates"] = programme.plan(programme.max_rate[:, None])
    no_higher = (capacity[:, None] <= capacity[:, :, None]).transpose(0, 1, 3, 2) @ weights
    for name, share in _QUANTILES.items():
        plans[f"{name} capacities"] = programme.plan(
            np.where(no_higher >= share, capacity, NEVER).min(axis=1)
        )
    plans = {name: space.project(plan) for name, plan in plans.items()}
    kept = next(iter(plans.values())).rates
    return {name: Plan(np.where(space.tuned[:, None], plan.rates, kept)) for name, plan in plans.items()}
