"""Progress, for the terminal and for the logs in Prefect's UI."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import TaskRunContext
from prefect.exceptions import MissingContextError

P = ParamSpec("P")
R = TypeVar("R")

STARTED_TASKS: list[UUID] = []  # our own server stays up until it has recorded these


def say(text: str) -> None:
    logging.getLogger("ctop").info(text)
    with suppress(MissingContextError):
        get_run_logger().info(text)


def uncached_task(**options: Any) -> Callable[[Callable[P, R]], Task[P, R]]:
    """The lake is the cache. Prefect's own would hand back a result whose files are gone."""

    def decorate(function: Callable[P, R]) -> Task[P, R]:
        @wraps(function)
        def noted(*arguments: P.args, **keywords: P.kwargs) -> R:
            _note_start()
            return function(*arguments, **keywords)

        return task(cache_policy=NO_CACHE, persist_result=False, **options)(noted)

    return decorate


def _note_start() -> None:
    """Not a Prefect hook, which would add two lines to every task's log."""
    if context := TaskRunContext.get():
        STARTED_TASKS.append(context.task_run.id)
