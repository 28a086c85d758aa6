"""Each real solver stops at a gap and at a time limit, keeps what it found, and never outlives its caller."""

import importlib.util
import shutil

import numpy as np
import psutil
import pytest
from pyomo.environ import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, Var

from ctop_models.case.solving import Solver
from ctop_models.stochastic.solvers import run_solver
from tests.commands import descendants, start, stop, survivors, wait_for

FLOOR = 1000


def optional(name, present):
    reason = f"{name} does not come with the package, and is not installed"
    return pytest.param(name, marks=pytest.mark.skipif(not present, reason=reason))


SOLVERS = [
    "cbc",
    "highs",
    optional("glpk", shutil.which("glpsol")),
    optional("scip", shutil.which("scip")),
    optional("scip_direct", importlib.util.find_spec("pyscipopt")),
    optional("xpress", importlib.util.find_spec("xpress")),
    optional("gurobi", importlib.util.find_spec("gurobipy")),
    optional("cplex_direct", importlib.util.find_spec("cplex")),
]


def market_split(exact=False):
    """Tiny, but slow to prove. The bound stays at FLOOR, and every choice is feasible unless `exact`."""
    weights = np.random.default_rng(1).integers(0, 100, (6, 50)).tolist()
    model = ConcreteModel()
    model.x = Var(range(50), domain=Binary)
    model.miss = Var(range(6), (-1, 1), domain=NonNegativeReals, bounds=(0, 0 if exact else None))
    model.floor = Var(bounds=(FLOOR, None))
    model.split = Constraint(
        range(6),
        rule=lambda m, row: (
            sum(weight * m.x[item] for item, weight in enumerate(weights[row]))
            + m.miss[row, 1]
            - m.miss[row, -1]
            == sum(weights[row]) // 2
        ),
    )
    model.cost = Objective(expr=model.floor + sum(model.miss.values()))
    return model


def is_feasible(model):
    whole = all(abs(x.value - round(x.value)) < 1e-5 for x in model.x.values())
    return whole and all(abs(row.slack()) < 1e-3 for row in model.split.values())


@pytest.mark.parametrize("seconds", [None, 60])
@pytest.mark.parametrize("name", SOLVERS)
def test_a_stop_on_the_gap_gives_the_solution_and_the_proven_bound(name, seconds):
    model = market_split()
    ending = run_solver(model, Solver(name=name, gap=0.2), seconds)
    assert ending.in_time and ending.loaded and is_feasible(model)
    assert ending.bound == pytest.approx(FLOOR, abs=0.6)
    assert FLOOR + 0.5 < model.cost() <= FLOOR / 0.8


@pytest.mark.parametrize("name", SOLVERS)
def test_the_time_limit_keeps_the_best_solution_so_far(name):
    model = market_split()
    ending = run_solver(model, Solver(name=name), 1)
    assert not ending.in_time and ending.loaded and is_feasible(model)
    assert ending.bound == pytest.approx(FLOOR, abs=0.6)


@pytest.mark.parametrize("name", SOLVERS)
def test_the_time_limit_holds_when_there_is_no_solution_yet(name):
    ending = run_solver(market_split(exact=True), Solver(name=name), 0.3)
    assert not ending.in_time and not ending.loaded


def test_cbc_ends_with_a_caller_that_is_killed():
    program = f"from {__name__} import *; run_solver(market_split(), Solver(), None)"
    caller = start("python", "-c", program)
    try:
        family = wait_for(lambda: solving(descendants(caller)))
        caller.kill()
        left = survivors(family, 10)
        for member in family if left else ():
            member.kill()
        assert left == []
    finally:
        stop(caller)


def solving(family):
    try:
        return family if any("cbc" in p.name() and p.cpu_times().user > 0.2 for p in family) else None
    except psutil.Error:
        return None
