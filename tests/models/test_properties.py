"""What holds on every network: these have loops, travel times of zero, exemptions and filters."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from ctop_models.allocation.cost import cost_of
from ctop_models.problem.problem import problem_from
from ctop_models.stochastic.bound import lower_bound
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.information import INFORMATION
from tests.generators import datetime_at, random_inputs
from tests.models.examples import HIGHS, random_problem, solved
from tests.reference.textbook import textbook_cost


def seeds(quick, drill):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.drill) for seed in range(quick, drill))]


def test_the_random_networks_have_loops_zero_travel_times_and_trees():
    problems = [random_problem(seed) for seed in range(6)]
    assert any(((problem.travel >= 0) & (problem.travel.T >= 0)).any() for problem in problems)
    assert any((problem.travel == 0).any() for problem in problems)
    assert any(len(problem.programme.scenarios) == 3 for problem in problems)


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_orderings(seed):
    problem = random_problem(seed)
    cost = {(m, rule): solved(problem, m, rule).expected_cost for m in FAMILIES for rule in INFORMATION}
    for model in FAMILIES:
        for less_known, more_known in pairwise(INFORMATION):
            assert cost[model, more_known] <= cost[model, less_known] + 1e-4
    for rule in INFORMATION:
        assert cost["lagrangian", rule] == pytest.approx(cost["lagrangian-eulerian", rule])
        assert cost["lagrangian", rule] <= cost["pca", rule] + 1e-6


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_with_one_option_each_choosing_routes_gains_nothing(seed):
    problem = random_problem(seed, most_options=1)
    for rule in INFORMATION:
        chosen = solved(problem, "lagrangian-eulerian", rule).expected_cost
        assert chosen == pytest.approx(solved(problem, "pca", rule).expected_cost)


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_the_horizon_changes_nothing(seed):
    problem, rule = random_problem(seed), list(INFORMATION)[seed % 4]
    for model in ("esom", "pca", "lagrangian-eulerian"):
        short, usual, long = (solved(problem, model, rule, first_horizon=h) for h in (1, None, 70))
        assert [short.expected_cost, long.expected_cost] == pytest.approx([usual.expected_cost] * 2, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_grouped_models_equal_the_textbook(seed):
    problem = random_problem(seed, flights=10)
    for model in ("pca", "lagrangian-eulerian"):
        for rule in INFORMATION:
            plain = textbook_cost(problem, FAMILIES[model].chooses_routes, rule)
            assert solved(problem, model, rule).expected_cost == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(12, 100))
def test_no_plan_costs_less_than_the_bound(seed):
    case, capacity, tos = random_inputs(seed)
    random = np.random.default_rng(seed)
    if seed % 2:  # Options are valid only for a while.
        option = tos.groupby(["flight", "option"]).ngroup().to_numpy()
        first, lasts = random.integers((-3000, 0), (1500, 3000), (option.max() + 1, 2))[option].T
        tos = tos.assign(tvst=[*map(datetime_at, first)], tvet=[*map(datetime_at, first + lasts)])
    problem = problem_from(case, capacity, tos)
    programme, bound = problem.programme, lower_bound(problem, HIGHS).value
    plans = [programme.plan(random.integers(0, 8, programme.active.shape)) for _ in range(15)]
    assert bound <= min(cost_of(problem, plan).total for plan in [*plans, programme.no_programme()]) + 1e-9


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_the_currency_changes_nothing(unit):
    problem = random_problem(0)
    programme = replace(problem.programme, ground_cost=unit, air_cost=problem.programme.air_cost * unit)
    cost = solved(replace(problem, programme=programme), "lagrangian-eulerian").expected_cost
    assert cost / unit == pytest.approx(solved(problem, "lagrangian-eulerian").expected_cost)


def test_the_order_of_rows_changes_nothing():
    case, capacity, tos = random_inputs(0)
    one, other = (solved(problem_from(case, capacity, rows), "lagrangian") for rows in (tos, tos[::-1]))
    assert np.array_equal(one.releases.delay, other.releases.delay)
    assert np.array_equal(one.releases.option, other.releases.option)
