"""Cancel in Prefect's UI. Prefect itself stops only the runs that one of its workers has started."""

import ctypes
import logging
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import FlowRunContext
from prefect.states import Cancelled

P = ParamSpec("P")
R = TypeVar("R")

POLL_SECONDS = 2
_WATCHED = ContextVar("watched", default=False)


def cancellable(function: Callable[P, R]) -> Callable[P, R]:
    """Under `@flow`: cancelling the run, or one of its subflows, acts as Ctrl-C, and it ends as Cancelled."""

    @wraps(function)
    def watched(*arguments: P.args, **keywords: P.kwargs) -> R:
        context = FlowRunContext.get()
        if context is None or context.flow_run is None or _WATCHED.get():
            return function(*arguments, **keywords)
        watch, outside = _Watch(context.flow, context.flow_run.id), _WATCHED.set(True)
        try:
            if context.flow_run.deployment_id is None:
                threading.Thread(target=copy_context().run, args=(watch.poll,), daemon=True).start()
            return function(*arguments, **keywords)
        finally:
            watch.end()
            _WATCHED.reset(outside)

    return watched


class _Watch:
    def __init__(self, flow: Any, run: UUID) -> None:
        self._flow, self._run, self._thread = flow, run, threading.get_ident()
        self._ended, self._lock = threading.Event(), threading.Lock()
        self._cancelled: list[UUID] = []

    def poll(self) -> None:
        with get_client(sync_client=True) as client:
            while not self._ended.wait(POLL_SECONDS):
                with suppress(Exception):  # a server that is away for a moment must not end the run
                    self._cancelled = self._asked_to_stop(client)
                with self._lock:
                    if self._cancelled and not self._ended.is_set():
                        logging.getLogger("ctop").info("Cancelled in Prefect. Stopping...")
                        _interrupt(self._thread)
                        return

    def end(self) -> None:
        with self._lock:
            self._ended.set()
        if not self._cancelled:
            with suppress(Exception):  # or a run that was cancelled in its last moments would stay Cancelling
                self._cancelled = self._asked_to_stop(get_client(sync_client=True))
        if self._cancelled:
            for hooks in self._hooks():
                hooks.append(self.record_cancelled)

    def record_cancelled(self, flow: Any, flow_run: Any, state: Any) -> None:
        """A hook, since Prefect sets a state of its own after the flow's function has ended."""
        if flow_run.id == self._run:
            for hooks in self._hooks():
                hooks.remove(self.record_cancelled)
            with get_client(sync_client=True) as client:
                for run in {*self._cancelled, self._run}:
                    client.set_flow_run_state(run, Cancelled(), force=True)

    def _hooks(self) -> list[list[Any]]:
        endings = ("completion", "failure", "crashed", "cancellation")
        return [getattr(self._flow, f"on_{ending}_hooks") for ending in endings]

    def _asked_to_stop(self, client: Any) -> list[UUID]:
        stopping = {"state": {"type": {"any_": ["CANCELLING", "CANCELLED"]}}}
        return [
            run.id
            for key in ("id", "parent_flow_run_id")
            for run in client.read_flow_runs(
                flow_run_filter=FlowRunFilter.model_validate(stopping | {key: {"any_": [self._run]}})
            )
        ]


def _interrupt(thread: int) -> None:
    if thread == threading.main_thread().ident and callable(signal.getsignal(signal.SIGINT)):
        signal.pthread_kill(thread, signal.SIGINT)  # unlike the other way, it also ends a wait
    else:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
        )
