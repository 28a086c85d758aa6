"""A Dask cluster on this machine, in a process group of its own.

One process loads the libraries and forks the workers, which share its time and memory. Dask's `LocalCluster`
would load them in each worker, block while it starts, change the caller's environment, and run the caller's
script again in every worker.
"""

import asyncio
import gc
import logging
import multiprocessing
import os
import pkgutil
import shutil
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ctop_models.errors import Fault, InputError

LOOPBACK = "127.0.0.1"
MOST_WORKERS = 8
SIZES: dict[str, int] = {}  # the workers of each cluster that this process has started, by address
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
QUIET_PREFECT = {"DO_NOT_TRACK": "1", "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
SETTINGS = {
    "distributed.scheduler.active-memory-manager.start": False,  # it drops workers' copies of shared values
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.worker-ttl": None,  # compiled code may keep a worker silent for long
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
}


@contextmanager
def local_cluster(count: int | None = None, warm_up: Sequence[str] = ()) -> Iterator[str]:
    """Yields the scheduler's address at once, while the cluster starts.

    `warm_up` names modules to import and functions to call, as `module:function`, before any job.
    """
    if count is not None and count < 1:
        raise InputError(Fault(f"workers is {count}", "Give 1 or more, or leave it out."))
    count = count or _usual_count()
    with TemporaryDirectory(prefix="ctop-workers-", ignore_cleanup_errors=True) as folder:
        with socket.socket() as reserved:
            reserved.bind((LOOPBACK, 0))
            address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(reserved.fileno()), str(count), folder, *warm_up],
                env=QUIET_PREFECT | os.environ | ONE_THREAD | {"TMPDIR": folder} | import_path(),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[reserved.fileno()],
                start_new_session=True,  # workers must survive Ctrl-C, which only ends a search early
            )
        with process:
            try:
                SIZES[address] = count
                yield address
            finally:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)  # nothing there needs saving, and solvers end too
                SIZES.pop(address, None)


def import_path() -> dict[str, str]:
    """Lets a child import what this process can, but not a `tasks.py` in the working folder."""
    return {"PYTHONPATH": os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[1])])}


def _usual_count() -> int:
    from dask.system import CPU_COUNT

    return min(CPU_COUNT, MOST_WORKERS)


def _serve(reserved: socket.socket, count: int, folder: str, warm_up: Sequence[str]) -> None:
    gc.disable()  # imports make no garbage, and looking for it takes a quarter of their time
    import dask
    from distributed.versions import get_versions

    dask.config.set(SETTINGS)
    logging.disable()
    get_versions()  # it imports pandas, which the scheduler would otherwise load for itself
    port = reserved.getsockname()[1]
    reserved.close()
    scheduler = _fork(_scheduler, port, folder)
    for name in warm_up:
        with suppress(Exception):  # the job that needs it will report the fault
            if callable(found := pkgutil.resolve_name(name)):
                found()
    workers: list[BaseProcess] = []
    while scheduler.is_alive():
        workers = [worker for worker in workers if worker.is_alive()]
        workers += [_fork(_worker, port) for _ in range(count - len(workers))]
        wait([process.sentinel for process in (scheduler, *workers)])


def _fork(server: Callable[..., Any], *arguments: Any) -> BaseProcess:
    async def serve() -> None:
        gc.enable()
        await (await server(*arguments)).finished()

    gc.freeze()  # or the collector would write to every shared page
    process = multiprocessing.get_context("fork").Process(target=lambda: asyncio.run(serve()))
    process.start()
    return process


def _scheduler(port: int, folder: str) -> Any:
    from distributed import Scheduler

    threading.Thread(target=_end_with_caller, args=(folder,), daemon=True).start()
    return Scheduler(host=LOOPBACK, port=port, dashboard=False, dashboard_address=f"{LOOPBACK}:0")


def _worker(port: int) -> Any:
    from distributed import Worker

    # One thread: Pyomo is not safe for two threads in one process.
    return Worker(
        f"tcp://{LOOPBACK}:{port}",
        nthreads=1,
        host=LOOPBACK,
        memory_limit=0,
        dashboard=False,
        dashboard_address=f"{LOOPBACK}:0",
    )


def _end_with_caller(folder: str) -> None:
    os.read(0, 1)  # standard input closes even when the caller is killed
    _end(folder)


def _end(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]), sys.argv[3], sys.argv[4:])
    _end(sys.argv[3])
