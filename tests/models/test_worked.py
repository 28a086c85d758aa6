"""Cases small enough to solve by hand."""

from dataclasses import replace

import numpy as np
import pytest

from ctop_models.case.solving import Solver
from ctop_models.errors import InputError
from ctop_models.problem.problem import apply_programme, problem_from
from ctop_models.stochastic.bound import lower_bound
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.information import INFORMATION
from ctop_models.stochastic.rates import plan_from_rates, rounded
from tests.generators import datetime_at, option, small_case, tos_table
from tests.models.examples import HIGHS, doubtful_inputs, solved, uncaptured_inputs

ONE_A_PERIOD = np.array([[[1]]])


@pytest.mark.parametrize("model", FAMILIES)
def test_what_each_information_rule_may_know(model):
    """Static and semi-dynamic hold both for three periods. Dynamic waits one period for the news."""
    problem = problem_from(*doubtful_inputs())
    costs = {rule: solved(problem, model, rule).expected_cost for rule in INFORMATION}
    assert costs == pytest.approx({"static": 6, "semi-dynamic": 6, "dynamic": 4, "perfect": 3})


@pytest.mark.parametrize("model", FAMILIES)
def test_a_scenario_that_cannot_happen_costs_nothing_but_still_clears(model):
    solution = solved(problem_from(*doubtful_inputs(scenarios={"open": 1, "closed": 0})), model)
    assert solution.expected_cost == 0
    assert solution.air.tolist() == pytest.approx([0, 18])


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("model", FAMILIES)
def test_nothing_to_delay(model, solver):
    only_a_gate = small_case(fcas={"GATE": {}}), ONE_A_PERIOD, tos_table(option("a", {"GATE": 5}))
    for inputs in (uncaptured_inputs(), only_a_gate):
        problem = problem_from(*inputs)
        solution = solved(problem, model, "dynamic", Solver(name=solver))
        assert (solution.expected_cost, solution.status) == (0, "optimal")
        assert lower_bound(problem, Solver(name=solver)).value == 0


def test_a_queue_far_longer_than_the_window_clears():
    tos = tos_table(*(option(f"f{number}", {"A": 0}) for number in range(150)))
    assert solved(problem_from(small_case(), ONE_A_PERIOD, tos)).expected_cost == sum(range(150))


def test_the_bound_prices_only_the_seconds_to_the_next_period():
    problem = problem_from(
        small_case(), ONE_A_PERIOD, tos_table(option("a", {"A": 0}), option("b", {"A": 840}))
    )
    assert solved(problem, "lagrangian").expected_cost == 1
    assert lower_bound(problem, HIGHS).value == pytest.approx(60 / 900)


@pytest.mark.parametrize(("valid", "cost"), [({}, 0.2), ({"tvet": -4000}, 4), ({"tvst": -1800}, 2.2)])
def test_an_option_is_flown_only_while_it_is_valid(valid, cost):
    around = option("a", {}, number=2, rtc=3, **{key: datetime_at(seconds) for key, seconds in valid.items()})
    problem = problem_from(
        small_case(), np.array([[[0, 0, 0, 0, 1]]]), tos_table(option("a", {"A": 0}), around)
    )
    assert solved(problem, "lagrangian-eulerian").expected_cost == pytest.approx(cost)


@pytest.mark.parametrize("model", FAMILIES)
def test_a_rate_counts_flights_held_upstream_and_exempt_ones(model):
    case = small_case(pcas={"A": {}, "B": {}}, fcas={"FA": {"at": "A"}, "FB": {"at": "B"}})
    flights = [option(name, {"A": 0, "B": 900}, exempt=False) for name in "ab"]
    tos = tos_table(*flights, option("c", {"B": 0}, exempt=True))
    problem = problem_from(case, np.array([[[1]], [[5]]]), tos)
    plan = plan_from_rates(problem.programme, solved(problem, model).rates[:, 0])
    assert plan.rates.tolist() == [[1, 1, 0, 0, 1], [1, 1, 1, 0, 5]]


@pytest.mark.parametrize("model", FAMILIES)
def test_a_flight_that_has_left_keeps_its_option_and_delay(model):
    tos = tos_table(option("a", {"A": 0}), option("a", {"A": 800}, number=2, rtc=3), option("b", {"A": 900}))
    problem = problem_from(small_case(), ONE_A_PERIOD, tos)
    left = replace(problem.demand, kept_option=np.array([1, -1]), kept_delay=np.array([200, 0]))
    releases = solved(apply_programme(problem.programme, left), model).releases
    assert (releases.option.tolist(), releases.delay.tolist()) == ([1, 2], [1, 1])


def test_esom_gives_a_filtered_fca_its_share_of_the_flow():
    case = small_case(fcas={name: {"at": "A", "filter": {"airline": [name]}} for name in "XY"})
    tos = tos_table(*(option(f"f{n}", {"A": n}, airline=airline) for n, airline in enumerate("XXXY")))
    rates = solved(problem_from(case, np.array([[[4]]]), tos), "esom").rates
    assert rates[:, 0, 0].tolist() == pytest.approx([3, 1])


def test_rounding_keeps_the_running_total_within_half_a_flight():
    rates = np.random.default_rng(0).random((20, 50)) * 3
    assert np.abs(np.cumsum(rounded(rates) - rates, axis=1)).max() <= 0.5
    assert rounded(np.full(5, 0.4)).tolist() == [0, 1, 0, 1, 0]


def test_unknown_names_are_refused_together():
    with pytest.raises(InputError, match=r"(?s)Did you mean 'esom'.*Did you mean 'semi-dynamic'"):
        solved(problem_from(*doubtful_inputs()), "esum", "semidynamic")
