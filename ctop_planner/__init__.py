"""Sets FCA rates for a Collaborative Trajectory Options Program, with no server.

The names in `__all__` and the `ctop` command are public. Everything else is private.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ctop_models.errors import CtopError, InputError
    from ctop_planner._cases import LoadedCase, evaluate, ingest, load_case, search, solve
    from ctop_planner._results import Result, list_runs, open_run

__all__ = [
    "CtopError",
    "InputError",
    "LoadedCase",
    "Result",
    "evaluate",
    "ingest",
    "list_runs",
    "load_case",
    "open_run",
    "search",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Names load on first use, so that `ctop --help` imports no library of tables."""
    if name not in __all__:
        raise AttributeError(f"module 'ctop_planner' has no attribute {name!r}")
    from ctop_models import errors
    from ctop_planner import _cases, _results

    return next(vars(module)[name] for module in (errors, _results, _cases) if name in vars(module))


def __dir__() -> list[str]:
    return __all__
