"""Finding a solver, and never passing on what it did not solve."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from pyomo.environ import Constraint

from ctop_models.case.solving import Solver
from ctop_models.errors import InputError
from ctop_models.problem.problem import problem_from
from ctop_models.stochastic import constraints, flows
from ctop_models.stochastic.bound import lower_bound
from ctop_models.stochastic.ending import SolveError, SolverEnding, TimeLimitError
from ctop_models.stochastic.solvers import available_solvers, require_solver, run_solver
from tests.commands import run
from tests.models.examples import HIGHS, doubtful_inputs, solved
from tests.support import expected, load_problem

SOLVERS = ("cbc", "highs")
SMALL = problem_from(*doubtful_inputs())
FRACTIONAL = load_problem("tangle")  # The relaxation of its static flight-level model is not whole.
OPTIMUM = expected("tangle")["solve"]["lagrangian-eulerian"]["static"]


def test_a_cbc_on_the_path_comes_before_cbcbox(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "cbcbox" in available_solvers()["cbc"]
    (tmp_path / "cbc").touch(0o755)
    assert available_solvers()["cbc"] == str(tmp_path / "cbc")


@pytest.mark.parametrize(("name", "remedy"), [("cbc", "pip install cbcbox"), ("glpk", "glpk-utils")])
def test_a_missing_solver_says_how_to_install_it(name, remedy, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    code = (  # in a process of its own, since Pyomo remembers where it has found a solver
        "import sys; sys.modules['cbcbox'] = None; from ctop_planner._cli.main import main; main()"
    )
    ended = run("python", "-c", code, "check", "zdc-ewr", "--set", f"solver.name={name}")
    assert (ended.status, remedy in ended.err, ended.out) == (2, True, "")


def test_a_misspelt_solver():
    with pytest.raises(InputError, match="Did you mean 'highs'"):
        require_solver(Solver(name="hihgs"))


@pytest.mark.parametrize("name", ["appsi_highs", "HiGHS", "CBC"])
def test_any_solver_that_pyomo_knows(name):
    assert solved(SMALL, solver=Solver(name=name, time_limit=60, gap=1e-9)).expected_cost == 6


@pytest.mark.parametrize("name", SOLVERS)
def test_solves_in_several_threads(name):
    with ThreadPoolExecutor(3) as pool:
        solutions = pool.map(lambda _: solved(SMALL, solver=Solver(name=name)), range(3))
    assert [solution.expected_cost for solution in solutions] == [6] * 3


@pytest.mark.parametrize("name", SOLVERS)
def test_no_time_gives_no_solution_and_a_marked_bound(name):
    solver = Solver(name=name, time_limit=1e-9)
    with pytest.raises(TimeLimitError, match="time limit of 1e-09 s"):
        solved(FRACTIONAL, solver=solver)
    bound = lower_bound(FRACTIONAL, solver)
    assert (bound.value, bound.status) == (0, "time limit")


@pytest.mark.parametrize("name", SOLVERS)
def test_a_real_solver_that_runs_out_while_branching(name, monkeypatch):
    def hurried(model, solver, _):
        branching = next(iter(model.crossing.values())).is_integer()
        return run_solver(model, solver, 1e-4 if branching else None)

    monkeypatch.setattr(flows, "run_solver", hurried)
    with pytest.raises(TimeLimitError) as raised:
        solved(FRACTIONAL, "lagrangian-eulerian", solver=Solver(name=name, time_limit=600))
    assert 0.99 * OPTIMUM < raised.value.bound < OPTIMUM


def branch_with(monkeypatch, answer):
    def run(model, solver, seconds):
        branching = next(iter(model.crossing.values())).is_integer()
        return answer(model) if branching else run_solver(model, solver, seconds)

    monkeypatch.setattr(flows, "run_solver", run)
    return Solver(name="highs", time_limit=600)


def test_a_relaxation_that_is_handed_back_is_no_solution_but_a_bound(monkeypatch):
    solver = branch_with(monkeypatch, lambda _: SolverEnding(in_time=False, loaded=True, bound=0.0))
    with pytest.raises(TimeLimitError):
        solved(FRACTIONAL, "lagrangian-eulerian", solver=solver)
    bound, finished = lower_bound(FRACTIONAL, solver), expected("tangle")["lower_bound"]
    assert bound.status == "time limit"
    assert 0.99 * finished < bound.value < finished


def test_a_scenario_that_cannot_happen_does_not_lift_an_unfinished_bound(monkeypatch):
    monkeypatch.setattr(flows, "_is_whole", lambda _: False)
    solver = branch_with(monkeypatch, lambda _: SolverEnding(in_time=False, loaded=False, bound=0.0))
    bound = lower_bound(problem_from(*doubtful_inputs(scenarios={"open": 1, "closed": 0})), solver)
    assert (bound.value, bound.status) == (0, "time limit")


def test_a_checked_answer_at_the_time_limit_is_marked(monkeypatch):
    def incumbent(model):
        run_solver(model, HIGHS, None)
        return SolverEnding(in_time=False, loaded=True, bound=0.0)

    solution = solved(FRACTIONAL, "lagrangian-eulerian", solver=branch_with(monkeypatch, incumbent))
    assert (solution.status, solution.finished) == ("time limit", False)
    assert solution.bound < solution.expected_cost == pytest.approx(OPTIMUM, abs=0.002)


def test_a_stop_on_the_gap_is_not_called_optimal():
    solution = solved(FRACTIONAL, "lagrangian-eulerian", solver=Solver(name="cbc", gap=0.2))
    assert solution.status == "gap"
    assert solution.bound < OPTIMUM <= solution.expected_cost + 0.002
    assert 0 < solution.gap <= 0.2


@pytest.mark.parametrize("solver", [Solver(name="cbc"), HIGHS])
def test_an_infeasible_model_gives_no_solution(solver, monkeypatch, capfd):
    def add_no_departures(model, _):
        model.grounded = Constraint(expr=sum(model.chosen.values()) <= 0)

    monkeypatch.setattr(constraints, "CONSTRAINTS", (*constraints.CONSTRAINTS, add_no_departures))
    with pytest.raises(SolveError, match=r"(?i)no solution: infeasible"):
        solved(SMALL, solver=solver)
    assert capfd.readouterr().out == ""
