"""Worked examples of paths, travel times, fixed traffic and nominal capacity."""

import numpy as np
import pytest

from ctop_models.problem.arrays import NONE, held
from ctop_models.problem.plan import Plan

TWO = {"A": {}, "B": {}}


def flights(*crossings, exempt=""):
    """Flights with one option each, from their times at A and at B."""
    return "".join(
        f"{exempt}N{number},10:00,1,0,{pca},{time},{exempt}\n"
        for number, times in enumerate(crossings)
        for pca, time in zip("AB", times, strict=False)
    )


def test_a_path_drops_crossings_before_the_start_and_keeps_those_after_the_end(problem_of):
    tos = "N,10:00,1,0,C,11:59\nN,10:00,1,0,B,14:00\nN,10:00,1,0,A,12:30"
    problem = problem_of(tos, pcas=TWO | {"C": {}})
    assert problem.programme.path_name(problem.demand.paths[problem.path[0]]) == "A>B"
    assert problem.entry_time.tolist() == [30 * 60]


@pytest.mark.parametrize(
    ("at_b", "periods"),
    [
        (["12:14:30"], 0),
        (["12:15"], 1),
        (["12:15", "12:45"], 1),
        (["12:15", "12:45", "13:00"], 3),
        (["12:15", "12:30", "13:00", "14:00"], 2),
    ],
)
def test_the_travel_time_is_the_lower_median_in_periods(problem_of, at_b, periods):
    problem = problem_of(flights(*(("12:14", time) for time in at_b)), "exempt", pcas=TWO)
    assert problem.travel.tolist() == [[NONE, periods], [NONE, NONE]]


def test_travel_times_count_every_option_of_controlled_flights_and_no_other_flight(problem_of):
    tos = flights(("12:00", "12:45")) + "N0,10:00,2,5,B,12:00\nN0,10:00,2,5,A,12:30\n"
    problem = problem_of(tos + flights(("12:00", "12:15"), exempt="yes"), "exempt", pcas=TWO)
    assert problem.travel.tolist() == [[NONE, 3], [2, NONE]]


def test_fixed_traffic_flies_option_1_is_served_first_and_spills_over(problem_of):
    exempt = flights(*[("12:05",)] * 5, exempt="yes") + "yesN0,10:00,2,5,A,12:50\n"
    after_the_end = "late,10:00,1,0,A,13:05\n"
    problem = problem_of(
        exempt + after_the_end + flights(("12:05",)),
        "exempt",
        capacity="A,wet,12:00,2\nA,dry,12:00,6\n",
        scenarios={"wet": 0.5, "dry": 0.5},
    )
    assert problem.fixed_traffic.tolist() == [[5, 0, 0, 0, 1]]
    assert held(problem.capacity_left, 7).tolist() == [[[0, 0, 1, 2, 1, 2, 2], [1, 6, 6, 6, 5, 6, 6]]]


@pytest.mark.parametrize(("highest", "max_rate"), [(1, 2), (5, 6), (6, 8), (10, 12), (15, 18)])
def test_nominal_is_the_highest_capacity_and_max_rate_a_fifth_more(problem_of, highest, max_rate):
    programme = problem_of(
        flights(("12:05",)),
        capacity=f"A,wet,12:00,1\nA,dry,12:00,1\nA,dry,14:00,{highest}\n",
        scenarios={"wet": 0.5, "dry": 0.5},
        fcas={"FA": {"at": "A", "filter": {"flight": "none"}}, "OWN": {"at": "A", "max_rate": 3}},
    ).programme
    assert (programme.nominal.tolist(), programme.max_rate.tolist()) == ([highest] * 2, [max_rate, 3])


def test_an_fca_that_stands_apart_sums_the_pcas_that_come_next(problem_of):
    tos = """
    N,10:00,1,0,GATE,12:00
    N,10:00,1,0,A,12:10
    N,10:00,1,0,C,12:20
    N,10:00,2,5,GATE,12:00
    N,10:00,2,5,B,12:10
    """
    capacity = "A,only,12:00,3\nB,only,12:00,4\nC,only,12:00,50\n"
    programme = problem_of(tos, capacity=capacity, pcas=TWO | {"C": {}}, fcas={"GATE": {}}).programme
    assert (programme.feeds.tolist(), programme.nominal.tolist()) == ([[True, True, False]], [7])


def test_plans_that_give_the_same_rates_for_ever_are_equal():
    short, long, other = (Plan(np.array([rates])) for rates in ([2, 5], [2, 5, 5], [2, 5, 6]))
    assert short == long != other
    assert len({short, long, other}) == 2


def test_an_fca_feeds_a_pca_that_is_crossed_in_the_same_second(problem_of):
    tos = "N,10:00,1,0,GATE,12:10\nN,10:00,1,0,A,12:10\nN,10:00,1,0,B,12:20"
    assert problem_of(tos, pcas=TWO, fcas={"GATE": {}}).programme.feeds.tolist() == [[True, False]]
