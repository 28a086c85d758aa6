"""The search for a revised plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ctop_models.case.case import Case
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.revision.in_force import InForce, periods_begun
from ctop_models.search.search import PLAN_IN_FORCE, SearchResult, search
from ctop_models.search.space import Issued, Space, space_from
from ctop_models.starts.costing import Costed, Costing, cheapest_first
from ctop_models.starts.interpolation import interpolated_plans
from ctop_models.starts.simple import Simple
from ctop_models.workers import Workers

_SIMPLE_PLANS = 4  # the cheapest, where there are many scenarios


class Revision(NamedTuple):
    starts: dict[str, Costed]  # each with the past rates of the plan in force
    result: SearchResult


def revise(
    problem: Problem,
    in_force: InForce,
    case: Case,
    workers: Workers,
    on_progress: Callable[[str], None] | None = None,
) -> Revision:
    """`problem` is the one from `problem_at`. The plan in force stands unless another scores better."""
    issued = Issued(in_force.plan, periods_begun(problem.programme.window, in_force.at))
    space = space_from(problem.programme, case.search, issued)
    starts = _starts(space, in_force.plan, Costing(problem, workers))
    plans = {name: start.plan for name, start in starts.items()}
    result = search(problem, plans, case.search, case.uncertainty, workers, issued, on_progress)
    if result.score is not None and result.score >= result.start_scores[PLAN_IN_FORCE]:
        standing = starts[PLAN_IN_FORCE]
        result = replace(result, plan=standing.plan, total=standing.cost.total, start=PLAN_IN_FORCE)
    return Revision(starts, result)


def _starts(space: Space, plan_in_force: Plan, costing: Costing) -> dict[str, Costed]:
    programme, standing = space.programme, space.project(plan_in_force)

    def allowed(plan: Plan) -> Plan:
        return Plan(np.where(space.tuned[:, None], space.project(plan).rates, standing.rates))

    simples = map(Simple, range(len(programme.scenarios)))
    simple = costing({one.name(programme): allowed(one.plan(programme)) for one in simples})
    blends = costing({blend: allowed(plan) for blend, plan in interpolated_plans(programme).items()})
    return (
        costing({PLAN_IN_FORCE: standing, "highest rates": allowed(programme.no_programme())})
        | {name: simple[name] for name in cheapest_first(simple)[:_SIMPLE_PLANS]}
        | {"interpolation": blends[cheapest_first(blends)[0]]}
    )
