"""Progress, for the terminal and for the logs in Prefect's UI."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import TaskRun
from prefect.exceptions import MissingContextError

P = ParamSpec("P")
R = TypeVar("R")

STARTED_TASKS: list[UUID] = []  # our own server stays up until it has recorded these


def say(text: str) -> None:
    logging.getLogger("ctop").info(text)
    with suppress(MissingContextError):
        get_run_logger().info(text)


def _note_start(task: object, task_run: TaskRun, state: object) -> None:
    STARTED_TASKS.append(task_run.id)


def uncached_task(**options: Any) -> Callable[[Callable[P, R]], Task[P, R]]:
    """The lake is the cache. Prefect's own would hand back a result whose files are gone."""
    return task(cache_policy=NO_CACHE, persist_result=False, on_running=[_note_start], **options)
