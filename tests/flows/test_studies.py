"""The flows from the command line, with a real Prefect server and a real Dask scheduler."""

import json
import signal
from pathlib import Path

import pandas as pd
import pytest

import ctop_planner
from ctop_io.demo import write_demo
from ctop_io.readers.values import parse_yaml
from data_lake.store.lake import Lake
from data_lake.store.runs import open_stored_run
from data_lake.store.source import Stored
from tests.commands import FIXED_BUDGET, ctop, finish, run, start, wait_for
from tests.questions.runs import storm
from tests.studies import QUICK as SETTINGS
from tests.studies import small_copy

QUICK = (*FIXED_BUDGET, "--set", "saturation.rounds=1")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With files of the user's own that are named like our packages."""
    folder = tmp_path_factory.mktemp("a folder with spaces")
    for name in ("tasks.py", "flows.py"):
        (folder / name).write_text("raise SystemExit('the wrong module')")
    return folder


@pytest.fixture(scope="module")
def command(server, scheduler, folder):
    def command(*arguments):
        places = ("--lake", folder / "lake", "--scheduler", scheduler)
        return run("ctop", *arguments, *places, env=server.env, cwd=folder)

    return command


def test_compare_gives_every_model_and_a_later_study_shows_them(command, server, folder):
    case = small_copy(folder, "tangle-gate")
    result = command("compare", case, "--set", "saturation.rounds=1", "--set", "name=compared", "--json").json
    costs = {(row["model"], row["information"]): row["expected_cost"] for row in result["solutions"]}
    assert len(costs) == 16
    assert (
        costs["pca", "dynamic"]
        == ctop("solve", case, "--information", "dynamic", "--json").json["expected_cost"]
    )
    assert 0 < result["lower_bound"] <= costs["lagrangian", "static"]
    wait_for(lambda: len(server.named("task_runs", "compared 2024-02-29: solve-")) == 16)

    per_path = Path(result["per_path_case"])
    remedy = ctop("evaluate", per_path, "--rates", per_path.with_name("rates.csv"), "--json").json
    assert remedy["total"] == pytest.approx(result["remedy"][1]["total"])
    assert "value of perfect information" in ctop("show", result["run"], "--lake", folder / "lake").out

    assert "Rates, in flights per period" in command("run", case, *QUICK).out
    assert "cost_table" in ctop_planner.open_run(lake=folder / "lake").tables


def test_a_study_from_tracks_and_a_backfill_around_it(command, server, folder):
    case = write_demo(folder / "days", days=4, flights=250)
    days = sorted(file.stem for file in (case.parent / "tracks").iterdir())
    settings = (*QUICK, "--set", "name=days", "--set", "tracks.history_days=0", "--set", "end=23:00")
    result = command("run", case, "--date", days[1], *settings, "--json").json

    evaluated = ctop("evaluate", case, "--date", days[1], *settings[4:], "--rates", result["rates"], "--json")
    assert evaluated.json["total"] == result["total"] >= result["lower_bound"]
    assert pd.read_parquet(result["tos"])["option"].max() > 1
    assert "<html" in Path(result["report"]).read_text()
    flows = server.named("flow_runs", f"days {days[1]}: ")
    stages = {"ingest", "network", "static models", "starting plans", "search", "results"}
    assert {flow["name"].partition(": ")[2] for flow in flows} == {"study", *stages}
    assert {flow["state_type"] for flow in flows} == {"COMPLETED"}
    for flow in (flow for flow in flows if not flow["name"].endswith("study")):
        assert ".arrow" in json.dumps(server.artifacts([flow])), flow["name"]

    (case.parent / f"tracks/{days[3]}.parquet").unlink()
    filled = command("backfill", case, "--from", days[1], "--to", days[3], *settings, "--json").json
    assert [day["status"] for day in filled["days"]] == ["skipped", "finished", "failed"]
    assert (filled["days"][0]["run"], filled["days"][0]["total"]) == (result["run"], result["total"])
    assert f"{days[3]}.parquet" in filled["days"][2]["reason"]


@pytest.mark.drill
def test_a_sweep_shares_stages_reports_a_failed_point_and_resumes(command, folder):
    case = small_copy(folder)
    grid = ("--vary", "search.seed=0,1", *QUICK, "--json")
    result = command("sweep", case, "--vary", "costs.air=2,-1", *grid).json
    points = pd.read_parquet(result["results"])
    assert points[["costs.air", "search.seed", "status"]].values.tolist() == [
        [2, 0, "finished"],
        [2, 1, "finished"],
        [-1, 0, "failed"],
        [-1, 1, "failed"],
    ]
    assert "costs.air" in points["reason"][2]
    assert Path(result["plot"]).read_bytes().startswith(b"\x89PNG")
    assert result["computed"] <= 8, "two points share the network, both solves and the starting plans"
    alone = ctop("search", case, "--set", "costs.air=2", "--seed", 1, *QUICK, "--workers", 1, "--json").json
    assert points["total"][1] == alone["total"]

    (folder / "points.csv").write_text("costs.air\n2\n")
    again = command("sweep", case, "--points", "points.csv", *grid).json
    assert (again["computed"], again["reused"]) == (0, result["computed"] + result["reused"])
    assert pd.read_parquet(again["results"])["total"].tolist() == points["total"][:2].tolist()


@pytest.mark.drill
def test_points_of_a_sweep_share_tables_only_where_they_are_the_same(command, folder):
    case = small_copy(folder / "tables")
    capacity = pd.read_csv(case.parent / "capacity.csv")
    capacity.assign(capacity=capacity["capacity"] + 2).to_csv(case.parent / "roomy.csv", index=False)
    grid = ("--vary", "capacity=capacity.csv,roomy.csv,absent.csv", "--vary", "costs.air=2,3")
    points = pd.read_parquet(command("sweep", case, *grid, *QUICK, "--json").json["results"])
    assert points["status"].tolist() == ["finished"] * 4 + ["failed"] * 2
    settings = ("--set", "capacity=roomy.csv", "--set", "costs.air=3")
    alone = ctop("search", case, *settings, *QUICK, "--workers", 1, "--json").json
    assert points["total"][3] == alone["total"] < points["total"][1]


NOTEBOOK = """
import json, sys
import pandas as pd
import ctop_planner as ctop

case, settings, places = map(json.loads, sys.argv[1:])
tables = {key: pd.read_csv(case[key]) for key in ("capacity", "tos")}
print(json.dumps(ctop.run(case | tables, settings=settings, **places).summary))
"""
SAME = (
    "tos",
    "flights",
    "network_arrays",
    "starts",
    "start_rates",
    "assessment",
    "rates",
    "assignments",
    "costs",
)


@pytest.mark.parametrize(
    "more", [{}, {"solver.name": "highs", "solver.time_limit": 1e-9}], ids=["solved", "timed out"]
)
def test_the_flow_a_sweeps_point_the_command_and_the_api_agree(server, scheduler, tmp_path, more):
    case, settings = small_copy(tmp_path), SETTINGS | {"search.seed": 7} | more
    flags = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    searched = ctop_planner.search(ctop_planner.load_case(case, settings=settings))
    command = ctop("search", case, *flags, "--workers", 1, "--out", tmp_path / "rates.csv", "--json").json

    # Each has a lake of its own, so none reuses another's work. The flow's case is given in memory.
    keys, places = (
        parse_yaml(case.read_text(), "").values,
        {"lake": str(tmp_path / "a"), "scheduler": scheduler},
    )
    given = (json.dumps(value, default=str) for value in (keys, settings, places))
    flow = run("python", "-c", NOTEBOOK, *given, env=server.env, cwd=case.parent).json
    where = ("--lake", tmp_path / "b", "--scheduler", scheduler, "--json")
    swept = run("ctop", "sweep", case, *flags, "--vary", "costs.ground=1", *where, env=server.env).json
    sweep = open_stored_run(Lake(tmp_path / "b"), "latest")
    point = Stored(sweep.lake, sweep.case, sweep.manifest.point_stages)

    for other in (ctop_planner.open_run(lake=tmp_path / "a"), point):
        for name in SAME:
            pd.testing.assert_frame_equal(other.table(name), searched.table(name), obj=name)
    row = pd.read_parquet(swept["results"]).iloc[0]
    assert Path(flow["rates"]).read_text() == (tmp_path / "rates.csv").read_text()
    assert flow["total"] == command["total"] == row["total"] == searched.summary["total"]
    left_out = [text for text in searched.summary["warnings"] if "is left out" in text]
    assert len(left_out) == (2 if more else 0)
    assert all(
        text in told for text in left_out for told in (flow["warnings"], command["warnings"], row["warnings"])
    )


def test_a_killed_backtest_resumes_and_a_day_that_fails_is_a_row(server, scheduler, tmp_path):
    days = ("lga-2025-07", "--from", "2025-07-05", "--to", "2025-07-14", "--every", 240, "--evaluations", 300)
    command = ("ctop", "backtest", *days, "--lake", tmp_path, "--scheduler", scheduler, "--json")
    process = start(*command, env=server.env)
    wait_for(lambda: list(tmp_path.glob("stages/backtest/*.json")))
    process.send_signal(signal.SIGKILL)
    finish(process)
    done = {file.stem for file in tmp_path.glob("stages/backtest/*.json")}

    result = run(*command, env=server.env).json
    stages = [
        one
        for one in open_stored_run(Lake(tmp_path), "latest").manifest.point_stages
        if one.stage == "backtest"
    ]
    assert {one.key for one in stages if one.reused} == done and len(done) < len(stages) == result["finished"]
    rows = pd.read_parquet(result["results"])
    assert rows.groupby("date")["policy"].nunique().tolist() == [5] * 10
    assert rows["total"].isna().equals(rows["error"].notna()) and "history" in rows["error"][0]
    assert set(pd.read_parquet(result["decisions"])) >= {"date", "policy", "at", "fca", "time", "rate"}
    assert set(pd.read_parquet(result["assignments"])) == {
        "date",
        "policy",
        "flight",
        "option",
        "delay_seconds",
    }
    assert "<html" in Path(result["report"]).read_text()


def test_a_run_is_revised_and_replayed(server, scheduler, tmp_path):
    old = storm(tmp_path / "lake", name="storm")
    places = ("--lake", tmp_path / "lake", "--scheduler", scheduler, "--json")
    (tmp_path / "new.csv").write_text(
        "pca,scenario,time,capacity\nA,clears,12:00,1\nA,clears,12:30,2\nA,stays,12:00,1\n"
    )
    news = ("--at", "12:30", "--capacity", "new.csv", "--scenario", "clears")
    revision = run("ctop", "revise", "latest", *news, *places, env=server.env, cwd=tmp_path).json
    assert (revision["revises"], revision["status"]) == (old.id, "finished")
    assert revision["in_force_total"] - revision["total"] == pytest.approx(revision["gain_on_in_force"])
    assert len(revision["changed_flights"]) == revision["changed"] > 0
    assert "plan in force" in Path(revision["report"]).read_text()

    replay = run("ctop", "replay", old.id, *places, env=server.env).json
    assert replay["replay"][0]["total"] == pytest.approx(revision["total"])
    assert replay["total"] - replay["replay_total"] == pytest.approx(replay["gain_on_static"])
    flow_runs = server.named("flow_runs", "storm 2026-01-01: re")
    wait_for(
        lambda: {"storm-revision", "storm-replay"} <= {one["key"] for one in server.artifacts(flow_runs)}
    )
