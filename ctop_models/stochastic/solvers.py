"""Finding a solver, running it, and telling honestly how it ended."""

import io
import logging
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from decimal import Decimal, InvalidOperation
from functools import partial
from math import ceil, inf
from pathlib import Path
from time import perf_counter
from typing import Any

import highspy
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.environ import ConcreteModel, SolverFactory, TerminationCondition
from pyomo.opt.solver import SystemCallSolver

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
    "xpress": ("timelimit", "miprelstop"),  # its `maxtime` runs on until there is a solution
    "scip": ("limits/time", "limits/gap"),
    "highs": ("time_limit", "mip_rel_gap"),
}
_GRACE_SECONDS = 5  # for a solver to write its answer, before it is killed
_OUT_OF_TIME = (
    TerminationCondition.maxTimeLimit,
    TerminationCondition.maxIterations,
    TerminationCondition.intermediateNonInteger,
)
_SOLVED_IN_PART = (TerminationCondition.feasible, TerminationCondition.other)  # at a gap or at a time limit
# Pyomo reads neither a stop on the gap nor the bound from these solvers, so both come from their logs.
_GAP_REACHED = re.compile(r"RELATIVE MIP GAP TOLERANCE REACHED|\[gap limit reached\]")
_LOGGED_BOUND = {
    "cbc": r"^Lower bound:\s+(\S+)",
    "glpk": r"^\+ *\d+: (?:mip =|>>>>>) .* >= +(\d\S*)",
    "scip": r"^Dual Bound +: (\S+)",
}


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
    found, limits, started = _pyomo_solver(name), _limits(name, seconds, gap), perf_counter()
    if isinstance(found, SystemCallSolver):
        found._execute_command = partial(_run_program, found)
    try:
        if name.endswith("_persistent"):
            found.set_instance(model)
        results = found.solve(model, load_solutions=False, **limits)
    except subprocess.TimeoutExpired:
        return SolverEnding(in_time=False, loaded=False, bound=0.0)
    except Exception as error:  # each solver has errors of its own, as for a licence that is too small
        raise SolveError(f"The solver {name!r} failed: {error}") from error
    condition, log = results.solver.termination_condition, getattr(found, "_log", None) or ""
    optimal = condition == TerminationCondition.optimal
    in_time = optimal or (condition in _SOLVED_IN_PART and bool(_GAP_REACHED.search(log)))
    if not in_time and (seconds is None or condition not in (*_OUT_OF_TIME, *_SOLVED_IN_PART)):
        if seconds is not None and perf_counter() - started >= seconds:  # CBC may then say "infeasible".
            return SolverEnding(in_time=False, loaded=False, bound=0.0)
        raise SolveError(f"The solver {name!r} ended with no solution: {condition}.")
    loaded = condition != TerminationCondition.intermediateNonInteger and _load(model, results)
    if (
        name == "cbc"
    ):  # Pyomo takes its stop on the gap for the optimum. It logs only a bound that falls short.
        bound = _logged_bound(name, log) or (inf if in_time and "Lower bound:" not in log else 0.0)
    else:
        bound = (not optimal and _logged_bound(name, log)) or results.problem.lower_bound
    return SolverEnding(in_time, loaded, bound if bound is not None and bound > 0 else 0.0)


def _load(model: ConcreteModel, results: Any) -> bool:
    if len(results.solution) == 0 or not results.solution(0).variable:
        return False
    model.solutions.load_from(results, default_variable_value=0)
    return True


def _run_program(found: Any, command: Any) -> tuple[int, str]:
    """Pyomo's own way leaves the solver running if this process is killed. Here a shell then ends it."""
    started = perf_counter()
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        subprocess.Popen(command.cmd, env=command.env, cwd=command.get("cwd"), text=True, **pipes) as solver,
        subprocess.Popen(["/bin/sh", "-c", f"read _ || kill -9 {solver.pid}"], **pipes) as guard,
    ):
        try:
            log, _ = solver.communicate(command.get("script"), timeout=found._timelimit)
        finally:
            guard.kill()
            solver.kill()
    found._last_solve_time = perf_counter() - started
    return solver.returncode, log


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
    options = {gap_option: gap, time_option: ceil(seconds) if brand == "glpk" else seconds}
    return {"options": options} | ({"timelimit": seconds + _GRACE_SECONDS} if name == "cbc" else {})


def _logged_bound(name: str, log: str) -> float | None:
    """Less half of its last digit, since it was rounded for printing."""
    if name in _LOGGED_BOUND and (found := re.findall(_LOGGED_BOUND[name], log, re.MULTILINE)):
        with suppress(InvalidOperation, TypeError):
            printed = Decimal(found[-1])
            return float(printed) - 0.5 * 10.0 ** printed.as_tuple().exponent  # type: ignore[operator]
    return None
