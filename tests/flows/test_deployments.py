"""prefect.yaml, deployed to a real server and run by a real worker."""

import datetime as dt
import shutil

import pandas as pd
import pytest

import ctop_planner
from ctop_io.demo import write_demo
from tests.commands import run, start, stop, wait_for
from tests.servers import QUIET
from tests.studies import QUICK, small_copy
from tests.support import ROOT

DAY = dt.date(2026, 3, 4)
WORKER = {"PREFECT_WORKER_QUERY_SECONDS": "1", "TZ": "Pacific/Auckland"}


@pytest.fixture(scope="module")
def folder(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("deployed")
    shutil.copy(ROOT / "prefect.yaml", folder)
    server.call("POST", "work_pools/", name="ctop", type="process")
    deployed = run("prefect", "--no-prompt", "deploy", "--all", env=server.env, cwd=folder)
    assert deployed.status == 0, deployed.out + deployed.err
    (folder / "tasks.py").write_text("raise SystemExit('the wrong module')")
    worker = start(
        "prefect", "worker", "start", "--pool", "ctop", env=server.env | WORKER, cwd=folder, **QUIET
    )
    yield folder
    stop(worker)


def test_all_are_deployed_and_the_daily_one_is_scheduled(server, folder):
    deployments = {found["name"]: found for found in server.call("POST", "deployments/filter")}
    assert set(deployments) == {"daily", "study", "comparison", "backtest", "sweep"}
    assert deployments["daily"]["schedules"][0]["schedule"]["timezone"] == "UTC"
    assert str(folder) not in str(deployments)


@pytest.mark.drill
def test_a_scheduled_run_studies_the_day_before_and_waits_for_its_file(server, scheduler, folder):
    case = write_demo(folder / "days", days=2, last_day=DAY, flights=250)
    late = (case.parent / f"tracks/{DAY}.parquet").rename(folder / "late.parquet")
    settings = QUICK | {"name": "scheduled", "date": "2020-01-01", "end": "23:00"}
    places = {"case": str(case), "lake": str(folder / "lake"), "scheduler": scheduler}
    # Already the 6th in the worker's own zone.
    time = "2026-03-05T23:30:00Z"
    flow = server.schedule(
        "ctop-daily-study/daily", time, settings=settings, retries=200, retry_minutes=0.02, **places
    )
    logs = {"logs": {"flow_run_id": {"any_": [flow["id"]]}}}
    wait_for(
        lambda: any(f"{DAY}.parquet" in log["message"] for log in server.call("POST", "logs/filter", **logs))
    )
    late.rename(case.parent / f"tracks/{DAY}.parquet")

    ended = server.ended(flow)
    assert (ended["state_type"], ended["name"]) == ("COMPLETED", f"scheduled {DAY}: daily study")
    assert ctop_planner.list_runs(lake=folder / "lake")["date"].tolist() == [str(DAY)]


@pytest.mark.drill
@pytest.mark.parametrize(
    ("settings", "tries", "named"),
    [({"tos": "late-{date}.csv"}, 3, f"late-{DAY}.csv"), ({"cost": 1}, 1, "costs")],
)
def test_only_a_missing_file_is_retried(server, folder, tmp_path, settings, tries, named):
    case = str(small_copy(tmp_path))
    parameters = {"case": case, "settings": settings, "retries": 2, "retry_minutes": 0.001}
    flow = server.ended(server.schedule("ctop-daily-study/daily", "2026-03-05T06:00:00Z", **parameters))
    assert (flow["state_type"], named in flow["state"]["message"]) == ("FAILED", True)
    wait_for(lambda: [task["state_type"] for task in server.named("task_runs", case)] == ["FAILED"])
    assert server.named("task_runs", case)[0]["run_count"] == tries


@pytest.mark.drill
def test_the_worker_runs_a_sweep_on_the_scheduler(server, scheduler, folder):
    places = {"case": str(small_copy(folder)), "lake": str(folder / "swept"), "scheduler": scheduler}
    flow = server.schedule("ctop-sweep/sweep", vary={"costs.air": [1.5, 3]}, settings=QUICK, **places)
    assert server.ended(flow)["state_type"] == "COMPLETED"
    points = pd.read_parquet(ctop_planner.open_run(lake=folder / "swept").summary["results"])
    assert points["no_programme"][1] == pytest.approx(2 * points["no_programme"][0])
