"""Worked examples of a plan's cost. Times are seconds from 12:00, and a period has 900."""

import numpy as np
import pytest

from ctop_models.allocation.cost import cost_of
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import problem_from
from tests.generators import option, small_case, tos_table


def test_rtc_and_delay_are_priced_at_the_ground_cost():
    tos = tos_table(option("P", {"A": 450}), option("Q", {"A": 450}), option("Q", {}, 2, rtc=3))
    problem = problem_from(small_case(costs={"ground": 10, "air": 20}), np.array([[[9]]]), tos)
    cost = cost_of(problem, Plan(np.array([[1]])))
    assert (cost.reroute, cost.ground, cost.total) == pytest.approx((2, 5, 7))


@pytest.mark.parametrize(("time", "air"), [(899, 2), (900, 0)])
def test_a_flight_holds_in_the_period_of_its_second_of_arrival(time, air):
    problem = problem_from(small_case(), np.array([[[0, 1]]]), tos_table(option("N", {"A": time})))
    assert cost_of(problem, problem.programme.no_programme()).air == air


def test_a_closure_long_after_the_last_entry_still_counts():
    """One of the two holds at A until period 8. If that is P, it meets B's second closure in period 11."""
    capacity = np.ones((3, 1, 16), np.int64)
    capacity[0, 0, 1:8] = capacity[1, 0, :4] = capacity[1, 0, 5:15] = 0
    tos = tos_table(option("P", {"A": 0, "B": 2700}), option("Q", {"A": 0, "C": 900}))
    problem = problem_from(small_case(pcas={"A": {}, "B": {}, "C": {}}), capacity, tos)
    assert cost_of(problem, problem.programme.no_programme()).holding.sum(axis=2).tolist() == [[8, 1, 0]]
