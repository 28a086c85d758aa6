"""With no PREFECT_API_URL a command starts its own server and cluster, and leaves neither behind."""

import os
import signal
import socket
import sqlite3
from contextlib import closing

import psutil
import pytest

import ctop_planner
from tests.commands import FIXED_BUDGET, descendants, finish, read_until, run, start, survivors, wait_for
from tests.servers import prefect_server
from tests.studies import small_copy


@pytest.fixture
def places(tmp_path):
    return {"PREFECT_HOME": str(tmp_path / "prefect"), "CTOP_LAKE": str(tmp_path / "lake")}


def test_ctrl_c_in_the_search_gives_its_best_plan_and_all_is_recorded(tmp_path, places):
    flags = ("--seconds", 500, "--workers", 2, "--set", "search.unseen_samples=3", "--json")
    with socket.socket() as closed:  # a proxy that would refuse, so our own server must be reached without it
        closed.bind(("127.0.0.1", 0))
        proxy = dict.fromkeys(("http_proxy", "HTTP_PROXY"), f"http://127.0.0.1:{closed.getsockname()[1]}")
    env = places | proxy | dict.fromkeys(("no_proxy", "NO_PROXY"), "")
    process = start("ctop", "run", small_copy(tmp_path), *flags, env=env)
    read_until(process.stderr, "Search...")
    read_until(process.stderr, "")
    family = [psutil.Process(process.pid), *descendants(process)]
    listening = {c.laddr.ip for member in family for c in member.net_connections() if c.status == "LISTEN"}
    os.killpg(process.pid, signal.SIGINT)
    ended = finish(process)
    assert "Traceback" not in ended.err
    assert (ended.json["status"], ended.json["interrupted"]) == ("interrupted", True)
    assert ended.json["total"] < ended.json["no_programme"]
    assert listening == {"127.0.0.1"}
    assert survivors(family, 5) == []
    with closing(sqlite3.connect(tmp_path / "prefect/prefect.db")) as database:
        tasks = dict(
            database.execute("select name, state_type from task_run where name like 'tangle 2024-02-29%'")
        )
    assert set(tasks.values()) == {"COMPLETED"}
    assert any("rates and report" in name for name in tasks)


@pytest.mark.drill
@pytest.mark.parametrize("stopping", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("after", ["Connecting to Prefect", "Starting plans..."])
def test_a_stopped_run_leaves_no_process_and_the_next_one_works(tmp_path, places, stopping, after):
    process = start("ctop", "run", "zdc-ewr", "--workers", 2, env=places)
    read_until(process.stderr, after)
    wait_for(lambda: (tmp_path / "prefect/prefect.db").exists())
    family = descendants(process)
    (os.killpg if stopping == signal.SIGINT else os.kill)(process.pid, stopping)
    ended = finish(process, 60)
    assert ended.status != 0 and "Traceback" not in ended.err
    assert family and survivors(family) == []
    assert "finished" not in ctop_planner.list_runs(lake=tmp_path / "lake")["status"].tolist()
    with prefect_server(tmp_path / "prefect") as server:
        assert completed_studies(server) == 0
        following = run("ctop", "run", small_copy(tmp_path), *FIXED_BUDGET, "--json", env=places | server.env)
        assert (following.json["status"], completed_studies(server)) == ("finished", 1)


def completed_studies(server):
    completed = {"state": {"type": {"any_": ["COMPLETED"]}}}
    return server.call(
        "POST", "flow_runs/count", flows={"name": {"any_": ["ctop-case-study"]}}, flow_runs=completed
    )


@pytest.mark.drill
def test_the_quickly_made_database_is_the_one_that_prefect_makes(tmp_path):
    def made(name, program):
        (home := tmp_path / name).mkdir()
        ended = run("python", "-c", program, home / "prefect.db", env={"PREFECT_HOME": str(home)})
        assert ended.status == 0, ended.err
        with closing(sqlite3.connect(home / "prefect.db")) as database:
            # A table's constraints come in any order.
            return sorted(
                sorted(line.strip(", \t") for line in text.splitlines()) for text in database.iterdump()
            )

    ours = made("ours", "from flows.server.process import *; make_database(Path(sys.argv[1]))")
    plain = "from prefect.server.database import provide_database_interface as database"
    assert len(ours) > 100
    assert ours == made("prefect", f"import asyncio; {plain}; asyncio.run(database().create_db())")


def test_a_bad_case_is_refused_whole_and_leaves_no_lake(tmp_path, places):
    case = small_copy(tmp_path)
    case.write_text(case.read_text().replace("at: A", "at: Q").replace("0.35", "0.5") + "serch: {}\n")
    ended = run("ctop", "run", case, env=places)
    assert ended.status == 2
    assert all(text in ended.err for text in ("3 problems", "'Q'", "1.15", "'search'"))
    assert not (tmp_path / "lake").exists()


def test_a_prefect_server_that_is_down_is_named_without_its_password(places):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}/api"
        ended = run(
            "ctop", "run", "zdc-ewr", env=places | {"PREFECT_API_URL": f"http://me:hunter2@{address}"}
        )
    assert (ended.status, address in ended.err) == (1, True)
    assert "hunter2" not in ended.err and "Traceback" not in ended.err
