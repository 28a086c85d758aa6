"""Things die, and nothing is lost."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import ctop_planner
from ctop_io.demo import write_demo
from data_lake.store.lake import Lake
from data_lake.store.records import digest
from data_lake.store.runs import open_stored_run
from tests.commands import FIXED_BUDGET, descendants, finish, read_until, run, start, survivors, wait_for
from tests.servers import dask_cluster, prefect_server
from tests.studies import QUICK, computed, small_copy

pytestmark = pytest.mark.drill
ENDED = {"flow_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}}


def whole_files(lake):
    """How many files are in view. Each must be whole."""
    tables, records = list(lake.rglob("*.arrow")), list(lake.rglob("*.json"))
    assert all(digest(file.read_bytes()).startswith(file.stem) for file in tables)
    assert all(json.loads(file.read_text()) for file in records)
    return len(tables) + len(records)


def test_a_run_killed_in_each_stage_resumes_and_ends_the_same(server, tmp_path):
    case, lake = write_demo(tmp_path / "demo"), tmp_path / "lake"
    command = ("ctop", "run", case, "--evaluations", 200_000, "--samples", 64, "--json", "--lake")
    undisturbed = run(*command, tmp_path / "other", "--workers", 1, env=server.env).json
    finished = set()
    for stage in (
        "Ingest",
        "Network",
        "Model esom",
        "Model pca",
        "Starting",
        "Search",
        "Allocation",
        "Lower",
    ):
        process = start(*command, lake, env=server.env)
        assert read_until(process.stderr, stage).endswith("...\n")
        process.send_signal(signal.SIGSTOP)
        family = descendants(process)
        process.kill()
        finish(process)
        assert survivors(family) == [] and whole_files(lake)
        killed = open_stored_run(Lake(lake), "latest")
        assert killed.manifest.status == "unfinished"
        assert not finished & set(computed(killed))
        finished |= set(computed(killed))
    resumed = run(*command, lake, env=server.env).json
    assert computed(open_stored_run(Lake(lake), "latest")) == ["bound"]
    assert Path(resumed["rates"]).read_text() == Path(undisturbed["rates"]).read_text()
    assert resumed["total"] == undisturbed["total"]


def test_a_sweep_keeps_every_point_when_a_worker_is_killed(server, tmp_path):
    lake, seeds = tmp_path / "lake", ",".join(map(str, range(12)))
    with dask_cluster(tmp_path / "dask", workers=2) as (address, workers):
        flags = ("--vary", f"search.seed={seeds}", "--seconds", 2, "--lake", lake, "--scheduler", address)
        process = start("ctop", "sweep", small_copy(tmp_path), *flags, "--json", env=server.env)
        read_until(process.stderr, "Search: 4 of 12")
        workers[0].kill()
        points = pd.read_parquet(finish(process).json["results"])
    assert points["status"].tolist() == ["finished"] * 12


def searching(server, tmp_path, *flags, env=None):
    """A `ctop run` in the middle of a long search."""
    flags = ("--seconds", 500, "--set", "search.unseen_samples=20", "--lake", tmp_path / "lake", *flags)
    process = start("ctop", "run", small_copy(tmp_path), *flags, "--json", env=server.env | (env or {}))
    read_until(process.stderr, "Search...")
    read_until(process.stderr, "best")
    return process


def test_a_search_that_loses_its_only_worker_gives_its_best_plan(server, tmp_path):
    patience = {"DASK_DISTRIBUTED__SCHEDULER__NO_WORKERS_TIMEOUT": "10s"}
    with dask_cluster(tmp_path / "dask") as (address, workers):
        process = searching(server, tmp_path, "--scheduler", address, env=patience)
        workers[0].kill()
        ended = finish(process, 200)
    assert "Waiting up to 10 s for a Dask worker" in ended.err
    assert ended.json["status"] == "interrupted" and ended.json["total"] < ended.json["no_programme"]


def test_a_run_that_is_cancelled_in_the_ui_gives_its_best_plan(server, tmp_path):
    process = searching(server, tmp_path, "--workers", 1)
    newest = {"flows": {"name": {"any_": ["ctop-case-study"]}}, "sort": "START_TIME_DESC", "limit": 1}
    [study] = server.call("POST", "flow_runs/filter", **newest)
    server.call("POST", f"flow_runs/{study['id']}/set_state", state={"type": "CANCELLING"})
    ended = finish(process, 200)
    assert ended.json["status"] == "interrupted" and ended.json["total"] < ended.json["no_programme"]
    assert server.call("GET", f"flow_runs/{study['id']}")["state_type"] == "CANCELLED"


def test_two_runs_at_once_share_one_lake_and_one_database(tmp_path):
    env = {"PREFECT_HOME": str(tmp_path / "prefect"), "CTOP_LAKE": str(tmp_path / "lake")}
    case = small_copy(tmp_path)
    both = [start("ctop", "run", case, *FIXED_BUDGET, "--workers", 1, "--json", env=env) for _ in range(2)]
    first, second = (finish(process).json for process in both)
    assert first["total"] == second["total"] and first["run"] != second["run"]
    assert whole_files(tmp_path / "lake") and not list((tmp_path / "lake/.partial").iterdir())


def test_a_full_disk_is_an_error_and_the_run_resumes_once_there_is_room(server, tmp_path):
    lake = tmp_path / "lake"
    lake.mkdir()
    if os.geteuid() or subprocess.call(["mount", "-t", "tmpfs", "-o", "size=160k", "tmpfs", lake]):
        pytest.skip("needs root, to mount a small disk")
    try:
        command = ("ctop", "run", small_copy(tmp_path), *FIXED_BUDGET, "--lake", lake, "--json")
        ended = run(*command, env=server.env)
        assert (ended.status, "No space left" in ended.err, "Traceback" in ended.err) == (1, True, False)
        assert whole_files(lake) and not list((lake / ".partial").iterdir())
        subprocess.check_call(["mount", "-o", "remount,size=20m", lake])
        assert run(*command, env=server.env).json["status"] == "finished"
        assert "network" not in computed(open_stored_run(Lake(lake), "latest"))
    finally:
        subprocess.check_call(["umount", lake])


def test_serve_runs_the_daily_study_on_its_schedule_beside_a_users_own_modules(tmp_path):
    for name in ("tasks.py", "flows.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    settings = [part for key, value in QUICK.items() for part in ("--set", f"{key}={value}")]
    command = ("serve", "demo", "--cron", "* * * * *", "--lake", "lake", "--workers", 1, *settings)
    with prefect_server(tmp_path / "prefect", *command, cwd=tmp_path) as server:
        done = wait_for(
            lambda: [
                flow for flow in server.call("POST", "flow_runs/filter", **ENDED) if flow["deployment_id"]
            ],
            400,
        )
    assert done[0]["state_type"] == "COMPLETED", done[0]["state"]["message"]
    yesterday = pd.Timestamp(done[0]["expected_start_time"]) - pd.Timedelta(days=1)
    assert ctop_planner.list_runs(lake=tmp_path / "lake")["date"][0] == f"{yesterday:%Y-%m-%d}"
