"""The search from end to end: rank the starting plans, run a method, and choose a winner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ctop_models.allocation.cost import cost_of
from ctop_models.case.case import Case
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import NO_PROGRAMME, OWN_PLAN, Plan
from ctop_models.problem.problem import Problem, problem_from
from ctop_models.search.annealing import anneal
from ctop_models.search.budget import Budget, Portion, budget_from
from ctop_models.search.chain import Chain, run_chain
from ctop_models.search.context import (
    CHOICE_SAMPLES,
    Candidate,
    Method,
    SearchContext,
    by_score,
    context_from,
)
from ctop_models.search.costing import SearchSetup, fast_on_samples, setup_from
from ctop_models.search.pattern import pattern_search
from ctop_models.search.sampling import Draw, Stream
from ctop_models.search.space import Issued, Space
from ctop_models.workers import Workers, WorkersLostError

METHODS: dict[str, Method] = {"annealing": anneal, "pattern": pattern_search}
PLAN_IN_FORCE = "plan in force"
_ON_FORECAST = 3  # of the method's plans that the exact cost chooses among


class TraceRow(NamedTuple):
    """A plan that the search came to. Scores are on the search's own samples."""

    phase: str
    start: str
    seconds: float
    evaluations: int
    score: float
    best_score: float


@dataclass(frozen=True, eq=False)
class SearchResult:
    plan: Plan
    total: float  # exact, on the forecast
    evaluations: int
    seconds: float
    workers: int
    interrupted: bool
    trace: tuple[TraceRow, ...]
    samples: int  # that it searched on
    start: str  # the starting plan that it comes from
    score: float | None  # by which it was chosen; None if it was interrupted first
    start_scores: dict[str, float]  # likewise, for the starting plans once they keep every limit
    moved_starts: frozenset[str]  # those that had to change to keep the limits
    converged: bool = False  # it ended because there was nothing left to gain


@dataclass
class _Record:
    """What the search has to show, whenever it is stopped."""

    best: Candidate
    on_progress: Callable[[str], None] | None
    trace: list[TraceRow] = field(default_factory=list)
    score: float | None = None
    start_scores: dict[str, float] = field(default_factory=dict)

    def add(self, phase: str, candidate: Candidate, budget: Budget) -> None:
        self.best = min(self.best, candidate, key=by_score)
        scores = float(candidate.score), float(self.best.score)
        self.trace.append(TraceRow(phase, candidate.start, budget.elapsed, budget.spent, *scores))

    def tell(self, text: str) -> None:
        if self.on_progress:
            self.on_progress(text)


def search(
    problem: Problem,
    starts: dict[str, Plan],
    settings: Search,
    uncertainty: Uncertainty,
    workers: Workers,
    issued: Issued | None = None,
    on_progress: Callable[[str], None] | None = None,
) -> SearchResult:
    """The best plan found within the budget, or by the time of a KeyboardInterrupt or the workers' loss."""
    starts = {NO_PROGRAMME: problem.programme.no_programme()} | starts
    if issued is not None:
        starts.setdefault(PLAN_IN_FORCE, issued.plan)
    given = starts.get(OWN_PLAN) or starts.get(PLAN_IN_FORCE)
    setup = setup_from(problem, settings, uncertainty, issued, given)
    allowed = _allowed(setup.space, starts, given)
    name, plan = next(iter(allowed.items()))
    record, context, interrupted = _Record(Candidate(np.inf, plan, name), on_progress), None, False
    try:
        record.tell("loading the compiled kernel")
        load_kernel()  # here first, so that local workers find it compiled
        list(workers.map(_load, range(workers.count)))
        context = context_from(setup, settings, len(allowed), workers)
        _search(context, METHODS[settings.method], allowed, record)
    except (KeyboardInterrupt, WorkersLostError) as error:
        interrupted = True
        if isinstance(error, WorkersLostError):
            record.tell(str(error))
        if not (setup.samples and record.trace):  # With no scores on samples, the forecast decides.
            candidates = [record.best, *(Candidate(np.inf, plan, name) for name, plan in allowed.items())]
            plans = [candidate.plan for candidate in candidates]
            record.best = candidates[setup.scores(plans, _on_forecast(plans, setup)).argmin()]
    budget = context.budget if context else budget_from(settings)
    return SearchResult(
        plan=record.best.plan,
        seconds=budget.elapsed,
        total=cost_of(problem, record.best.plan).total,
        evaluations=budget.spent,
        workers=workers.count,
        interrupted=interrupted,
        trace=tuple(record.trace),
        samples=context.setup.samples if context else 0,
        start=record.best.start,
        score=record.score,
        start_scores=record.start_scores,
        moved_starts=frozenset(
            name for name, plan in starts.items() if allowed[name] != problem.programme.plan(plan.rates)
        ),
        converged=bool(context and context.converged and not interrupted),
    )


@cache
def load_kernel() -> None:
    """Loads or compiles all the machine code, by a search of three flights. It starts no thread or solver."""
    case = Case.model_validate(
        {"date": "2026-01-01", "start": "12:00", "end": "12:30", "period_minutes": 15}
        | {"costs": {"ground": 1, "air": 2}, "scenarios": {"only": 1}, "capacity": "none", "tos": "none"}
        | {"pcas": {"A": {}}, "fcas": {"F": {"at": "A"}}}
    )
    times = dict.fromkeys(("departure", "time"), pd.Timestamp("2026-01-01 12:10Z"))
    tos = pd.DataFrame({"flight": list("abc"), "option": 1, "rtc": 0.0, "resource": "A"} | times)
    problem = problem_from(case, np.full((1, 1, 1), 2), tos)
    setup, plan = (
        setup_from(problem, Search(samples=0), Uncertainty()),
        problem.programme.plan(np.array([[2]])),
    )
    cost_of(problem, plan)
    position, portion = setup.space.position(plan), Portion(np.inf, 3, True)
    run_chain(Chain(position, np.arange(2), False, setup.numbers, 1.0, 1.0, 0, portion), setup)


def _load(_: int) -> None:
    load_kernel()


def _allowed(space: Space, starts: dict[str, Plan], given: Plan | None) -> dict[str, Plan]:
    """The starts, moved within the limits. FCAs that are not tuned take the rates of the manager's plan."""
    allowed = {name: space.project(plan) for name, plan in starts.items()}
    if given is None:
        return allowed
    tuned, rates = space.tuned[:, None], space.project(given).rates
    return {name: Plan(np.where(tuned, plan.rates, rates)) for name, plan in allowed.items()}


def _search(context: SearchContext, method: Method, allowed: dict[str, Plan], record: _Record) -> None:
    setup, budget = context.setup, context.budget
    names = {plan: name for name, plan in reversed(allowed.items())}
    plans = list(dict.fromkeys(allowed.values()))
    scored = zip(context.scores(plans), plans, strict=True)
    starts = sorted((Candidate(score, plan, names[plan]) for score, plan in scored), key=by_score)
    record.add("start", starts[0], budget)
    found = {}
    context.converged = not setup.sampler.problem.controlled.any()
    for candidate in () if context.converged else method(context, starts):
        found[candidate.plan] = candidate
        record.add("search", candidate, budget)
        record.tell(f"best score {record.best.score:,.1f} after {budget.spent:,} evaluations")
    if context.converged:
        record.tell(f"converged after {budget.spent:,} evaluations")
    # On samples only the best goes on, or a worse one might win by the luck of the choice's few.
    leaders = sorted(found.values(), key=by_score)[: 1 if setup.samples else _ON_FORECAST]
    choices = {choice.plan: choice for choice in [*leaders, *starts]}
    scores = dict(zip(choices, _choice_scores(context, list(choices)), strict=True))
    winner = min(choices, key=lambda plan: (round(scores[plan], 9), -plan.open.sum()))
    record.best, record.score = choices[winner], float(scores[winner])
    record.start_scores = {name: float(scores[plan]) for name, plan in allowed.items()}


def _choice_scores(context: SearchContext, plans: Sequence[Plan]) -> Floats:
    """On samples that the search has not seen; or else on the forecast, exactly."""
    setup = context.setup
    if setup.samples:
        draw = Draw(Stream.CHOICE, range(min(setup.samples, CHOICE_SAMPLES)))
        costs = fast_on_samples(plans, draw, context.shared_setup, context.workers)
    else:
        costs = _on_forecast(plans, setup)
    context.budget.spent += costs.size
    return setup.scores(plans, costs)


def _on_forecast(plans: Sequence[Plan], setup: SearchSetup) -> Floats:
    solvers: dict = {}
    return np.array([[cost_of(setup.sampler.problem, plan, solvers).total] for plan in plans])
