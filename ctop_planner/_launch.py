"""Starting a flow: the server, the workers and the first stages all get going side by side."""

import importlib
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from flows.server.session import Session
from tasks import WARM_UP
from tasks.local_cluster import local_cluster

if TYPE_CHECKING:
    from ctop_planner._results import Result
    from tasks.runs import Request, Run

say = logging.getLogger("ctop").info


class Launch(Protocol):
    def __call__(self, request: "Request", work: str = ..., **more: Any) -> "Result": ...


@contextmanager
def launching(scheduler: str | None, workers: int | None) -> Iterator[Launch]:
    """Enter it before reading any input, or importing what reads it: both take seconds, as a server does."""
    with Session() as server, ExitStack() as stack:
        address = scheduler or stack.enter_context(local_cluster(workers, WARM_UP))
        yield partial(_launch, server, address)


def _launch(
    server: Session, address: str, request: "Request", work: str = "flows.phases.through_phases", **more: Any
) -> "Result":
    """`work` is a function's full name, since Prefect is slow to import."""
    from ctop_planner._results import Result
    from tasks.cluster import dask_workers
    from tasks.runs import begun

    say("Connecting to Prefect...")
    if server.is_up():
        server.ready()  # a server that does not answer leaves no failed run behind
    with dask_workers(address) as cluster, begun(request, cluster) as run:
        from flows.phases import as_flow

        module, _, name = work.rpartition(".")
        body = partial(getattr(importlib.import_module(module), name), **more)
        _go_ahead(run, server)
        server.ready()
        as_flow(body, request.kind)(run)
    return Result(run.stored)


def _go_ahead(run: "Run", server: Session) -> None:
    """The stages before the search need no server. Their tasks will find them done."""
    from tasks.order import PREPARATION

    for stage in (stage for phase in PREPARATION for stage in phase.stages):
        if run.stored.manifest.kind == "study" and not server.is_up():
            run.study.advance([stage], run.workers, say)
