"""All the starting plans, each with its exact cost."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ctop_models.case.case import Case
from ctop_models.case.solving import Saturation, Solver
from ctop_models.problem.arrays import held
from ctop_models.problem.plan import NO_PROGRAMME, OWN_PLAN, Plan
from ctop_models.problem.problem import Problem
from ctop_models.problem.programme import Programme
from ctop_models.starts.costing import Costed, Costing, cheapest_first
from ctop_models.starts.interpolation import Blend, interpolated_plans
from ctop_models.starts.saturation import Rounds, guided_saturation, uniform_saturation
from ctop_models.starts.simple import Simple, best_on_samples, simple_plans, worth_keeping
from ctop_models.stochastic.solvers import require_solver
from ctop_models.workers import Workers

_Method = Callable[[Problem, Saturation, Solver], Rounds]
_SATURATIONS: dict[str, _Method] = {
    "uniform saturation": uniform_saturation,
    "demand-guided saturation": guided_saturation,
}


@dataclass(frozen=True)
class StartingPlans:
    costed: dict[str, Costed]  # by name
    capped: frozenset[str]  # those that were given with a rate above `max_rate`
    simple: dict[Simple, Costed]  # The rest is what was tried on the way.
    saturation: dict[str, Rounds]
    interpolation: dict[Blend, Costed]

    @property
    def plans(self) -> dict[str, Plan]:
        return {name: costed.plan for name, costed in self.costed.items()}


def starting_plans(
    problem: Problem,
    case: Case,
    workers: Workers,
    own: Plan | None = None,
    solved: Mapping[str, Plan] | None = None,
) -> StartingPlans:
    """`solved` has the plans of static models, by the model's name."""
    require_solver(case.solver)
    programme, costing = problem.programme, Costing(problem, workers)
    given = {f"static {model}": plan for model, plan in (solved or {}).items()}
    given |= {} if own is None else {OWN_PLAN: own}
    capped = frozenset(name for name, plan in given.items() if _exceeds(programme, plan))

    simple, interpolation = simple_plans(programme, costing), costing(interpolated_plans(programme))
    jobs = [(method, case.saturation, case.solver) for method in _SATURATIONS.values()]
    saturation = dict(zip(_SATURATIONS, workers.map(_saturate, jobs, costing.shared_problem), strict=True))

    costed = costing({NO_PROGRAMME: programme.no_programme()})
    best = best_on_samples(problem, case.uncertainty, {key: one.plan for key, one in simple.items()}, workers)
    costed |= {kept.name(programme): simple[kept] for kept in (*worth_keeping(programme, simple), *best)}
    for name, rounds in saturation.items():
        if rounds.plans:
            costed[name] = min(rounds.plans, key=lambda plan: plan.total)
    costed["interpolation"] = interpolation[cheapest_first(interpolation)[0]]
    costed |= costing({name: _allowed(programme, plan) for name, plan in given.items()})
    return StartingPlans(costed, capped, simple, saturation, interpolation)


def _saturate(job: tuple[_Method, Saturation, Solver], problem: Problem) -> Rounds:
    method, settings, solver = job
    return method(problem, settings, solver)


def _exceeds(programme: Programme, plan: Plan) -> bool:
    over = held(plan.rates, programme.window.periods) > programme.max_rate[:, None]
    return bool((over & programme.active).any())


def _allowed(programme: Programme, plan: Plan) -> Plan:
    """As the search could return it: within `max_rate` while an FCA is active, and at nominal otherwise."""
    return programme.plan(np.minimum(plan.rates, programme.max_rate[:, None]))
