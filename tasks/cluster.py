"""Workers on a Dask cluster: a local one, or any other by its address."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster

from ctop_models.errors import CtopError
from ctop_models.workers import Result

WORKER_WAIT_SECONDS = 600  # a batch queue may take a while to grant the first worker
MOST_LOCAL_WORKERS = 8


class DaskWorkers:
    def __init__(self, client: Client) -> None:
        self.client = client

    @property
    def count(self) -> int:
        return max(1, len(self.client.nthreads()))

    def share(self, value: Any) -> Future:
        # A task, not scattered data, so that the scheduler can make it again when its worker dies.
        return self.client.submit(_Sealed(value), pure=False)

    def map(self, function: Callable[..., Result], jobs: Iterable[Any], *shared: Any) -> Iterator[Result]:
        running: deque[Future] = deque()
        most = 2 * self.count
        for job in jobs:
            running.append(self.client.submit(_run, function, _Sealed(job), *shared, pure=False))
            if len(running) >= most:
                yield _result(running.popleft())
        while running:
            yield _result(running.popleft())


class _Sealed:
    """Keeps Dask from walking a value in search of futures."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> Any:
        return self.value


def _run(function: Callable[..., Result], job: _Sealed, *shared: Any) -> Result:
    return function(job(), *shared)


def _result(future: Future) -> Any:
    try:
        return future.result()
    except KilledWorker as error:
        raise CtopError("Dask workers kept dying on one job. Give them more memory.") from error


@contextmanager
def dask_workers(scheduler: str | None = None, count: int | None = None) -> Iterator[DaskWorkers]:
    """Connects to `scheduler`, or else starts `count` local workers and stops them afterwards."""
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(_local_cluster(count)).scheduler_address
        try:
            client = stack.enter_context(Client(address, timeout=20, set_as_default=False))
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except (OSError, TimeoutError, ValueError) as error:
            raise CtopError(f"No Dask worker answers at {address}: {error}") from error
        yield DaskWorkers(client)


def _local_cluster(count: int | None) -> LocalCluster:
    # One thread each: Pyomo with HiGHS deadlocks when two threads solve in one process.
    return LocalCluster(
        n_workers=count or min(CPU_COUNT, MOST_LOCAL_WORKERS),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.ERROR,
    )
