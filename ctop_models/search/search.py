"""The search from end to end: rank the starting plans, run a method, steady its plan, choose a winner."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ctop_models.allocation.cost import cost_of
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import NO_PROGRAMME, OWN_PLAN, Plan
from ctop_models.problem.problem import Problem
from ctop_models.search.annealing import anneal
from ctop_models.search.budget import Budget, budget_from
from ctop_models.search.context import Candidate, Method, SearchContext, by_score
from ctop_models.search.costing import SearchSetup, setup_from
from ctop_models.search.finals import EXACT_FINALISTS, final_scores
from ctop_models.search.pattern import pattern_search
from ctop_models.search.sizing import sized, tiny_problem, warm_up
from ctop_models.search.space import Issued, Space
from ctop_models.search.steadying import steady
from ctop_models.workers import InProcess, Workers

METHODS: dict[str, Method] = {"annealing": anneal, "pattern": pattern_search}
PLAN_IN_FORCE = "plan in force"


class TraceRow(NamedTuple):
    """A plan that the search came to. Scores are on the search's own samples, with the fast air cost."""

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


@dataclass
class _Record:
    """What the search has to show, whenever it is stopped."""

    best: Candidate
    on_progress: Callable[[str], None] | None
    budget: Budget | None = None
    samples: int = 0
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
    """The best plan found within the budget, or by the time of a KeyboardInterrupt."""
    starts = {NO_PROGRAMME: problem.programme.no_programme()} | starts
    if issued is not None:
        starts.setdefault(PLAN_IN_FORCE, issued.plan)
    given = starts.get(OWN_PLAN) or starts.get(PLAN_IN_FORCE)
    setup = setup_from(problem, settings, uncertainty, issued, given)
    allowed = _allowed(setup.space, starts, given)
    name, plan = next(iter(allowed.items()))
    record, interrupted = _Record(Candidate(np.inf, plan, name), on_progress), False
    try:
        record.tell("loading the compiled kernel")
        pace = warm_up(setup, workers)
        record.budget = budget_from(settings)
        context = sized(setup, len(allowed), record.budget, pace, workers)
        _search(context, METHODS[settings.method], allowed, record)
    except KeyboardInterrupt:
        interrupted = True
        _settle_early(problem, setup, allowed, record)
    budget = record.budget or budget_from(settings)
    return SearchResult(
        plan=record.best.plan,
        seconds=budget.elapsed,
        total=cost_of(problem, record.best.plan).total,
        evaluations=budget.spent,
        workers=workers.count,
        interrupted=interrupted,
        trace=tuple(record.trace),
        samples=record.samples,
        start=record.best.start,
        score=record.score,
        start_scores=record.start_scores,
        moved_starts=frozenset(
            name for name, plan in starts.items() if allowed[name] != problem.programme.plan(plan.rates)
        ),
    )


def load_kernel() -> None:
    """Loads the compiled code into this process, or compiles it, so that the first search need not wait."""
    warm_up(setup_from(tiny_problem(), Search(samples=0), Uncertainty()), InProcess())


def _allowed(space: Space, starts: dict[str, Plan], given: Plan | None) -> dict[str, Plan]:
    """The starts, moved within the limits. FCAs that are not tuned take the rates of the manager's plan."""
    allowed = {name: space.project(plan) for name, plan in starts.items()}
    if given is None:
        return allowed
    tuned, rates = space.tuned[:, None], space.project(given).rates
    return {name: Plan(np.where(tuned, plan.rates, rates)) for name, plan in allowed.items()}


def _search(context: SearchContext, method: Method, allowed: dict[str, Plan], record: _Record) -> None:
    record.samples = context.setup.samples
    names = {plan: name for name, plan in reversed(allowed.items())}
    plans = list(dict.fromkeys(allowed.values()))
    scored = zip(context.scores(plans), plans, strict=True)
    starts = sorted((Candidate(score, plan, names[plan]) for score, plan in scored), key=by_score)
    record.add("start", starts[0], context.budget)
    found = (
        _improve(context, method, starts, record) if context.setup.sampler.problem.controlled.any() else []
    )
    finalists = {finalist.plan: finalist for finalist in [*found, *starts]}
    scores = dict(zip(finalists, final_scores(context, list(finalists)), strict=True))
    winner = min(finalists, key=lambda plan: (round(scores[plan], 9), -plan.open.sum()))
    record.best, record.score = finalists[winner], float(scores[winner])
    record.start_scores = {name: float(scores[plan]) for name, plan in allowed.items()}


def _improve(
    context: SearchContext, method: Method, starts: list[Candidate], record: _Record
) -> list[Candidate]:
    """The method's finalists. On samples there is one, or a less steady plan might win by luck."""
    budget, setup, found = context.budget, context.setup, {}
    for candidate in method(context, starts):
        found[candidate.plan] = candidate
        record.add("search", candidate, budget)
        record.tell(f"best cost {record.best.score:,.1f} after {budget.spent:,} evaluations")
    best, portion = record.best, budget.portion(context.steady_until, 1, 1)
    found.pop(best.plan, None)
    if portion.start().allows(4 * len(setup.numbers)) and np.isfinite(best.score):
        [(plan, score, spent)] = context.workers.map(steady, [(best.plan, portion)], context.shared_setup)
        best, budget.spent = Candidate(score, plan, best.start), budget.spent + spent
        record.add("steadying", best, budget)
    return [best] if setup.samples else [best, *sorted(found.values(), key=by_score)][:EXACT_FINALISTS]


def _settle_early(problem: Problem, setup: SearchSetup, allowed: dict[str, Plan], record: _Record) -> None:
    """After Ctrl-C. Without scores on samples to go by, the exact cost on the forecast decides."""
    if not (record.samples and record.trace):
        candidates = [record.best, *(Candidate(np.inf, plan, name) for name, plan in allowed.items())]
        totals = np.array([[cost_of(problem, candidate.plan).total] for candidate in candidates])
        record.best = candidates[setup.scores([candidate.plan for candidate in candidates], totals).argmin()]
