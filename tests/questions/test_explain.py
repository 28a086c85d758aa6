"""`ctop explain`."""

import pandas as pd
import pytest

from tasks.explaining import explanation_of
from tests.commands import ctop
from tests.generators import datetime_at, option, small_case, tos_table
from tests.questions.runs import plan_of, revised, run_with, storm
from tests.support import case_folder, plain_capacity, plain_case, plain_plan, plain_tos, results_folder

HOSTILE = "[bold]=A|B\x1b[31m"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """FA has a slot every five minutes, and FB is open."""
    case = small_case(
        pcas={"A": {}, "B": {}},
        fcas={"FA": {"at": "A"}, "FB": {"at": "B", "end": "12:30", "filter": {"airline": ["X"]}}},
        issued_at="10:00",
    )
    flights = {
        "VIP": [option("", {"A": 100}, exempt=True)],
        "FIRST": [option("", {"A": 0}, airline="X")],
        "TIE": [option("", {"A": 0}), option("", {}, 2, 10)],
        "TWINS": [option("", {"A": 10}), option("", {}, 2, 3), option("", {}, 3, 3)],
        "AWAY": [option("", {"A": 20}), option("", {"B": 500}, 2, 4, airline="X")],
        "LATE": [option("", {"A": 30}), option("", {}, 2, 1, tvet=datetime_at(-3601))],
        "STUCK": [option("", {"A": 40}, tvet=datetime_at(-3600))],
        "TVST": [option("", {"A": 2400}, tvst=datetime_at(-3300))],
        "RMNT": [option("", {"A": 3000}, rmnt=65)],
        "EARLY": [option("", {"A": -10})],
        "OTHER": [option("", {"B": 10}, airline="Y")],
        "AFTER": [option("", {"B": 2000}, airline="X")],
        HOSTILE: [option("", {})],
    }
    tos = tos_table(*([r | {"flight": name} for r in rows] for name in flights for rows in flights[name]))
    tos.loc[tos["flight"] == "AWAY", "airline"] = "X"
    tos["exempt"] = tos["exempt"].eq(True)
    return run_with(tmp_path_factory.mktemp("lake"), case, [[[9]], [[9]]], tos, plan_of([3], [-1]))


def explained(run, flight):
    return ctop("explain", run.id, flight, "--lake", run.lake.url, "--json").json


def test_each_option_is_shown_as_it_stood_at_the_flights_turn(run):
    found = explained(run, "AWAY")
    assert (found["place"], found["places"], found["iat"]) == (5, 9, "2026-01-01T12:00:20Z")
    keys = ("fca", "first_free_slot", "rtc_seconds", "delay_seconds", "adjusted_cost_seconds", "assigned")
    assert [[one[key] for key in keys] for one in found["options"]] == [
        ["FA", "2026-01-01T12:15:00Z", 0, 880, 880, False],
        ["FB", None, 240, 0, 240, True],
    ]


@pytest.mark.parametrize(
    ("flight", "reason"),
    [
        ("AWAY", "Option 2 has the least adjusted cost (RTC plus delay): 4 min, against 14 min 40 s"),
        ("AWAY", "FB, which is open"),
        ("FIRST", "A slot is free just as it reaches FA"),
        ("TIE", "Option 1 ties with option 2 at 10 min, and wins by its lower RTC"),
        ("TIE", "It waits 10 min for the first free slot at FA. The 2 before it went to flights ahead"),
        ("TWINS", "Option 2 ties with option 3 at 3 min, and wins by its lower number"),
        ("TWINS", "needs no slot"),
        ("LATE", "Option 2 is not offered"),
        ("STUCK", "No option could leave by its latest departure (TVET), so the flight keeps option 1"),
        ("TVST", "It must wait 5 min whatever the rates, because of the option's earliest departure (TVST)"),
        ("RMNT", "It must wait 5 min whatever the rates, because of the notice that the option needs (RMNT)"),
        ("VIP", "It is exempt"),
        ("VIP", "12:05:00Z  takes a slot"),
        ("EARLY", "No FCA captures any of its options"),
        ("EARLY", "outside the programme's window"),
        ("OTHER", "left out by the FCA's filter"),
        ("AFTER", "the FCA is not active then"),
    ],
)
def test_it_says_why(run, flight, reason):
    assert reason in ctop("explain", run.id, flight, "--lake", run.lake.url).out


def test_a_revision_explains_kept_flights_and_those_that_it_found_on_the_ground(tmp_path):
    run = revised(storm(tmp_path), "12:16", scenarios=["clears"])
    kept, held = explained(run, "F1"), explained(run, "F2")
    assert (kept["role"], kept["delay_seconds"], kept["options"]) == ("kept", 450, [])
    assert kept["crossings"][0]["slot"] == "2026-01-01T12:15:00Z"
    assert held["options"][0]["forced_wait_seconds"] == 660
    assert "because of the revision" in held["reasons"][1]


def test_a_typo_gets_the_nearest_id_and_case_does_not_matter(run):
    ended = ctop("explain", run.id, "TWIMS", "--lake", run.lake.url)
    assert (ended.status, "Did you mean 'TWINS'?" in ended.err) == (2, True)
    assert explained(run, "twins")["flight"] == "TWINS"


def test_a_hostile_id_stays_text(run):
    out = ctop("explain", run.id, HOSTILE, "--lake", run.lake.url).out
    assert r"[bold]=A|B\x1b[31m flies option 1" in out


def test_it_agrees_with_the_independent_assignments(tmp_path):
    case, plan = plain_case("tangle"), plain_plan("tangle", case_folder("tangle") / "rates.csv")
    run = run_with(tmp_path, case, plain_capacity("tangle"), plain_tos("tangle"), plan)
    for row in pd.read_csv(results_folder("tangle") / "assignments.csv")[::4].itertuples():
        options = explanation_of(run, row.flight)["options"]
        best = min(options, key=lambda one: (one["adjusted_cost_seconds"], one["rtc_seconds"]))
        assert (best["option"], best["delay_seconds"], best["assigned"]) == (
            row.option,
            row.delay_seconds,
            True,
        )
