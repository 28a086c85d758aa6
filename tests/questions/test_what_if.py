"""`ctop evaluate`, and the changes that it takes."""

import numpy as np
import pandas as pd
import pytest

from ctop_models.errors import InputError
from ctop_models.problem.problem import problem_from
from ctop_models.questions.changes import changed_plan
from tests.commands import ctop
from tests.generators import option, small_case, tos_table
from tests.questions.runs import plan_of, revised, storm
from tests.support import case_folder, expected

ODD = "a=b@12:00-"
TANGLE = case_folder("tangle")


def changed(*changes, begun=0, **keys):
    case = small_case(fcas={"FA": {"at": "A"}, ODD: {"at": "A", "start": "12:30"}}, **keys)
    programme = problem_from(case, np.array([[[8]]]), tos_table(option("X", {"A": 0}))).programme
    return changed_plan(plan_of([4, 5, 6, 7, 8], [-1] * 5), changes, programme, begun).rates.tolist()


@pytest.mark.parametrize(
    ("changes", "rates"),
    [
        (["FA=3"], [3, 3, 3, 3, 8]),
        (["FA@12:15=0"], [4, 0, 6, 7, 8]),
        ([" FA @ 1215Z-12:45 = +2 "], [4, 7, 8, 7, 8]),
        (["FA@12:30-end=-7"], [4, 5, 0, 0, 8]),
        (["FA@start-13:00=-10%"], [4, 5, 5, 6, 8]),
        (["FA=+50%"], [6, 8, 9, 11, 8]),
        (["FA=2", "FA@12:45=+1"], [2, 2, 2, 3, 8]),
        (["FA=Open"], [-1] * 5),
    ],
)
def test_a_change_is_absolute_relative_or_open(changes, rates):
    assert changed(*changes) == [rates, [-1] * 5]


def test_a_name_may_hold_the_signs_of_a_change_and_an_fca_is_changed_while_it_is_active():
    assert changed(f"{ODD}=3", f"{ODD}@12:45=-1")[1] == [8, 8, 3, 2, 8]


def test_a_range_may_end_a_whole_day_on():
    assert changed("FA@11:45-12:00=1", end="12:00")[0][-3:] == [8, 1, 8]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("FA", "this is not a change"),
        ("FA=", "this is not a change"),
        ("FAA@12:00=1", "no FCA 'FAA'. Did you mean 'FA'?"),
        ("FA+=1", "no FCA 'FA+'"),
        ("FA@12:00-=1", "is not a time"),
        ("FA@12:10=1", "Use 12:00 or 12:15"),
        ("FA@11:00=1", "no part of the programme's window"),
        ("FA@13:00=1", "no part of the programme's window"),
        ("FA@12:30-12:15=1", "with the earlier time first"),
        ("FA@12:00=open", "open throughout or not at all"),
        ("FA=1.5", "is not a rate"),
        ("FA=50%", "is not a rate"),
        ("FA=99999", "limit"),
        (f"{ODD}=+1", "is open, so it has no rate to change"),
    ],
)
def test_a_bad_change_is_named(change, message):
    with pytest.raises(InputError) as raised:
        changed("FA=1", change)
    assert message in str(raised.value)
    assert change in str(raised.value)


def test_past_rates_stay():
    assert changed("FA=1", begun=2)[0] == [4, 5, 1, 1, 8]
    with pytest.raises(InputError, match="can change rates from 12:30 on"):
        changed("FA@12:15-end=1", begun=2)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("CTOP_LAKE", str(tmp_path / "lake"))
    monkeypatch.chdir(tmp_path)
    return storm(tmp_path / "lake")


def test_it_shows_the_difference_in_cost_and_in_flights(run):
    found = ctop("evaluate", "latest", "--change", "FA@12:45=+1", "--json").json
    assert found["changed_rates"] == [{"fca": "FA", "time": "12:45Z", "before": 1, "after": 2}]
    assert {f["flight"]: f["delay_seconds_after"] for f in found["changed_flights"]} == {
        f"F{number}": 1350 for number in range(4, 8)
    }
    assert found["run"] == run.id
    assert found["before"]["total"] == run.table("costs")["total"][0]
    assert found["difference"]["ground"] == pytest.approx(-2)
    assert found["total"] == pytest.approx(found["before"]["total"] + found["difference"]["total"])
    assert "4 (0 later, 4 earlier, 0 on another route)" in ctop("evaluate", run.id, "--change=FA@12:45=2").out


@pytest.mark.parametrize("name", ["changed.csv", "changed.xlsx"])
def test_the_changed_table_can_be_written_and_compared_again(run, name):
    first = ctop("evaluate", run.id[:15], "--change", "FA=2", "--out", name, "--json").json
    assert ctop("evaluate", run.id, "--rates", name, "--json").json == first
    assert first["ground"] == 0


def test_a_run_alone_is_costed_under_other_settings(run):
    by_scenario = run.table("scenario_costs").set_index(["plan", "scenario"])["total"]
    found = ctop("evaluate", "latest", "--set", "scenarios={stays: 1}", "--json").json
    assert found["total"] == by_scenario["this plan", "stays"] != run.table("costs")["total"][0]
    assert "difference" not in found


def test_on_samples_that_equal_the_forecast_the_difference_is_the_exact_one(run):
    calm = ("--set", "uncertainty={time_minutes: 0, flights_share: 0}")
    found = ctop("evaluate", "latest", "--change", "FA=2", "--samples", 3, *calm, "--json").json
    assert found["on_samples"]["mean"] == pytest.approx(found["difference"]["total"])
    assert found["difference"]["total"] != 0


def test_in_a_revision_flights_that_have_left_do_not_change(run):
    revised(run, "12:16")
    found = ctop("evaluate", "latest", "--change", "FA=open", "--json").json
    after = {flight["flight"]: flight["delay_seconds_after"] for flight in found["changed_flights"]}
    assert ("F1" not in after, after["F2"]) == (True, 660)
    assert "which is past in this revision" in " ".join(found["warnings"])


def test_a_case_with_rates_gives_the_expected_cost_and_takes_changes_too(run):
    arguments = ("evaluate", TANGLE, "--rates", TANGLE / "rates.csv", "--json")
    plain = ctop(*arguments, "--assignments", "told.csv").json
    wanted = expected("tangle")["evaluate"]["rates.csv"]
    assert plain["total"] == pytest.approx(wanted["total"], abs=1e-3)
    assert pd.read_csv("told.csv").equals(pd.read_csv(TANGLE / "assignments.csv"))
    fcas = pd.read_csv(TANGLE / "rates.csv")["fca"].unique()
    opened = ctop(*arguments, *(f"--change={fca}=open" for fca in fcas)).json
    assert (opened["before"]["total"], opened["total"]) == (plain["total"], plain["no_programme"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["zdc-ewr", "--change", "FCA0=1"], "Give `--rates FILE` for a case"),
        (["case", "--rates", "rates.csv"], "there is no such file or bundled case"),  # a part of the run's id
        (["absent.yaml", "--rates", "rates.csv"], "there is no such file or bundled case"),
        (["20200101-000000-gone"], "There is no run"),
        (["latest", "--date", "2026-01-02"], "date cannot be changed in a run"),
        (["latest", "--out", "a.csv", "--assignments", "a.csv"], "name the same file"),
        (["latest", "--samples", "5"], "`--samples` compares two plans"),
        ([TANGLE, "--rates", TANGLE / "rates.csv", "--out", TANGLE / "tos.csv"], "would be lost"),
    ],
)
def test_bad_input_is_refused(run, arguments, message):
    ended = ctop("evaluate", *arguments)
    assert (ended.status, message in ended.err) == (2, True), ended.err
