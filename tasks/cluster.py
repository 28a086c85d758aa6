"""Workers on a Dask cluster: a local one, or any other by its address."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, cached_property
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, NoReturn, TypeVar

import cloudpickle
import dask
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker
from distributed.client import FutureCancelledError

from ctop_models.errors import CtopError
from ctop_models.workers import InProcess, Result, Workers, WorkersLostError
from data_lake.store.storage import refuse_credentials
from tasks.local_cluster import SIZES, local_cluster

Label = TypeVar("Label")

JOBS_A_WORKER = 2
CONNECT_SECONDS = 20
LOCAL_START_SECONDS = 120
FIRST_WORKER_SECONDS = 600  # a batch queue may take a while to grant one
LOST_WORKER_SECONDS = 60
WAIT_SETTING = "distributed.scheduler.no-workers-timeout"  # Dask's own, which replaces both of these limits
POLL_SECONDS = 1.0


class Sealed:
    """Keeps Dask and Prefect from walking a value, and the scheduler from importing what it is made of."""

    def __init__(self, value: Any) -> None:
        self._pickled = cloudpickle.dumps(value)

    def __call__(self) -> Any:
        return pickle.loads(self._pickled)


class _Shared(NamedTuple):
    value: Any
    future: Future | None


class DaskWorkers:
    """Connects on first use. Jobs are submitted before any wait, since an adaptive cluster grows for them."""

    def __init__(self, address: str) -> None:
        self.address = address
        self._lost = False
        self._known: list[str] = []
        self._asked_at = self._seen_at = -float("inf")

    @cached_property
    def client(self) -> Client:
        seconds = LOCAL_START_SECONDS if self.address in SIZES else CONNECT_SECONDS
        try:
            return Client(self.address, timeout=seconds, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CtopError(f"No Dask scheduler answers at {self.address}: {error}") from error

    def close(self) -> None:
        if "client" in vars(self):
            with suppress(OSError):
                self.client.close(timeout=CONNECT_SECONDS)

    @property
    def count(self) -> int:
        return 1 if self._lost else SIZES.get(self.address) or len(self._addresses()) or 1

    def share(self, value: Any) -> _Shared:
        # A task, not scattered data, so that the scheduler can make it again when its worker dies.
        return _Shared(value, None if self._lost or self._closed() else self._submit(Sealed(value)))

    def map(self, function: Callable[..., Result], jobs: Iterable[Any], *shared: Any) -> Iterator[Result]:
        if self._lost:
            yield from InProcess().map(function, jobs, *(handle.value for handle in shared))
            return
        self._wait_for_local_workers()
        futures = [handle.future for handle in shared]
        running: deque[Future] = deque()
        for turn, job in enumerate(jobs):
            # Dealt in turn, or Dask would send every job to the one worker that holds the shared values.
            addresses = self._addresses()
            place = (
                {"workers": addresses[turn % len(addresses)], "allow_other_workers": True}
                if addresses
                else {}
            )
            running.append(self._submit(_run, Sealed((function, job)), *futures, **place))
            if len(running) >= JOBS_A_WORKER * max(1, len(addresses)):
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def as_they_finish(
        self, function: Callable[[Any], Any], jobs: Iterable[tuple[Label, Any]]
    ) -> Iterator[tuple[Label, Future]]:
        """Each job's label and finished future. The number in flight follows a cluster that grows."""
        waiting = iter(jobs)
        finished: SimpleQueue[Future] = SimpleQueue()
        labels: dict[Future, Label] = {}
        while True:
            for label, job in islice(waiting, max(0, 2 * JOBS_A_WORKER * self.count - len(labels))):
                future = self._submit(_run, Sealed((function, job)))
                labels[future] = label
                future.add_done_callback(finished.put)
            if not labels:
                return
            future = self._next(finished)
            yield labels.pop(future), future

    def completed(self, futures: Collection[Any]) -> Iterator[Any]:
        """Futures of Dask or Prefect, as they finish. Their own waits never end if the workers are lost."""
        finished: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        return (self._next(finished) for _ in futures)

    def _result(self, future: Future) -> Any:
        if not future.done():
            next(self.completed([future]))
        try:
            return result_of(future)
        except WorkersLostError:
            self._lost = True
            raise

    def _submit(self, function: Callable[..., Any], *arguments: Any, **place: Any) -> Future:
        if self._closed():
            self._give_up(_SCHEDULER_GONE)
        return self.client.submit(function, *arguments, pure=False, **place)

    def _closed(self) -> bool:
        return self.client.status != "running"

    def _addresses(self) -> list[str]:
        if not self._known or time.monotonic() - self._asked_at > POLL_SECONDS:
            try:
                self._known = [] if self._closed() else sorted(self.client.nthreads())
            except OSError:
                self._known = []
            self._asked_at = time.monotonic()
        if self._known:
            self._seen_at = self._asked_at
        return self._known

    def _wait_for_local_workers(self) -> None:
        """They come within moments of each other, and the first would otherwise be dealt every job."""
        deadline = time.monotonic() + FIRST_WORKER_SECONDS
        while len(self._addresses()) < SIZES.get(self.address, 0) and not self._closed():
            if time.monotonic() > deadline:
                self._give_up("The local Dask workers did not start.")
            time.sleep(0.05)
            self._known = []

    def _next(self, finished: SimpleQueue[Future]) -> Future:
        """The next job to finish, for as long as the cluster has a worker or may soon have one."""
        began, announced = time.monotonic(), False
        while True:
            with suppress(Empty):
                return finished.get(timeout=POLL_SECONDS)
            if self._closed():
                self._give_up(_SCHEDULER_GONE)
            if self._addresses():
                announced = False
                continue
            # An adaptive cluster that has shed its idle workers has lost none.
            was_working = self._seen_at > began - 2 * POLL_SECONDS
            usual = LOST_WORKER_SECONDS if was_working else FIRST_WORKER_SECONDS
            limit = parse_timedelta(dask.config.get(WAIT_SETTING, None) or usual)
            if time.monotonic() - max(began, self._seen_at) > limit:
                self._give_up(f"The Dask cluster at {self.address} has had no worker for {limit:g} s.")
            if not announced and self.address not in SIZES:
                logging.getLogger("ctop").warning(
                    f"Waiting up to {limit:g} s for a Dask worker at {self.address}..."
                )
                announced = True

    def _give_up(self, reason: str) -> NoReturn:
        self._lost = True
        raise WorkersLostError(f"{reason} {_RESUME}")


_SCHEDULER_GONE = "The Dask scheduler has gone."
_RESUME = "Run the command again to resume."


def _run(sealed: Sealed, *shared: Any) -> Any:
    function, job = sealed()
    return function(job, *shared)


def result_of(future: Future) -> Any:
    try:
        return future.result()
    except KilledWorker as error:
        raise CtopError("Dask workers kept dying on one job. Give them more memory.") from error
    except FutureCancelledError as error:
        raise WorkersLostError(f"{_SCHEDULER_GONE} {_RESUME}") from error


def require_prefect_on(workers: DaskWorkers) -> None:
    """A Prefect task on a worker reports to the server, with this process's password and certificates."""
    from prefect.context import get_settings_context

    if workers.address not in SIZES:
        contexts = [get_settings_context().serialize()] * workers.count
        if fault := next(filter(None, workers.map(_prefect_fault, contexts)), None):
            raise CtopError(
                "Each model is a Prefect task, but the Dask workers cannot reach Prefect's server "
                f"({fault}). Set PREFECT_API_URL to a server that they can reach."
            )


def _prefect_fault(context: dict[str, Any]) -> str | None:
    from prefect import get_client
    from prefect.context import SettingsContext
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    try:
        with (
            SettingsContext(**context),
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(sync_client=True) as client,
        ):
            client.hello()
    except Exception as error:
        return type(error).__name__
    return None


@contextmanager
def dask_workers(
    scheduler: str | None = None, count: int | None = None, warm_up: Sequence[str] = ()
) -> Iterator[DaskWorkers]:
    """At `scheduler`, or else on a `local_cluster`. Yields at once: only the first job waits."""
    refuse_credentials(scheduler or "")
    cluster = nullcontext(scheduler) if scheduler else local_cluster(count, warm_up)
    # A partition of points is a large job by design.
    large_jobs = {"distributed.admin.large-graph-warning-threshold": "1GB"}
    with cluster as address, dask.config.set(large_jobs):
        workers = DaskWorkers(address)
        try:
            yield workers
        finally:
            workers.close()


@contextmanager
def workers_on_demand(
    scheduler: str | None = None, count: int | None = None, warm_up: Sequence[str] = ()
) -> Iterator[Workers]:
    """No cluster starts for one worker, nor for work that turns out too small to ask for any."""
    if count == 1 and not scheduler:
        yield InProcess()
        return
    with ExitStack() as stack:
        yield _OnDemand(cache(lambda: stack.enter_context(dask_workers(scheduler, count, warm_up))))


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
