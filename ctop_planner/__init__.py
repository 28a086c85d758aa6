"""Sets FCA rates for a Collaborative Trajectory Options Program, with no server.

The names in `__all__` and the `ctop` command are public. Everything else is private.
"""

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
