"""A revision from end to end, but for Prefect."""

import shutil

import numpy as np
import pytest

from ctop_models.errors import InputError
from ctop_report.markdown import topic_markdown
from ctop_report.page import report_html
from data_lake.store.lake import Lake
from data_lake.store.runs import new_run
from tasks.stages.follow_up import revision_inputs
from tasks.stages.reforecast import Update
from tests.commands import ctop
from tests.generators import datetime_at
from tests.questions.runs import delays, plan_of, revised, run_with, storm
from tests.studies import copy_of, study

THREE = {
    "scenarios": {"clears": 0.2, "stays": 0.6, "worse": 0.2},
    "tree": [{"time": "12:30", "groups": [["clears"], ["stays", "worse"]]}],
}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return storm(tmp_path_factory.mktemp("lake"))


@pytest.fixture(scope="module")
def cleared(old):
    return revised(old, "12:16", scenarios=["clears"])


@pytest.fixture(scope="module")
def tangle(tmp_path_factory):
    """A searched run, whose files are gone."""
    folder = tmp_path_factory.mktemp("tangle")
    run = study(folder / "lake", copy_of("tangle", folder))
    shutil.rmtree(folder / "tangle")
    return run


def row(run):
    return run.table("revision").to_dict("records")[0]


def test_good_news_releases_the_flights_that_are_still_on_the_ground(old, cleared):
    assert list(delays(old).values()) == [0, 450, 900, 1350, 1800, 1800, 1800, 1800]
    assert list(delays(cleared).values())[:2] == [0, 450]
    assert cleared.table("rates")["rate"].tolist()[:2] == [1, 1]
    assert (row(cleared)["departed"], row(cleared)["on_ground"]) == (2, 6)
    assert row(cleared)["rates_from"] == datetime_at(1800)
    # From 12:30 A takes two a period, so the six are served in three periods: F2 and F3 in the first.
    assert row(cleared)["in_force_total"] == pytest.approx(11)
    assert row(cleared)["total"] == cleared.table("costs")["total"][0] < 7


def test_it_reports_exactly_the_flights_and_rates_that_change(old, cleared):
    before, after = delays(old), delays(cleared)
    flights = cleared.table("revision_flights")
    assert {f.flight: (f.delay_seconds_before, f.delay_seconds_after) for f in flights.itertuples()} == {
        flight: (before[flight], after[flight]) for flight in before if before[flight] != after[flight]
    }
    assert (flights["delay_seconds_before"] - flights["delay_seconds_after"]).is_monotonic_decreasing
    assert (row(cleared)["changed"], row(cleared)["earlier"], row(cleared)["later"]) == (
        len(flights),
    ) * 2 + (0,)
    rates = cleared.table("revision_rates")
    assert rates["period"].tolist() == [2, 3]
    assert rates["after"].tolist() == cleared.table("rates")["rate"].tolist()[2:4]


def test_with_nothing_to_gain_the_plan_in_force_stands(cleared):
    again = revised(cleared, "12:44")
    assert again.table("revision_rates").empty
    assert again.table("revision_flights").empty
    assert again.table("slots").equals(cleared.table("slots"))
    assert "the plan in force stands" in ctop("show", again.id, "--lake", again.lake.url).out


def test_a_new_capacity_table_can_raise_the_highest_rate_but_not_the_nominal_one(old, tmp_path):
    (tmp_path / "new.csv").write_text("pca,scenario,time,capacity\nA,fine,12:00,1\nA,fine,12:30,10\n")
    new = revised(old, "12:16", {"capacity": str(tmp_path / "new.csv"), "scenarios": {"fine": 1}})
    assert new.table("fcas")[["nominal", "max_rate"]].to_numpy().tolist() == [[2, 12]]
    assert new.table("rates")["rate"].max() > old.table("fcas")["max_rate"][0]
    assert new.manifest.inputs[-1].path == str(tmp_path / "new.csv")


@pytest.mark.parametrize("samples", [0, 8])
def test_a_revision_can_be_revised_and_never_scores_worse(tangle, samples):
    window, run = tangle.case.window, tangle
    for at, scenarios in ((1300, list(tangle.case.scenarios)[1:]), (3600, list(tangle.case.scenarios)[-1:])):
        then = window.datetime_at(at)
        old, run = run, revised(run, f"{then:%H:%M:%S}", {"search.samples": samples}, scenarios)
        before, after = old.table("assignments"), run.table("assignments")
        left = before["controlled_departure"] < then
        assert 0 < left.sum() == row(run)["departed"] < len(left)
        assert after[left].equals(before[left])
        assert (after["controlled_departure"][~left] >= then).all()
        slots = [one.table("slots").merge(before.loc[left, ["flight"]]) for one in (old, run)]
        assert slots[0].equals(slots[1])
        assert old.table("rates").query("time < @then").equals(run.table("rates").query("time < @then"))
        assert row(run)["score"] <= row(run)["in_force_score"]
        assert samples or row(run)["gain_on_in_force"] >= 0
        assert run.manifest.summary["revises"] == old.id


def test_the_plan_in_force_costs_what_it_did_if_the_forecast_is_the_same(tangle):
    new = revised(tangle, f"{tangle.case.window.datetime_at(2000):%H:%M}")
    assert row(new)["in_force_total"] == pytest.approx(tangle.table("costs")["total"][0])
    assert "Revision" in report_html(new)
    assert "plan in force" in topic_markdown(new, "revision")


def test_the_scenarios_that_remain_share_the_probability_and_keep_their_capacity_and_tree(old, tmp_path):
    capacities = "".join(f"A,{name},12:00,{n}\n" for n, name in enumerate(THREE["scenarios"], 1))
    (tmp_path / "new.csv").write_text("pca,scenario,time,capacity\n" + capacities)
    update = Update(THREE | {"capacity": tmp_path / "new.csv"}, ["worse", "stays"])
    case, frames = revision_inputs(old, "12:00", update)
    assert case.scenarios == pytest.approx({"stays": 0.75, "worse": 0.25})
    assert frames["capacity"]["capacity"].tolist() == [2, 3]
    assert case.tree[0].groups == (("stays", "worse"),)


def test_scenarios_given_in_another_order_keep_their_own_capacity(old):
    _, frames = revision_inputs(old, "12:00", Update({"scenarios": {"stays": "90%", "clears": 0.1}}))
    by_scenario = frames["capacity"].query("period == 2").set_index("scenario")["capacity"]
    assert by_scenario.to_dict() == {"stays": 1, "clears": 2}


def test_a_tree_of_other_scenarios_is_dropped_and_a_new_budget_replaces_the_old(tmp_path):
    old = storm(tmp_path, tree=[{"time": "12:30", "groups": [["clears"], ["stays"]]}])
    (tmp_path / "new.csv").write_text("pca,time,capacity\nA,12:00,1\n")
    settings = {"scenarios": {"new": 1}, "capacity": tmp_path / "new.csv", "search.seconds": 5}
    case, _ = revision_inputs(old, "12:00", Update(settings))
    assert (case.tree, case.search.seconds, case.search.evaluations) == (None, 5, None)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("12:10", 600), ("1210Z", 600), ("11:00", -3600), ("13:10+01:00", 600), ("2026-01-01T12:10:30Z", 630)],
)
def test_the_time_may_be_spelt_in_many_ways(old, text, seconds):
    assert revision_inputs(old, text, Update())[1]["revised_at"]["at"][0] == datetime_at(seconds)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "soon"], "'soon' is not a time"),
        (["--at", "2026-01-01"], "is not a time"),
        (["--at", "12:46"], "too late"),
        (["--at", "14:00"], "2026-01-01 14:00:00Z is too late"),
        (["--at", "2025-01-01 12:00"], "a day or more before"),
        (["--at", "12:30", "--scenario", "clear"], "Did you mean 'clears'?"),
        (["--at", "12:30", "--set", "scenarios.clears=0.9"], "sum to 1.4"),
        (["--at", "12:30", "--set", "scenarios={hail: 1}"], "Give its capacities with `--capacity FILE`"),
        (["--at", "12:30", "--set", "period_minutes=5"], "period_minutes cannot be changed"),
        (["--at", "12:30", "--set", "search.second=5"], "Did you mean 'seconds'?"),
        (["--at", "12:30", "--set", "search.start_plan=rates.csv"], "starts from the run's plan"),
        (["--at", "12:30", "--capacity", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(old, arguments, message):
    ended = ctop("revise", old.id, "--lake", old.lake.url, *arguments)
    assert ended.status == 2
    assert message in ended.err


def test_a_plan_cannot_be_revised_before_it_was_issued(cleared, tmp_path):
    for run, at in ((cleared, "12:15"), (storm(tmp_path, issued_at="11:30"), "11:29")):
        with pytest.raises(InputError, match="before the plan was issued"):
            revision_inputs(run, at, Update())


@pytest.mark.parametrize(
    "command", [["revise", "--at", "12:30"], ["replay"], ["explain", "F0"], ["evaluate"]]
)
def test_a_run_without_a_plan_is_named(old, tmp_path, command):
    with new_run(Lake(tmp_path), "sweep", old.case, "case.yaml", []) as run:
        pass
    ended = ctop(command[0], "latest", *command[1:], "--lake", tmp_path)
    assert (ended.status, f"{run.id}, has no plan (sweep" in ended.err) == (2, True)


def test_before_the_window_an_fca_can_still_be_opened(old, tmp_path):
    (tmp_path / "new.csv").write_text("pca,scenario,time,capacity\nA,clears,12:00,9\nA,stays,12:00,9\n")
    new = revised(old, "11:00", {"capacity": str(tmp_path / "new.csv")})
    assert new.table("rates")["rate"].isna().all()
    assert not np.any(list(delays(new).values()))


def test_a_programme_that_is_no_longer_needed_is_cancelled(old, tmp_path):
    (tmp_path / "new.csv").write_text("pca,scenario,time,capacity\nA,clears,12:00,9\nA,stays,12:00,9\n")
    new = revised(old, "12:16", {"capacity": str(tmp_path / "new.csv")})
    assert (row(new)["action"], row(new)["stopped"]) == ("cancelled", "FA")
    assert new.table("revision_rates")["period"].tolist() == [2, 3]
    # F1 has waited 450 s, and F2 and F3 660 s and 210 s until 12:16.
    assert list(delays(new).values()) == [0, 450, 660, 210, 0, 0, 0, 0]


def test_rates_that_are_past_get_no_note(tmp_path):
    old = storm(tmp_path, fcas={"F": {"at": "A", "max_rate": 4}})
    raised = run_with(tmp_path, old.case, np.ones((1, 2, 9), int), old.table("tos"), plan_of([3, 3, 3, 3, 1]))
    notes = revised(raised, "12:30", action="keep").table("notes")
    assert ["in 12:30-13:00Z" in text for text in notes.query("kind == 'above capacity'")["text"]] == [True]
