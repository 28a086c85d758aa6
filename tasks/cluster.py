"""Workers on a Dask cluster: a local one, or any other by its address."""

import logging
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from itertools import cycle, islice
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import dask
import psutil
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, as_completed
from distributed.client import FutureCancelledError

from ctop_models.errors import CtopError
from ctop_models.workers import InProcess, Result, Workers
from data_lake.store.storage import refuse_credentials

Label = TypeVar("Label")

WORKER_WAIT_SECONDS = 600  # a batch queue may take a while to grant the first worker
MOST_LOCAL_WORKERS = 8
JOBS_A_WORKER = 2
LOCAL_SETTINGS = {
    "distributed.scheduler.active-memory-manager.start": False,  # it drops workers' copies of shared values
    "distributed.worker.profile.enabled": False,
    "distributed.worker.multiprocessing-method": "spawn",
    "distributed.scheduler.worker-ttl": None,  # compiled code may keep a worker silent for long
    "distributed.admin.tick.limit": "1h",
}


class DaskWorkers:
    def __init__(self, client: Client) -> None:
        self.client = client

    @property
    def count(self) -> int:
        return max(1, len(self.client.nthreads()))

    def share(self, value: Any) -> Future:
        # A task, not scattered data, so that the scheduler can make it again when its worker dies.
        return self.client.submit(Sealed(value), pure=False)

    def map(self, function: Callable[..., Result], jobs: Iterable[Any], *shared: Any) -> Iterator[Result]:
        running: deque[Future] = deque()
        addresses = sorted(self.client.nthreads()) or [None]
        # Dealt in turn, or Dask would send every job to the one worker that already holds the shared values.
        for job, address in zip(jobs, cycle(addresses)):
            running.append(
                self._submit(function, job, *shared, workers=address, allow_other_workers=bool(address))
            )
            if len(running) >= JOBS_A_WORKER * len(addresses):
                yield result_of(running.popleft())
        while running:
            yield result_of(running.popleft())

    def as_they_finish(
        self, function: Callable[[Any], Any], jobs: Iterable[tuple[Label, Any]]
    ) -> Iterator[tuple[Label, Future]]:
        """Each job's label and finished future. The number in flight follows a cluster that grows."""
        waiting, finishing = iter(jobs), as_completed(loop=self.client.loop)
        labels: dict[Future, Label] = {}
        while True:
            for label, job in islice(waiting, max(0, 2 * JOBS_A_WORKER * self.count - len(labels))):
                future = self._submit(function, job)
                labels[future] = label
                finishing.add(future)
            if not labels:
                return
            for future in finishing.next_batch():
                yield labels.pop(future), future

    def _submit(self, function: Callable[..., Any], job: Any, *shared: Any, **placement: Any) -> Future:
        return self.client.submit(_run, function, Sealed(job), *shared, pure=False, **placement)


class Sealed:
    """Keeps Dask and Prefect from walking a value in search of futures."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> Any:
        return self.value


def _run(function: Callable[..., Result], job: Sealed, *shared: Any) -> Result:
    return function(job(), *shared)


class ClusterLostError(CtopError):
    """No job can run any more."""


def result_of(future: Future) -> Any:
    try:
        return future.result()
    except KilledWorker as error:
        raise CtopError("Dask workers kept dying on one job. Give them more memory.") from error
    except FutureCancelledError as error:
        raise ClusterLostError("The Dask scheduler has gone. Run the command again to resume.") from error


@contextmanager
def dask_workers(scheduler: str | None = None, count: int | None = None) -> Iterator[DaskWorkers]:
    with cluster_address(scheduler, count) as address, ExitStack() as stack:
        # A partition of points is a large job by design.
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}))
        try:
            client = stack.enter_context(Client(address, timeout=20, set_as_default=False))
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except (OSError, TimeoutError, ValueError) as error:
            raise CtopError(f"No Dask worker answers at {address}: {error}") from error
        yield DaskWorkers(client)


@contextmanager
def workers_on_demand(scheduler: str | None = None, count: int | None = None) -> Iterator[Workers]:
    """No cluster starts for one worker, nor for work that turns out too small to ask for any."""
    if count == 1 and not scheduler:
        yield InProcess()
        return
    with ExitStack() as stack:
        yield _OnDemand(cache(lambda: stack.enter_context(dask_workers(scheduler, count))))


class _OnDemand:
    def __init__(self, started: Callable[[], Workers]) -> None:
        self._started = started

    @property
    def count(self) -> int:
        return self._started().count

    def share(self, value: Any) -> Any:
        return self._started().share(value)

    def map(self, function: Callable[..., Result], jobs: Iterable[Any], *shared: Any) -> Iterator[Result]:
        return self._started().map(function, jobs, *shared)


@contextmanager
def cluster_address(scheduler: str | None = None, count: int | None = None) -> Iterator[str]:
    """`scheduler`, or else the address of `count` local workers, which stop when the block ends."""
    if scheduler:
        refuse_credentials(scheduler)
        yield scheduler
        return
    with dask.config.set(LOCAL_SETTINGS), ExitStack() as stack:
        with _ctrl_c_kept_from_children():
            cluster = stack.enter_context(_local_cluster(count or min(CPU_COUNT, MOST_LOCAL_WORKERS)))
        stack.callback(_stop_solvers, cluster)
        yield cluster.scheduler_address


def _local_cluster(count: int) -> LocalCluster:
    # One thread each: Pyomo is not safe for two threads in one process.
    return LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


@contextmanager
def _ctrl_c_kept_from_children() -> Iterator[None]:
    """Workers inherit the blocked signal. They must survive Ctrl-C, which only ends a search early."""
    resource_tracker.ensure_running()  # it would unblock the signal if it started later
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _stop_solvers(cluster: LocalCluster) -> None:
    """A solver is a worker's child, and would outlive it."""
    for nanny in cluster.workers.values():
        with suppress(psutil.Error):
            for child in psutil.Process(nanny.pid).children(recursive=True) if nanny.pid else ():
                child.kill()
