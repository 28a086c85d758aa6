"""What the models tell an analyst, worked out from whichever of them were solved."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import pandas as pd

from ctop_models.allocation.cost import cost_of
from ctop_models.case.case import Case
from ctop_models.case.solving import Solver
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.ending import TimeLimitError
from ctop_models.stochastic.families import FAMILIES, issuable
from ctop_models.stochastic.information import INFORMATION as RULES
from ctop_models.stochastic.mean_capacity import cost_of_ignoring_uncertainty
from data_lake.tables.comparison import COST_TABLE, MEASURES, OF_THE_SOLVE
from data_lake.tables.models import SOLUTION_COSTS, SOLUTIONS
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.schema import Frames
from data_lake.tables.starts import plans_from_frames
from tasks.stages.esom_replay import esom_replay_frames, per_path_frames
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but

_FLIGHT_LEVEL = [name for name, family in FAMILIES.items() if family.chooses_routes]

_MEANINGS = {
    "value of the stochastic solution": "Planning for the mean capacities, against the static model.",
    "value of perfect information": "The static model, against one that knows the scenario in advance.",
    "gain from rerouting": "Every flight on option 1, against each on the option that serves all best.",
    "price of fairness against the bound": "The allocated plan, against the least that any plan could cost.",
    "price of fairness against the model": "The allocated plan, against routes and delays chosen centrally.",
}


class _Figure(NamedTuple):
    cost: float
    exact: bool = True


_Solved = dict[tuple[str, str], _Figure]  # by model and information
_Measure = tuple[str, str, str, _Figure, _Figure]  # name, model, information, cost, against


def comparison_frames(case: Case, problem: Problem, frames: Frames, plan: Plan | None = None) -> Frames:
    """`frames` has `tos`, and may have `lower_bound` and the concatenated tables of any solutions.

    `plan` is the allocated plan whose price of fairness is wanted.
    """
    solutions = frames.get("solutions", SOLUTIONS.conform(pd.DataFrame()))
    costs = frames.get("solution_costs", SOLUTION_COSTS.conform(pd.DataFrame()))
    solved = {
        (row["model"], row["information"]): _Figure(row["expected_cost"], row["status"] == "optimal")
        for row in solutions[solutions["status"] != "time limit"].to_dict("records")
    }
    measures = [*_values_of_modelling(problem, case.solver, solved), *_gains_from_rerouting(solved)]
    if plan is not None:
        measures += _prices_of_fairness(_Figure(cost_of(problem, plan).total), solved, frames)
    return {
        "cost_table": COST_TABLE.conform(_cost_table(solutions, costs)),
        "measures": MEASURES.conform(pd.DataFrame([_row(*measure) for measure in measures])),
        **esom_replay_frames(problem, frames, [rule for rule in RULES if ("esom", rule) in solved]),
        **per_path_frames(case, problem, frames, ("pca", "static") in solved),
    }


def _cost_table(solutions: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    keys = ["model", "information"]
    every = [(*names, *issuable(*names)) for names in product(FAMILIES, RULES)]
    in_order = pd.DataFrame(every, columns=[*keys, "issuable", "why"])
    return in_order.merge(solutions[[*keys, *OF_THE_SOLVE]], on=keys).merge(costs, on=keys)


def _flight_level(solved: _Solved, information: str) -> list[str]:
    """One of the two, since they are equal, if either was solved."""
    return [model for model in _FLIGHT_LEVEL if (model, information) in solved][:1]


def _values_of_modelling(problem: Problem, solver: Solver, solved: _Solved) -> Iterator[_Measure]:
    for model in ["pca", *_flight_level(solved, "static")]:
        if static := solved.get((model, "static")):
            with suppress(TimeLimitError):
                naive = _Figure(cost_of_ignoring_uncertainty(problem, model, solver), not solver.gap)
                yield "value of the stochastic solution", model, "static", naive, static
    for model in FAMILIES:
        if (static := solved.get((model, "static"))) and (perfect := solved.get((model, "perfect"))):
            yield "value of perfect information", model, "static", static, perfect


def _gains_from_rerouting(solved: _Solved) -> Iterator[_Measure]:
    for rule in RULES:
        for model in _flight_level(solved, rule) if ("pca", rule) in solved else ():
            yield "gain from rerouting", model, rule, solved["pca", rule], solved[model, rule]


def _prices_of_fairness(plan: _Figure, solved: _Solved, frames: Frames) -> Iterator[_Measure]:
    for row in frames.get("lower_bound", pd.DataFrame()).to_dict("records"):
        bound = _Figure(row["lower_bound"], row["status"] == "optimal")
        yield "price of fairness against the bound", _FLIGHT_LEVEL[0], "static", plan, bound
    for model in _flight_level(solved, "static"):
        yield "price of fairness against the model", model, "static", plan, solved[model, "static"]


def _row(measure: str, model: str, information: str, cost: _Figure, against: _Figure) -> dict[str, object]:
    return {
        "measure": measure,
        "model": model,
        "information": information,
        "value": round(cost.cost - against.cost, 9) + 0.0,
        "cost": cost.cost,
        "against": against.cost,
        "exact": cost.exact and against.exact,
        "meaning": _MEANINGS[measure],
    }


_SOLUTIONS = ("solutions", "solution_costs", "solution_flows", "solution_flights", "lower_bound")


def _compare(context: Context) -> Frames:
    plan = _allocated_plan(context.tables, list(context.case.fcas))
    return comparison_frames(context.case, context.problem, context.tables, plan)


def _allocated_plan(tables: Frames, fcas: list[str]) -> Plan:
    """The searched plan where there is one, or else the cheapest starting plan."""
    if "rates" in tables:
        return plan_from_frame(tables["rates"], fcas)
    return plans_from_frames(tables, fcas)[str(tables["starts"].set_index("plan")["total"].idxmin())]


COMPARISON = Stage(
    "comparison",
    "Comparison",
    1,
    (*PROBLEM_TABLES, *_SOLUTIONS, "starts", "start_rates", "rates"),
    all_but("saturation", "uncertainty", "search", "revising"),
    _compare,
)
