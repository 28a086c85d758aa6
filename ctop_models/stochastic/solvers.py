"""Finding a solver, running it, and telling honestly how it ended."""

import io
import logging
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from math import ceil, inf
from pathlib import Path
from time import perf_counter
from typing import Any

import highspy
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.environ import ConcreteModel, SolverFactory, TerminationCondition

from ctop_models.case.solving import Solver
from ctop_models.errors import Fault, InputError, suggest
from ctop_models.stochastic.ending import SolveError, SolverEnding
from ctop_models.stochastic.highs import run_highs

_ONE_AT_A_TIME = threading.RLock()  # Pyomo's temporary files and highspy's thread belong to the process.
_INSTALL = {
    "cbc": "Run `pip install cbcbox`, or put a `cbc` on the PATH (Debian: `apt install coinor-cbc`).",
    "glpk": "Put `glpsol` on the PATH (Debian: `apt install glpk-utils`).",
    "gurobi": "Run `pip install gurobipy`, and set up its licence.",
    "cplex": "Put `cplex` on the PATH, or run `pip install cplex` and name `cplex_direct`.",
    "xpress": "Run `pip install xpress`, and set up its licence.",
    "scip": "Put `scip` on the PATH, or run `pip install pyscipopt` and name `scip_direct`.",
}
# Each solver's own names for the time limit and the relative gap.
_OPTIONS = {
    "cbc": ("sec", "ratio"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "xpress": ("maxtime", "miprelstop"),
    "scip": ("limits/time", "limits/gap"),
    "highs": ("time_limit", "mip_rel_gap"),
}
_GRACE_SECONDS = 5  # for a solver to write its answer, before it is killed
_STOPPED = (  # what solvers call the time limit
    TerminationCondition.maxTimeLimit,
    TerminationCondition.maxIterations,
    TerminationCondition.intermediateNonInteger,
    TerminationCondition.feasible,
)


def available_solvers() -> dict[str, str | None]:
    """The solvers that come with the package: where each was found, or None."""
    return {"cbc": _cbc_path(), "highs": f"highspy {highspy.Highs().version()}"}


def require_solver(solver: Solver) -> None:
    """Refuses a solver that is unknown or missing, and says how to install it."""
    if solver.name.lower() != "highs":
        with _quietly():
            _pyomo_solver(solver.name.lower())


def run_solver(model: ConcreteModel, solver: Solver, seconds: float | None) -> SolverEnding:
    with _quietly():
        if solver.name.lower() == "highs":
            return run_highs(model, seconds, solver.gap)
        return _run_through_pyomo(model, solver.name.lower(), seconds, solver.gap)


@contextmanager
def _quietly() -> Iterator[None]:
    """Pyomo logs to standard output, which belongs to the command, and leaves its files after Ctrl-C."""
    with _ONE_AT_A_TIME, LoggingIntercept(io.StringIO(), "pyomo", logging.ERROR), TempfileManager:
        yield


def _cbc_path() -> str | None:
    on_path = shutil.which("cbc")
    if on_path and Path(on_path).parent != Path(sys.executable).parent:
        return on_path
    try:  # The `cbc` beside Python is only cbcbox's launcher, which is slow to start.
        import cbcbox
    except ImportError:
        return on_path
    with redirect_stdout(io.StringIO()):
        return shutil.which(cbcbox.cbc_bin_path()) or on_path


def _brand(name: str) -> str:
    return next((brand for brand in _OPTIONS if brand in name), name)


def _pyomo_solver(name: str) -> Any:
    known = [known for known in SolverFactory if not known.startswith("_")]
    if name not in known and name not in _INSTALL:
        raise InputError(Fault(f"Pyomo knows no solver {name!r}", suggest(name, ["cbc", "highs", *known])))
    if name == "cbc":
        found = SolverFactory(name, executable=path) if (path := _cbc_path()) else None
    else:
        found = SolverFactory(name)
    if found is None or not found.available(exception_flag=False):
        how = _INSTALL.get(_brand(name), "Install it as its maker describes, where Pyomo can find it.")
        raise InputError(Fault(f"the solver {name!r} is not installed", f"{how} Or use the solver `highs`."))
    return found


def _run_through_pyomo(model: ConcreteModel, name: str, seconds: float | None, gap: float) -> SolverEnding:
    found, started = _pyomo_solver(name), perf_counter()
    if name.endswith("_persistent"):
        found.set_instance(model)
    try:
        results = found.solve(model, load_solutions=False, **_limits(name, seconds, gap))
    except subprocess.TimeoutExpired:
        return SolverEnding(in_time=False, loaded=False, bound=0.0)
    except (ApplicationError, OSError, RuntimeError, ValueError) as error:
        raise SolveError(f"The solver {name!r} failed: {error}") from error
    condition = results.solver.termination_condition
    in_time = condition == TerminationCondition.optimal
    if not in_time and (seconds is None or condition not in _STOPPED):
        if seconds is not None and perf_counter() - started >= seconds:  # CBC may then say "infeasible".
            return SolverEnding(in_time=False, loaded=False, bound=0.0)
        raise SolveError(f"The solver {name!r} ended with no solution: {condition}.")
    loaded = len(results.solution) > 0 and condition != TerminationCondition.intermediateNonInteger
    if loaded:
        model.solutions.load_from(results, default_variable_value=0)
    bound = _cbc_bound(found._log or "", in_time) if name == "cbc" else results.problem.lower_bound
    return SolverEnding(in_time, loaded, bound if bound is not None and bound > 0 else 0.0)


def _limits(name: str, seconds: float | None, gap: float) -> dict[str, Any]:
    """The keywords that pass the time limit and the gap."""
    brand = _brand(name)
    if brand not in _OPTIONS:
        if gap:
            raise InputError(
                Fault(f"a gap cannot be passed to {name!r}", f"Use one of: {', '.join(_OPTIONS)}.")
            )
        return {} if seconds is None else {"timelimit": seconds}
    time_option, gap_option = _OPTIONS[brand]
    if seconds is None:
        # Only a deadline or a gap needs an early answer. CBC's search for one takes longer than the proof.
        proof_only = {"heuristicsOnOff": "off"} if name == "cbc" and not gap else {}
        return {"options": {gap_option: gap} | proof_only}
    options = {gap_option: gap, time_option: ceil(seconds) if brand in ("glpk", "xpress") else seconds}
    return {"options": options} | ({"timelimit": seconds + _GRACE_SECONDS} if name == "cbc" else {})


def _cbc_bound(log: str, in_time: bool) -> float:
    """Pyomo takes a stop on the gap for the optimum. The log prints a bound only where it falls short."""
    if found := re.findall(r"^Lower bound:\s+(-?\d+\.?(\d*))\s*$", log, re.MULTILINE):
        printed, decimals = found[-1]
        return float(printed) - 0.5 * 10 ** -len(decimals)
    return inf if in_time else 0.0
