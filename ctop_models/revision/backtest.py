"""One past day under each policy. Only `hindsight`, and the final costing, see the true capacities."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ctop_models.allocation.allocate import allocate
from ctop_models.case.case import Case
from ctop_models.problem.arrays import Ints
from ctop_models.problem.demand import Demand
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem, apply_programme
from ctop_models.problem.programme import Programme, programme_from
from ctop_models.revision.branches import decision_times
from ctop_models.revision.in_force import InForce, as_issued, problem_at, rates_flown
from ctop_models.revision.revise import revise, revise_ahead
from ctop_models.scenarios.history import History, latest_known, truth
from ctop_models.scenarios.scenarios import scenarios_at
from ctop_models.workers import InProcess

DEFAULT_EVALUATIONS = 5000  # for each search
RULE_OF_THUMB = "current"

Decisions = list[InForce]  # what is in force from each decision on
_ONE_SCENARIO = {"known": 1.0}


def case_for_backtest(case: Case) -> Case:
    """With the back-test's own defaults. A case with no `issued_at` is issued at its start."""
    budget = {} if case.search.seconds or case.search.evaluations else {"evaluations": DEFAULT_EVALUATIONS}
    search = case.search.model_copy(update=budget | {"samples": case.revising.backtest_samples})
    issued_at = case.start if case.issued_at is None else case.issued_at
    return case.model_copy(update={"search": search, "issued_at": issued_at})


@dataclass(frozen=True, eq=False)
class Day:
    """Every policy has the same flights, and the nominal capacities of the scenarios at `issued_at`."""

    case: Case  # from `case_for_backtest`
    demand: Demand
    history: History

    @cached_property
    def times(self) -> list[int]:
        window = self.case.window
        assert self.case.issued_at is not None
        return decision_times(
            window, window.before_end(self.case.issued_at), self.case.revising.every_minutes
        )

    @cached_property
    def issued(self) -> Programme:
        made = scenarios_at(self.history, self.case, self.times[0])
        return programme_from(self._with(made.by_name), made.capacity, self.demand)

    @cached_property
    def come_true(self) -> Problem:
        return apply_programme(self._programme(truth(self.history, self.case)), self.demand)

    @cached_property
    def static_plan(self) -> Plan:
        return revise(apply_programme(self.issued, self.demand), None, self.case, InProcess()).result.plan

    def forecast_at(self, at: int) -> Programme:
        if at == self.times[0]:
            return self.issued
        made = scenarios_at(self.history, self.case, at)
        return self._programme(made.capacity, made.by_name)

    def known_at(self, at: int) -> Programme:
        return self._programme(latest_known(self.history, self.case, at))

    def _programme(self, capacity: Ints, scenarios: dict[str, float] = _ONE_SCENARIO) -> Programme:
        programme = programme_from(self._with(scenarios), capacity, self.demand)
        return as_issued(programme, self.case, self.issued.nominal, self.issued.max_rate)

    def _with(self, scenarios: dict[str, float]) -> Case:
        return self.case.model_copy(update={"scenarios": scenarios})


def _once(day: Day, plan: Plan) -> Decisions:
    return [InForce(day.times[0], plan, allocate(apply_programme(day.issued, day.demand), plan))]


def at_each_time(
    day: Day, programme_at: Callable[[int], Programme], choose: Callable[[Problem, InForce | None, int], Plan]
) -> Decisions:
    decisions: Decisions = []
    for at in day.times:
        in_force = InForce(at, decisions[-1].plan, decisions[-1].allocation) if decisions else None
        programme = programme_at(at)
        problem = (
            problem_at(programme, day.demand, in_force)
            if in_force
            else apply_programme(programme, day.demand)
        )
        plan = choose(problem, in_force, at)
        decisions.append(InForce(at, plan, allocate(problem, plan)))
    return decisions


def _none(day: Day) -> Decisions:
    return _once(day, day.issued.no_programme())


def _static(day: Day) -> Decisions:
    return _once(day, day.static_plan)


def _current(day: Day) -> Decisions:
    def latest_capacity(problem: Problem, in_force: InForce | None, at: int) -> Plan:
        programme = problem.programme
        plan = programme.plan(programme.fca_capacity()[:, 0])
        return Plan(rates_flown(programme.window, in_force.plan.rates, at, plan)) if in_force else plan

    return at_each_time(day, day.known_at, latest_capacity)


def _revised(day: Day) -> Decisions:
    def searched(problem: Problem, in_force: InForce | None, at: int) -> Plan:
        if day.case.revising.plan_ahead is not False:
            return revise_ahead(problem, in_force, day.case, at, [] if in_force else [day.static_plan])
        return revise(problem, in_force, day.case, InProcess()).result.plan if in_force else day.static_plan

    return at_each_time(day, day.forecast_at, searched)


def _hindsight(day: Day) -> Decisions:
    return _once(day, revise(day.come_true, None, day.case, InProcess()).result.plan)


POLICIES: dict[str, Callable[[Day], Decisions]] = {
    "none": _none,
    "static": _static,
    RULE_OF_THUMB: _current,
    "revised": _revised,
    "hindsight": _hindsight,
}
