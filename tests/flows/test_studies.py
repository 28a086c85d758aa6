"""The flows from the command line, with a real Prefect server and a real Dask scheduler."""

import json
from pathlib import Path

import pandas as pd
import pytest

import ctop_planner
from ctop_io.demo import write_demo
from tests.commands import FIXED_BUDGET, ctop, run, wait_for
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


@pytest.mark.drill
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
