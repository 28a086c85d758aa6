"""Each kind of violation, planted in a solution that holds."""

from dataclasses import replace

import numpy as np
import pytest

from ctop_models.problem.problem import problem_from
from ctop_models.stochastic import constraints
from ctop_models.stochastic.check import solution_faults
from ctop_models.stochastic.ending import SolveError
from ctop_models.stochastic.tree import inferred_tree
from tests.generators import option, small_case, tos_table
from tests.models.examples import doubtful_inputs, solved, two_period_inputs

PROBLEM = problem_from(*doubtful_inputs())
MODELS = ("esom", "pca", "lagrangian")


def kinds(solution, problem=PROBLEM):
    faults = solution_faults(problem, inferred_tree(problem.programme), solution)
    return {fault.split(":")[0] for fault in faults}


def with_releases(solution, **columns):
    return replace(solution, releases=replace(solution.releases, **columns))


@pytest.mark.parametrize("model", MODELS)
def test_capacity(model):
    tighter = replace(PROBLEM, capacity_left=np.minimum(PROBLEM.capacity_left, 1))
    assert kinds(solved(PROBLEM, model), tighter) == {"capacity"}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("knew", "claims"), [("perfect", "dynamic"), ("dynamic", "semi-dynamic"), ("dynamic", "static")]
)
def test_knowing_too_much(model, knew, claims):
    assert kinds(replace(solved(PROBLEM, model, knew), information=claims)) == {"nonanticipativity"}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("part", ["reroute", "ground", "air", "expected_cost"])
def test_a_wrong_cost(model, part):
    solution = solved(PROBLEM, model)
    assert kinds(replace(solution, **{part: getattr(solution, part) + 0.01})) == {"cost"}


@pytest.mark.parametrize("model", MODELS)
def test_flights_that_vanish_cross_early_or_never_leave(model):
    solution = solved(PROBLEM, model)
    assert "conservation" in kinds(replace(solution, crossing=solution.crossing / 2))
    assert "conservation" in kinds(replace(solution, crossing=np.roll(solution.crossing, -1, axis=2)))
    assert kinds(with_releases(solution, share=solution.releases.share / 2)) == {"conservation"}


def test_flow_that_is_lost_between_resources():
    problem = problem_from(*two_period_inputs())
    solution = solved(problem, "esom")
    at_the_gate = np.array([resource == 2 for _, resource in solution.queues])[:, None, None]
    assert kinds(replace(solution, crossing=solution.crossing * at_the_gate), problem) == {"conservation"}


def test_leaving_early_or_on_another_flights_option():
    solution = solved(PROBLEM, "lagrangian")
    assert kinds(with_releases(solution, delay=solution.releases.delay - 9)) == {"release"}
    assert kinds(with_releases(solution, option=solution.releases.option[::-1])) == {"release"}


def test_a_reroute_in_a_model_that_has_none():
    tos = tos_table(option("a", {"A": 0}), option("a", {}, number=2, rtc=1))
    problem = problem_from(small_case(), np.array([[[0, 1]]]), tos)
    assert kinds(replace(solved(problem, "lagrangian"), model="pca"), problem) == {"release"}


@pytest.mark.parametrize("shift", [-1, 1])
def test_a_passage_that_is_not_the_one_counted(shift):
    solution = solved(PROBLEM, "lagrangian")
    assert kinds(with_releases(solution, passage=solution.releases.passage + shift)) == {"passage"}


def test_a_model_that_lacks_a_constraint_gives_no_solution(monkeypatch):
    kept = [add for add in constraints.CONSTRAINTS if add is not constraints.add_capacity_limits]
    monkeypatch.setattr(constraints, "CONSTRAINTS", kept)
    with pytest.raises(SolveError, match="capacity: it is exceeded by 2 at A, 12:15, in closed"):
        solved(PROBLEM)
