"""The commands that start no server."""

import json

import pandas as pd
import pytest

from ctop_io.inputs import load_case
from ctop_io.readers.sweep_points import parse_values
from tests.commands import FIXED_BUDGET, ctop, run
from tests.studies import copy_of, small_copy
from tests.support import expected, results_folder


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return copy_of("tangle", tmp_path)


def test_evaluate_gives_the_expected_cost_and_assignments(case):
    result = ctop("evaluate", case, "--rates", "tangle/rates.csv", "--assignments", "out.csv", "--json").json
    wanted = expected("tangle")["evaluate"]["rates.csv"]
    for key in ("reroute", "ground", "air", "total"):
        assert result[key] == pytest.approx(wanted[key], abs=0.002)
    tables = [pd.read_csv(file) for file in ("out.csv", results_folder("tangle") / "assignments.csv")]
    pd.testing.assert_frame_equal(*(table.sort_values("flight", ignore_index=True) for table in tables))


@pytest.mark.parametrize("out", ["plan.csv", "plan.xlsx", "plan.parquet"])
def test_a_static_solution_is_written_as_a_plan_that_reads_back(case, out):
    solved = ctop("solve", case, "--model", "lagrangian-eulerian", "--out", out, "--json").json
    assert ctop("evaluate", case, "--rates", out, "--json").json["total"] == solved["total"]


def test_search_writes_the_plan_whose_total_it_reports(case):
    flags = ("--start-plan", "tangle/rates.csv", "--out", "best.csv", "--workers", 1, *FIXED_BUDGET)
    found = ctop("search", case, *flags, "--json").json
    assert 0 < found["evaluations"] <= 3000 and found["seconds"] > 0
    assert ctop("evaluate", case, "--rates", "best.csv", "--json").json["total"] == found["total"]
    shown = ctop("search", case, *flags).out
    assert all(text in shown for text in ("Own plan", "No programme", f"{found['total']:,.1f}"))


@pytest.mark.parametrize("out", ["made.parquet", "made.csv"])
def test_the_ingests_table_serves_as_a_cases_demand(case, out):
    made = ctop("ingest", "demo", "--out", out, "--json").json
    assert made["options"] > made["flights"] > 0
    from_tracks, from_table = (
        ctop("check", "demo", *more, "--json").json for more in ((), ("--set", f"tos={out}"))
    )
    assert from_table["pca_demand"] == from_tracks["pca_demand"]


def test_check_shows_demand_against_capacity():
    row = next(line for line in ctop("check", "zdc-ewr").out.splitlines() if line.startswith("20:15Z"))
    assert row.split()[1:5] == ["25", "/", "13", "*"]


@pytest.mark.parametrize("command", [("check",), ("solve",), ("search", "--workers", 1, *FIXED_BUDGET)])
def test_a_case_that_captures_no_flight_says_so(case, command):
    ended = ctop(command[0], case, "--date", "2024-02-28", *command[1:])
    assert (ended.status, "captures no flight from 2024-02-28 23:00Z" in ended.err) == (0, True), ended.err


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        (
            "fcas.FBX.filter.destination=[X, XX]",
            "fcas.FBX.filter.destination lists 'XX', which no flight has",
        ),
        ("exempt.destination=Q", "exempt.destination lists 'Q'"),
        ("fcas.FA.filter.path=A>A", "allows the path 'A>A', which nobody takes"),
    ],
)
def test_a_rule_that_matches_no_flight_is_warned_of(case, setting, warning):
    assert ctop("check", case, "--json").json["warnings"] == []
    assert warning in ctop("check", case, "--set", setting).err


def test_varied_numbers_are_numbers_however_they_are_spelled():
    assert parse_values("0.05,0.10,.5,1e3,20:00,[A, B]") == [0.05, 0.1, 0.5, 1000, "20:00", ["A", "B"]]


def test_a_budget_that_is_given_replaces_the_cases_other_one(case):
    case.write_text(case.read_text() + "search: {evaluations: 10}\n")
    search = load_case(case, {"search.seconds": 5})[0].search
    assert (search.seconds, search.evaluations) == (5, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "--set", "costs.air"), "not KEY=VALUE"),
        (("solve", "--solver", "nothing"), "nothing"),
        (("solve", "--information", "dynamic", "--out", "x.csv"), "only a static solution"),
        (("search", "--seconds", "-1"), "search.seconds"),
        (("search", "--out", "tangle/capacity.csv"), "would be lost"),
        (("search", "--out", "tangle"), "is a folder"),
        (("ingest", "--out", "tangle/tos.csv"), "would be lost"),
        (("ingest", "--out", "tos.csv.gz"), "not written"),
        (("sweep", "--vary", "solver.name=nothing"), "nothing"),
        (("sweep",), "Nothing is varied"),
        (("sweep", "--vary", "costs.aer=1,2"), "'air'"),
        (("sweep", "--vary", "costs.air="), "no values"),
        (("sweep", "--vary", "costs.air=1", "--vary", "costs.air=2"), "twice"),
        (("backfill", "--from", "2024-03-02", "--to", "2024-03-01"), "earlier day first"),
        (("backfill", "--from", "soon", "--to", "2024-03-01"), "--from"),
        (("run", "--lake", "tangle/case.yaml"), "is a file"),
        (("run", "--scheduler", "tcp://me:pw@127.0.0.1:1"), "password"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(case, arguments, message):
    ended = ctop(arguments[0], case, *arguments[1:], "--json")
    assert (ended.status, message in ended.err) == (2, True), ended.err
    assert message in json.loads(ended.out)["error"]


def test_names_stay_text_in_the_terminal(tmp_path):
    name, small = "[bold]=1|:smile:{x}", small_copy(tmp_path)
    small.write_text(small.read_text().replace("FA:", f'"{name}":'))
    assert name in ctop("search", small, "--workers", 1, *FIXED_BUDGET).out
    shown = ctop("check", small, "--set", 'name="\\e[31m"')
    assert "\x1b" not in shown.out + shown.err


def test_a_fault_of_ours_is_no_traceback(case, monkeypatch):
    monkeypatch.setattr("ctop_planner._cases.load_inputs", lambda *_: 1 / 0)
    ended = ctop("check", case)
    assert (ended.status, ended.err.splitlines()[0]) == (1, "Error: ZeroDivisionError: division by zero")


def test_doctor_tries_each_part_and_goes_on_past_a_broken_one(tmp_path):
    (tmp_path / "lake.json").write_text('{"format": 99}')
    ended = ctop("doctor", "--lake", tmp_path, "--json")
    broken = {check["part"]: check["found"] for check in json.loads(ended.out)["checks"] if not check["ok"]}
    assert (ended.status, list(broken)) == (1, ["lake"])
    assert "format 99" in broken["lake"]


def test_nothing_but_the_json_reaches_standard_output(tmp_path):
    code = (
        "import os, data_lake.store.listing as listing, ctop_planner._cli.main as cli; "
        "real = listing.runs_frame; "
        "listing.runs_frame = lambda lake: (print('chatter'), os.system('echo child'), real(lake))[-1]; "
        "cli.main()"
    )
    ended = run("python", "-c", code, "runs", "--lake", tmp_path, "--json")
    assert ended.json["runs"] == []
    assert sorted(ended.err.split()) == ["chatter", "child"]
