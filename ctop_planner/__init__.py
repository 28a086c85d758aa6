"""Sets flow rates for a Collaborative Trajectory Options Program.

The names in `__all__` and the `ctop` command are public. Everything else is private.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from ctop_models.errors import CtopError, InputError
    from ctop_planner._cases import LoadedCase, check, ingest, load_case, new_case, search, solve, write_demo
    from ctop_planner._flows import backfill, backtest, compare, replay, revise, run, sweep
    from ctop_planner._installation import doctor, serve, ui
    from ctop_planner._questions import evaluate, explain, export
    from ctop_planner._results import Result, diff, list_runs, open_run, prune

_MODULES = {
    "ctop_models.errors": "CtopError InputError",
    "ctop_planner._cases": "LoadedCase check ingest load_case new_case search solve write_demo",
    "ctop_planner._flows": "backfill backtest compare replay revise run sweep",
    "ctop_planner._installation": "doctor serve ui",
    "ctop_planner._questions": "evaluate explain export",
    "ctop_planner._results": "Result diff list_runs open_run prune",
}
__all__ = [
    "CtopError", "InputError", "LoadedCase", "Result",
    "backfill", "backtest", "check", "compare", "diff", "doctor", "evaluate", "explain", "export", "ingest",
    "list_runs", "load_case", "new_case", "open_run", "prune", "replay", "revise", "run", "search", "serve",
    "solve", "sweep", "ui", "write_demo",
]  # fmt: skip


def __dir__() -> list[str]:
    return __all__


if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Names load on first use, so that `ctop --help` imports no library of tables."""
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(_importlib.import_module(module), name)
        raise AttributeError(f"module 'ctop_planner' has no attribute {name!r}")
