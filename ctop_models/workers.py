"""How the science asks for parallel work without knowing who does it."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, TypeVar

from ctop_models.errors import CtopError

Result = TypeVar("Result")


class WorkersLostError(CtopError):
    """`map` gave up waiting for workers. Later calls of `map` run in this process, with the same handles."""


class Workers(Protocol):
    """Runs module-level functions, here or on machines that share no disk with this one.

    A job may run twice when a worker dies, so it must have no side effect.
    """

    @property
    def count(self) -> int:
        """How many jobs run at once."""

    def share(self, value: Any) -> Any:
        """Send a value to each worker once. The handle stands for it in `map`'s `shared`."""

    def map(self, function: Callable[..., Result], jobs: Iterable[Any], *shared: Any) -> Iterator[Result]:
        """`function(job, *shared)` for each job, in order. Jobs are drawn only as workers come free."""


class InProcess:
    """One worker: the caller."""

    count = 1

    def share(self, value: Any) -> Any:
        return value

    def map(self, function: Callable[..., Result], jobs: Iterable[Any], *shared: Any) -> Iterator[Result]:
        return (function(job, *shared) for job in jobs)
