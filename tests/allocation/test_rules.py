"""A worked example of each rule. Times are seconds from 12:00, and a period has 900."""

import numpy as np
import pytest

from ctop_models.allocation.allocate import allocate, allocate_with_offers
from ctop_models.allocation.cost import cost_of
from ctop_models.errors import InputError
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from
from tests.allocation.examples import after_departures
from tests.generators import datetime_at, option, small_case, tos_table

TWO_PCAS = {"pcas": {"A": {}, "B": {}}, "fcas": {"FA": {"at": "A"}, "FB": {"at": "B"}}}


def problem_of(*options, capacity=9, **keys):
    case = small_case(**keys)
    return problem_from(case, np.full((len(case.pcas), 1, 1), capacity), tos_table(*options))


def outcome(problem, *rates):
    """Each controlled flight's option and delay, with one rate for each FCA."""
    allocation, demand = allocate(problem, Plan(np.array(rates)[:, None])), problem.demand
    return {
        demand.flight_id[f]: (demand.option_number[allocation.option[f]], allocation.delay[f])
        for f in np.flatnonzero(problem.controlled)
    }


def test_slots_are_rounded_to_the_nearest_second_and_go_on_past_the_end():
    problem = problem_of(*(option(name, {"A": 3300}) for name in "PQR"))
    assert outcome(problem, 7) == {"P": (1, 2700 + 643 - 3300), "Q": (1, 2700 + 771 - 3300), "R": (1, 300)}


def test_equal_iats_go_by_id_as_text():
    assert outcome(problem_of(option("N9", {"A": 0}), option("N10", {"A": 0})), 1) == {
        "N10": (1, 0),
        "N9": (1, 900),
    }


def test_a_tie_goes_to_the_lower_rtc_and_then_the_lower_number():
    blocked, around = option("N", {"A": 1}), option("N", {}, 2, rtc=10)
    waits = [option("N", {"B": 600}, number, rtc=5) for number in (3, 4)]
    assert outcome(problem_of(blocked, around, *waits, **TWO_PCAS), 1, 1) == {"N": (3, 300)}


def test_an_open_fca_captures_but_delays_nobody():
    problem = problem_of(*(option(name, {"A": 10}) for name in "PQR"), capacity=1)
    assert outcome(problem, OPEN) == dict.fromkeys("PQR", (1, 0))
    assert cost_of(problem, problem.programme.no_programme()).total == 2 * (2 + 1)


def test_a_later_fca_uses_up_a_slot_but_adds_no_delay():
    problem = problem_of(option("P", {"A": 0, "B": 100}), option("Q", {"B": 200}), **TWO_PCAS)
    assert outcome(problem, 1, 1) == {"P": (1, 0), "Q": (1, 1800 - 200)}


def test_exempt_flights_go_first_and_ignore_their_valid_times():
    exempt = option("X", {"A": 800}, exempt=True, tvst=datetime_at(0))
    assert outcome(problem_of(option("P", {"A": 100}, exempt=False), exempt), 1) == {"P": (1, 1700)}


def test_a_flight_airborne_at_the_issue_is_exempt():
    flights = option("AIR", {"A": 800}, departure=-1801), option("P", {"A": 100}, departure=-1800)
    assert outcome(problem_of(*flights, issued_at="11:30"), 1) == {"P": (1, 1700)}


def test_a_path_filter_tests_the_option():
    fcas = {"FA": {"at": "A", "filter": {"path": "A>B"}}}
    options = option("N", {"A": 100, "B": 900}), option("N", {"A": 100}, 2, rtc=5), option("M", {"A": 50})
    assert outcome(problem_of(*options, pcas=TWO_PCAS["pcas"], fcas=fcas), 1) == {"N": (2, 0)}


def test_an_fca_captures_only_in_its_own_window():
    flights = [option(f"T{time}", {"A": time}) for time in (899, 900, 1799, 1800)]
    problem = problem_of(*flights, fcas={"FA": {"at": "A", "start": "12:15", "end": "12:30"}})
    assert outcome(problem, 1) == {"T900": (1, 0), "T1799": (1, 1)}


def test_the_wait_for_tvst_comes_before_the_wait_for_a_slot():
    problem = problem_of(option("N", {"A": 0}, departure=-3600, tvst=datetime_at(-3500)))
    assert outcome(problem, 3) == {"N": (1, 300)}
    assert outcome(problem, OPEN) == {"N": (1, 100)}


@pytest.mark.parametrize(("rmnt", "wanted"), [(10, (2, 0)), (15, (2, 300)), (25, (1, 800))])
def test_the_wait_for_rmnt_counts_in_the_adjusted_cost(rmnt, wanted):
    filed, around = option("N", {"A": 100}, departure=-1200), option("N", {}, 2, 2, -1200, rmnt=rmnt)
    assert outcome(problem_of(filed, around, issued_at="11:30"), 1) == {"N": wanted}


@pytest.mark.parametrize(("tvet", "wanted"), [(-2800, (1, 800)), (-2801, (2, 0))])
def test_an_option_that_would_leave_after_tvet_is_not_offered(tvet, wanted):
    problem = problem_of(option("N", {"A": 100}, tvet=datetime_at(tvet)), option("N", {}, 2, rtc=60))
    assert outcome(problem, 1) == {"N": wanted}


def test_a_flight_with_no_option_on_offer_gets_option_1():
    problem = problem_of(
        option("N", {"A": 100}, tvet=datetime_at(-3600)), option("N", {}, 2, 1, tvet=datetime_at(-4000))
    )
    assert outcome(problem, 1) == {"N": (1, 800)}
    assert not allocate_with_offers(problem, Plan(np.array([[1]])))[1].offered.any()


def test_a_flight_that_has_left_keeps_its_delay_and_goes_before_the_rest():
    problem = problem_of(option("GONE", {"A": 500}), option("P", {"A": 400}, departure=0))
    first = allocate(problem, Plan(np.array([[2]])))
    assert outcome(problem, 2) == {"P": (1, 50), "GONE": (1, 400)}
    assert outcome(after_departures(problem, first, -600), 1) == {"GONE": (1, 400), "P": (1, 1400)}


def test_a_last_rate_of_0_is_refused():
    with pytest.raises(InputError, match="last rate of FA is 0"):
        outcome(problem_of(option("N", {"A": 0})), 0)
