"""Clusters that start empty, lose their workers or go away, and the local one."""

import logging
import os
import signal
import time

import dask
import psutil
import pytest
from distributed import LocalCluster

from ctop_models.errors import CtopError
from ctop_models.workers import WorkersLostError
from tasks import cluster
from tasks.cluster import dask_workers
from tests.commands import descendants, read_until, start, stop, survivors

WARMED_IN = []


def warm_up():
    WARMED_IN.append(os.getpid())


def warmed(_):
    return os.getpid(), WARMED_IN


def die_once(marker):
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "done"


@pytest.fixture
def empty(monkeypatch):
    """Somebody else's cluster, with no worker yet. Its workers are threads, which start at no cost."""
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.05)
    monkeypatch.setattr(logging.getLogger("ctop"), "propagate", True)
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": None,
        "silence_logs": logging.CRITICAL,
    }
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, scheduler_kwargs=scheduler, **options
    ) as started:
        yield started


def test_an_adaptive_cluster_with_no_workers_starts_one(empty):
    empty.adapt(minimum=0, maximum=1, interval="500ms")
    with dask.config.set({cluster.WAIT_SETTING: 60}), dask_workers(empty.scheduler_address) as workers:
        assert list(workers.map(pow, [1, 2, 3], workers.share(2))) == [1, 4, 9]


def test_a_cluster_that_grants_no_worker_is_waited_for_aloud_and_given_up(empty, caplog):
    with (
        dask.config.set({cluster.WAIT_SETTING: "500ms"}),
        dask_workers(empty.scheduler_address) as workers,
        pytest.raises(WorkersLostError, match=r"no worker for 0\.5 s"),
    ):
        list(workers.as_they_finish(abs, [("a", -1)]))
    assert f"Waiting up to 0.5 s for a Dask worker at {empty.scheduler_address}" in caplog.text


@pytest.mark.parametrize("loss", ["worker", "scheduler"])
def test_after_a_loss_the_rest_of_the_work_runs_here(empty, monkeypatch, loss):
    monkeypatch.setattr(cluster, "LOST_WORKER_SECONDS", 0.3)
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 20)
    empty.scale(1)
    with dask_workers(empty.scheduler_address) as workers:
        shared = workers.share(2)
        assert list(workers.map(pow, [3], shared)) == [9]

        def jobs():
            yield 0.01
            empty.scale(0) if loss == "worker" else empty.close()
            yield from [0.01] * 5000

        with pytest.raises(
            WorkersLostError, match=r"no worker for 0\.3 s" if loss == "worker" else "has gone"
        ):
            list(workers.map(time.sleep, jobs()))
        assert list(workers.map(pow, [4, 5], shared)) == [16, 25]
        assert list(workers.map(pow, [2], workers.share(3))) == [8]


def test_an_address_that_is_no_scheduler_is_named():
    with (
        pytest.raises(CtopError, match="No Dask scheduler answers at nonsense://"),
        dask_workers("nonsense://127.0.0.1:1") as workers,
    ):
        list(workers.map(abs, [1]))


def test_local_workers_are_warmed_once_dealt_to_in_turn_replaced_and_gone_at_the_end(tmp_path):
    before = dict(os.environ)
    with dask_workers(count=2, warm_up=["no.such.module", f"{__name__}:warm_up"]) as workers:
        assert workers.count == 2 and "client" not in vars(workers)  # nothing has waited
        (first, first_warmed), (second, second_warmed) = workers.map(warmed, range(2))
        assert first != second and first_warmed == second_warmed == [psutil.Process(first).ppid()]
        assert list(workers.map(die_once, [tmp_path / "died"])) == ["done"]
        family = psutil.Process(first_warmed[0]).children()
        listening = {c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    assert survivors(family, 5) == [] and dict(os.environ) == before


def test_local_workers_and_their_files_end_with_a_caller_that_is_killed(tmp_path):
    program = (
        "from tasks.cluster import dask_workers\n"
        "with dask_workers(count=1) as workers:\n"
        "    print(*workers.map(str.upper, ['up']), flush=True)\n"
        "    input()"
    )
    caller = start("python", "-c", program, env={"TMPDIR": str(tmp_path)}, stdin=-1)
    try:
        read_until(caller.stdout, "UP")
        family = descendants(caller)
        caller.kill()
        assert len(family) == 3 and survivors(family) == []
        assert not list(tmp_path.glob("ctop-*"))
    finally:
        stop(caller)
