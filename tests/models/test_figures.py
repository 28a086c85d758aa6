"""The figures of an independent implementation, and the paper's own."""

from functools import cache
from itertools import product

import pytest

from ctop_models.case.solving import Solver
from ctop_models.stochastic.bound import lower_bound
from tests.models.examples import solved
from tests.support import expected, load_problem

CASES = ("zdc-ewr", "tangle", "tangle-gate")
SOLVERS = ("cbc", "highs")
problem_of = cache(load_problem)


def is_quick(name, model, information, solver):
    """The rest are drills."""
    if model == "lagrangian":
        return (name, information, solver) == ("tangle", "dynamic", "highs")
    if name == "zdc-ewr":
        return solver == "cbc" or information == "static"
    return solver == "cbc" and (
        model != "lagrangian-eulerian" or (name, information) == ("tangle", "dynamic")
    )


def every_figure():
    for name, solver in product(CASES, SOLVERS):
        for model, figures in expected(name)["solve"].items():
            for information, cost in figures.items():
                marks = () if is_quick(name, model, information, solver) else pytest.mark.drill
                yield pytest.param(name, model, information, solver, cost, marks=marks)


@pytest.mark.parametrize(("name", "model", "information", "solver", "cost"), list(every_figure()))
def test_expected_cost(name, model, information, solver, cost, capfd):
    solution = solved(problem_of(name), model, information, Solver(name=solver))
    assert solution.expected_cost == pytest.approx(cost, abs=0.002)
    assert (solution.status, solution.gap) == ("optimal", 0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", [*CASES[::2], pytest.param("tangle", marks=pytest.mark.drill)])
def test_lower_bound(name, solver):
    bound = lower_bound(problem_of(name), Solver(name=solver))
    assert (bound.value, bound.status) == (pytest.approx(expected(name)["lower_bound"], abs=0.002), "optimal")


@pytest.mark.parametrize(
    ("model", "information", "ground", "air"),
    [
        ("esom", "static", [296.05] * 3, [0, 0, 211.55]),
        ("esom", "perfect", [93.80, 292.13, 507.60], [0, 0, 0]),
        ("pca", "static", [284] * 3, [0, 0, 200]),
    ],
)
def test_the_papers_periods_of_delay_in_each_scenario(model, information, ground, air):
    solution = solved(problem_of("zdc-ewr"), model, information)
    assert solution.ground == pytest.approx(ground, abs=0.005)
    assert solution.air / 2 == pytest.approx(air, abs=0.005)
