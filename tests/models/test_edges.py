"""Worked examples at the edges of the models' rules."""

import numpy as np
import pytest

from ctop_models.problem.problem import problem_from
from tests.generators import datetime_at, option, small_case, tos_table
from tests.models.examples import solved, two_period_inputs


def test_esom_cannot_hold_at_an_fca_to_reach_a_better_split():
    """If PCA1 closes, four flights hold there for three periods. One at FCA1 would send them to PCA2."""
    case, capacity, tos = two_period_inputs()
    doubtful = case.model_copy(update={"scenarios": {"closed": 0.1, "open": 0.9}})
    problem = problem_from(doubtful, np.hstack((capacity, np.full_like(capacity, 9))), tos)
    assert solved(problem, "esom").expected_cost == pytest.approx(0.1 * 4 * 3 * case.costs.air)


def test_an_option_that_is_valid_for_one_second_is_flown():
    around = option("a", {}, number=2, rtc=3, departure=-3600, tvet=datetime_at(-3600))
    tos = tos_table(option("a", {"A": 0}, departure=-3600), around)
    problem = problem_from(small_case(), np.array([[[0, 1]]]), tos)
    assert solved(problem, "lagrangian-eulerian").expected_cost == pytest.approx(3 / 15)


def test_esom_passes_an_fca_before_a_pca_of_the_same_second():
    case = small_case(fcas={"GATE": {}}, costs={"ground": 1, "air": 3})
    tos = tos_table(option("a", {"GATE": 0, "A": 0}), option("b", {"GATE": 0}))
    problem = problem_from(case, np.array([[[0, 1]]]), tos)
    # Both enter at GATE, and half of whatever leaves it meets the closure, so both wait.
    assert solved(problem, "esom").expected_cost == pytest.approx(2)
