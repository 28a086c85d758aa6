"""A script with no main guard runs flows twice on our server, whose password is in the user's profile."""

import json
import os
import signal

import httpx
import pytest

from tests.commands import finish, read_until, start

PROGRAM = """
import json, logging, os, signal, sys, time
import psutil
from flows.server.session import Session

def state():
    return dict(os.environ), [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]

def tell(**facts):
    print(json.dumps(facts), flush=True)

before = state()
with Session() as session:
    tell(waited="prefect" in sys.modules or session.is_up())
    from prefect import flow, get_client, runtime
    from flows.server import cancelling
    from tasks.cluster import dask_workers
    from tasks.progress import uncached_task

    cancelling.POLL_SECONDS = 0.2

    @uncached_task()
    def stage(seconds, keeps_its_best):
        try:
            if seconds:
                tell(run=runtime.flow_run.parent_flow_run_id, subflow=runtime.flow_run.id)
            time.sleep(seconds)
        except KeyboardInterrupt:
            if not keeps_its_best:
                raise
            return "best so far"

    @flow
    def subflow(seconds: int, keeps_its_best: bool):
        return stage(seconds, keeps_its_best)

    @flow
    @cancelling.cancellable
    def study(seconds: int = 0, keeps_its_best: bool = True):
        found = subflow(seconds, keeps_its_best)
        subflow(0, True)
        return found

    tell(address=session.ready())
    for keeps_its_best in json.loads(sys.argv[1]):
        try:
            tell(result=study(100, keeps_its_best))
        except KeyboardInterrupt:
            tell(result="stopped")
        input()
    with dask_workers(count=1) as workers:
        tell(doubled=list(workers.map(lambda job: 2 * job, [1, 2])))
    study()

from prefect.settings import get_current_settings
tell(same=state() == before, api=get_current_settings().api.url, children=len(psutil.Process().children()))
with Session() as session:
    session.ready()
    study()
    tasks = get_client(sync_client=True).read_task_runs()
    tell(states=sorted(task.state.type.value for task in tasks if task.name.startswith("stage")))
"""
CANCELLINGS = [  # whether the stage keeps its best plan, which run is cancelled, and the state asked for
    (True, "run", "CANCELLING"),
    (False, "run", "CANCELLING"),
    (True, "subflow", "CANCELLING"),
    (True, "run", "CANCELLED"),
]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What the script and its server said. One script serves every test, since a server is slow to start."""
    home = tmp_path_factory.mktemp("user")
    (home / ".prefect").mkdir()
    (home / ".prefect/profiles.toml").write_text(
        'active = "mine"\n[profiles.mine]\nPREFECT_SERVER_API_AUTH_STRING = "me:hunter2"\n'
    )
    (home / "script.py").write_text(PROGRAM)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PREFECT_HOME")
        env = {"HOME": str(home), "XDG_STATE_HOME": str(home / "state")}
        keeping = json.dumps([keeps for keeps, *_ in CANCELLINGS])
        process = start("python", home / "script.py", keeping, env=env, stdin=-1)

    def heard(key):
        return json.loads(read_until(process.stdout, f'"{key}"'))

    try:
        facts = heard("waited") | heard("address") | {"cancelled": []}
        api = httpx.Client(base_url=f"{facts['address']}/api", trust_env=False, timeout=60)
        facts["without_password"] = api.get("/hello").status_code
        api.auth = ("me", "hunter2")
        for _, which, state in CANCELLINGS:
            ids = heard("run")
            api.post(f"/flow_runs/{ids[which]}/set_state", json={"state": {"type": state}}).raise_for_status()
            result = heard("result")["result"]
            states = {api.get(f"/flow_runs/{ids[key]}").json()["state_type"] for key in ("run", which)}
            facts["cancelled"].append((result, *states))
            print(file=process.stdin, flush=True)
        facts |= heard("doubled") | heard("same") | heard("states")
    except BaseException:
        os.killpg(process.pid, signal.SIGKILL)
        print(finish(process).err)
        raise
    ended = finish(process)
    return facts | {"ended": (ended.status, ended.err)}


def test_the_server_starts_without_a_wait_or_an_import_of_prefect(seen):
    assert seen["waited"] is False


def test_the_password_in_the_users_profile_is_asked_for(seen):
    assert seen["without_password"] == 401


def test_cancel_acts_as_ctrl_c_and_the_run_ends_as_cancelled(seen):
    assert seen["cancelled"] == [
        ("best so far" if keeps else "stopped", "CANCELLED") for keeps, *_ in CANCELLINGS
    ]


def test_workers_need_no_main_guard(seen):
    assert seen["doubled"] == [2, 4]


def test_the_caller_is_left_as_it_was_and_hears_nothing_from_prefect(seen):
    assert (seen["same"], seen["api"], seen["children"], seen["ended"]) == (True, None, 0, (0, ""))


def test_the_first_server_recorded_every_task_before_it_stopped(seen):
    assert seen["states"].count("COMPLETED") >= 8
    assert set(seen["states"]) == {"COMPLETED", "CRASHED"}
