"""Worked examples of who is captured, filtered out and exempt."""

import pytest

COLUMNS = "origin,destination,airline,altitude,type"
FLIGHTS = """
early,10:59:59,1,0,A,12:10,KJFK,ORD,AAL,35000,B738
sharp,11:00:00,1,0,A,12:20,JFK,KBOS,ual,24000,A320
late, 11:30:00,1,0,A,12:30,KEWR,bos,UAL,23999,
blank,11:45:00,1,0,A,12:40,,,,,
"""
TESTS = [
    ({"origin": "JFK"}, {"early", "sharp"}),
    ({"origin": ["KJFK", "ewr"]}, {"early", "sharp", "late"}),
    ({"destination": "KBOS"}, {"sharp", "late"}),
    ({"airline": "UAL"}, {"sharp", "late"}),
    ({"flight": ["blank"]}, {"blank"}),
    ({"altitude": {"min": 24000}}, {"early", "sharp"}),
    ({"altitude": {"max": 24000}}, {"sharp", "late"}),
    ({"departing_before": "11:00"}, {"early"}),
    ({"departing_after": "11:30"}, {"late", "blank"}),
]


def controlled(problem):
    return set(problem.demand.flight_id[problem.controlled])


def order(problem):
    return problem.demand.flight_id[problem.order].tolist()


def filtered(tests):
    return {"FA": {"at": "A", "filter": tests}}


def test_the_window_includes_its_start_and_not_its_end(problem_of):
    times = {"before": "11:59:59", "first": "12:00", "last": "12:59:59", "after": "13:00"}
    problem = problem_of("".join(f"{name},11:00,1,0,A,{time}\n" for name, time in times.items()))
    assert order(problem) == ["first", "last"]


def test_any_option_includes_a_flight_and_its_earliest_capture_is_its_iat(problem_of):
    problem = problem_of("N,11:00,1,0,,\nN,11:00,2,5,A,12:30\nN,11:00,3,9,A,12:20\nN,11:00,4,9,A,11:50")
    assert (controlled(problem), problem.iat.tolist()) == ({"N"}, [20 * 60])


def test_exempt_flights_go_first_and_ties_go_by_id_as_text(problem_of):
    tos = "9,11:00,1,0,A,12:10\n10,11:00,1,0,A,12:10\n8,11:00,1,0,A,12:11\nX,11:00,1,0,A,12:50,yes"
    problem = problem_of(tos, "exempt")
    assert (order(problem), controlled(problem)) == (["X", "10", "9", "8"], {"8", "9", "10"})


@pytest.mark.parametrize(("tests", "passing"), [*TESTS, ({"type": ["b738", "A320"]}, {"early", "sharp"})])
def test_a_filter_captures_the_flights_that_pass(problem_of, tests, passing):
    problem = problem_of(FLIGHTS, COLUMNS, fcas=filtered(tests))
    assert set(order(problem)) == controlled(problem) == passing


@pytest.mark.parametrize(("tests", "passing"), TESTS)
def test_an_exempt_flight_is_included_but_not_controlled(problem_of, tests, passing):
    problem = problem_of(FLIGHTS, COLUMNS, exempt=tests)
    assert len(order(problem)) == 4
    assert set(order(problem)) - controlled(problem) == passing


def test_a_filter_needs_every_test_and_an_exemption_any(problem_of):
    tests = {"origin": "JFK", "airline": "UAL"}
    assert controlled(problem_of(FLIGHTS, COLUMNS, fcas=filtered(tests))) == {"sharp"}
    assert controlled(problem_of(FLIGHTS, COLUMNS, exempt=tests)) == {"blank"}


def test_flights_airborne_at_the_time_of_issue_are_exempt(problem_of):
    problem = problem_of(FLIGHTS, COLUMNS, issued_at="11:30")
    assert (len(order(problem)), controlled(problem)) == (4, {"late", "blank"})
    on_the_ground = problem_of(FLIGHTS, COLUMNS, issued_at="11:30", fcas=filtered({"airborne": False}))
    assert order(on_the_ground) == ["late", "blank"]


def test_a_path_filter_tests_each_option_on_its_path_from_the_start(problem_of):
    tos = """
    both,11:00,1,0,A,12:10
    both,11:00,2,5,B,12:05
    both,11:00,2,5,A,12:20
    reverse,11:00,1,0,A,12:10
    reverse,11:00,1,0,B,12:20
    too soon,11:00,1,0,B,11:55
    too soon,11:00,1,0,A,12:10
    """
    problem = problem_of(tos, pcas={"A": {}, "B": {}}, fcas=filtered({"path": "B>A"}))
    assert controlled(problem) == {"both"}
    assert problem.demand.gate_time[problem.captured].tolist() == [20 * 60]


def test_an_fca_captures_only_in_its_own_window_and_runs_at_nominal_outside(problem_of):
    times = ["12:14:59", "12:15:00", "12:44:59", "12:45:00"]
    tos = "".join(f"{time},11:00,1,0,A,{time}\n" for time in times)
    problem = problem_of(tos, fcas={"FA": {"at": "A", "start": "12:15", "end": "12:45"}})
    assert order(problem) == times[1:3]
    assert problem.programme.plan([[1, 2, 3, 4]]).rates.tolist() == [[5, 2, 3, 5, 5]]


def test_a_window_across_midnight(problem_of):
    tos = """
    eve,2024-02-29T21:59Z,1,0,A,2024-02-29T23:40Z
    night,2024-02-29T22:30Z,1,0,A,2024-03-01T00:20Z
    yesterday,2024-02-28T22:30Z,1,0,A,2024-02-29T00:20Z
    """
    fcas = {"FA": {"at": "A", "end": "24:00"}, "FB": {"at": "A", "start": "00:00"}}
    problem = problem_of(tos, start="23:30", end="00:30", fcas=fcas, exempt={"departing_before": "22:00"})
    assert problem.programme.active.tolist() == [[True, True, False, False], [False, False, True, True]]
    assert (order(problem), controlled(problem)) == (["eve", "night"], {"night"})
    assert problem.iat[problem.order].tolist() == [10 * 60, 50 * 60]


def test_rtc_is_rounded_to_the_nearest_second(problem_of):
    problem = problem_of("N,11:00,1,0,A,12:10\nN,11:00,2,0.1249,,\nN,11:00,3,0.125,,")
    assert problem.demand.rtc.tolist() == [0, 7, 8]


def test_an_option_waits_for_the_later_of_its_notice_and_its_tvst(problem_of):
    tos = "N,11:00,1,0,A,12:10,45,11:10,11:40\nN,11:00,2,5,,,45,11:20,11:50"
    demand = problem_of(tos, "rmnt,tvst,tvet", issued_at="10:30").demand
    assert demand.earliest_departure.tolist() == [-45 * 60, -40 * 60]
    assert demand.latest_departure.tolist() == [-20 * 60, -10 * 60]


@pytest.mark.parametrize(("before", "left"), [("12:59", 0), ("13:00", 4)])
def test_a_departure_limit_is_the_last_such_time_before_the_end(problem_of, before, left):
    assert len(controlled(problem_of(FLIGHTS, COLUMNS, exempt={"departing_before": before}))) == left
