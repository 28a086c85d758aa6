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
from dataclasses import dataclass
from math import inf, isfinite
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.environ import ConcreteModel, SolverFactory, TerminationCondition
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from ctop_models.case.solving import Solver
from ctop_models.errors import CtopError, Fault, InputError, suggest

_ONE_AT_A_TIME = threading.RLock()  # Pyomo's temporary files and captured output belong to the process.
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
_STOPPED = (TerminationCondition.maxTimeLimit, TerminationCondition.intermediateNonInteger)


class SolveError(CtopError):
    """The solver gave nothing that may be called a solution."""


class TimeLimitError(SolveError):
    """Time ran out before there was a solution. What was proven by then is still a bound."""

    def __init__(self, message: str, bound: float = 0.0) -> None:
        super().__init__(message)
        self.bound = bound

    @classmethod
    def of(cls, solver: Solver, bound: float) -> "TimeLimitError":
        found = (
            f"The solver {solver.name!r} found no solution within the time limit of {solver.time_limit:g} s."
        )
        return cls(f"{found} Raise the limit, or allow a gap.", bound)


@dataclass(frozen=True)
class Outcome:
    in_time: bool  # it reached the optimum, or the gap that it was given
    loaded: bool  # the model's variables hold its answer
    bound: float  # proven; no cost is below 0


def available_solvers() -> dict[str, str | None]:
    """The solvers that come with the package: where each was found, or None."""
    return {"cbc": _cbc_path(), "highs": f"highspy {highspy.Highs().version()}"}


def require_solver(solver: Solver) -> None:
    """Refuses a solver that is unknown or missing, and says how to install it."""
    if solver.name.lower() != "highs":
        with _quietly():
            _pyomo_solver(solver.name.lower())


def run_solver(model: ConcreteModel, solver: Solver, seconds: float | None) -> Outcome:
    if solver.name.lower() == "highs":
        return _run_highs(model, seconds, solver.gap)
    with _quietly():
        return _run_through_pyomo(model, solver.name.lower(), seconds, solver.gap)


@contextmanager
def _quietly() -> Iterator[None]:
    """Pyomo and cbcbox write their remarks to standard output, which belongs to the command."""
    with (
        _ONE_AT_A_TIME,
        redirect_stdout(io.StringIO()),
        LoggingIntercept(io.StringIO(), "pyomo", logging.ERROR),
    ):
        yield


def _cbc_path() -> str | None:
    on_path = shutil.which("cbc")
    if on_path and Path(on_path).parent != Path(sys.executable).parent:
        return on_path
    try:  # The `cbc` beside Python is only cbcbox's launcher, which is slow to start.
        import cbcbox
    except ImportError:
        return on_path
    with _quietly():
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


def _run_through_pyomo(model: ConcreteModel, name: str, seconds: float | None, gap: float) -> Outcome:
    found, keywords = _pyomo_solver(name), dict[str, Any](load_solutions=False)
    if _brand(name) in _OPTIONS:
        time_option, gap_option = _OPTIONS[_brand(name)]
        keywords["options"] = {gap_option: gap}
        if seconds is not None:
            whole_seconds = _brand(name) in ("glpk", "xpress")
            keywords["options"][time_option] = int(np.ceil(seconds)) if whole_seconds else seconds
            keywords |= {"timelimit": seconds + _GRACE_SECONDS} if name == "cbc" else {}
    elif gap:
        raise InputError(Fault(f"a gap cannot be passed to {name!r}", f"Use one of: {', '.join(_OPTIONS)}."))
    elif seconds is not None:
        keywords["timelimit"] = seconds
    if hasattr(found, "set_instance") and "persistent" in name:
        found.set_instance(model)
    try:
        results = found.solve(model, **keywords)
    except subprocess.TimeoutExpired:
        return Outcome(in_time=False, loaded=False, bound=0.0)
    except (ApplicationError, OSError, RuntimeError, ValueError) as error:
        raise SolveError(f"The solver {name!r} failed: {error}") from error
    return _outcome(model, name, results, getattr(found, "_log", None) or "", seconds is not None)


def _outcome(model: ConcreteModel, name: str, results: Any, log: str, limited: bool) -> Outcome:
    ending = results.solver.termination_condition
    in_time = ending == TerminationCondition.optimal
    # Within its first LP, CBC calls the time limit an iteration limit.
    stopped = limited and ending in (
        *_STOPPED,
        TerminationCondition.maxIterations,
        TerminationCondition.feasible,
    )
    if not in_time and not stopped:
        raise SolveError(f"The solver {name!r} ended with no solution: {ending}.")
    loaded = len(results.solution) > 0 and (in_time or ending != TerminationCondition.intermediateNonInteger)
    if loaded:
        model.solutions.load_from(results, default_variable_value=0)
    bound = _cbc_bound(log, in_time) if name == "cbc" else results.problem.lower_bound
    return Outcome(in_time, loaded, _proven(bound))


def _cbc_bound(log: str, in_time: bool) -> float:
    """Pyomo takes a stop on the gap for the optimum. The log prints a bound only where it falls short."""
    if found := re.findall(r"^Lower bound:\s+(-?\d+\.?(\d*))\s*$", log, re.MULTILINE):
        printed, decimals = found[-1]
        return float(printed) - 0.5 * 10 ** -len(decimals)
    return inf if in_time else 0.0


def _proven(bound: float | None) -> float:
    return max(float(bound), 0.0) if bound is not None and (isfinite(bound) or bound > 0) else 0.0


def _run_highs(model: ConcreteModel, seconds: float | None, gap: float) -> Outcome:
    """Given Pyomo's matrix: its own link to HiGHS is slower, and takes over the process's output."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    whole = [variable.is_integer() for variable in form.columns]
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": gap, "time_limit": seconds or inf}.items():
        highs.setOptionValue(option, value)
    highs.passModel(_highs_programme(form, whole))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    in_time = status == highspy.HighsModelStatus.kOptimal
    if not in_time and status != highspy.HighsModelStatus.kTimeLimit:
        raise SolveError(f"The solver 'highs' ended with no solution: {highs.modelStatusToString(status)}.")
    loaded = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if loaded:
        for variable, value in zip(form.columns, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
    return Outcome(in_time, loaded, _proven(info.mip_dual_bound if any(whole) else inf if in_time else 0.0))


def _highs_programme(form: Any, whole: list[bool]) -> Any:
    matrix, limit = form.A.tocsc(), np.asarray(form.rhs, float)
    sense = np.array([row.bound_type for row in form.rows])  # -1: at least; 0: equal; 1: at most
    programme = highspy.HighsLp()
    programme.num_row_, programme.num_col_ = matrix.shape
    programme.col_cost_ = form.c.toarray()[0]
    programme.col_lower_ = [-inf if variable.lb is None else variable.lb for variable in form.columns]
    programme.col_upper_ = [inf if variable.ub is None else variable.ub for variable in form.columns]
    programme.row_lower_, programme.row_upper_ = (
        np.where(sense > 0, -inf, limit),
        np.where(sense < 0, inf, limit),
    )
    programme.a_matrix_.start_, programme.a_matrix_.index_ = matrix.indptr, matrix.indices
    programme.a_matrix_.value_ = matrix.data
    if any(whole):
        kinds = highspy.HighsVarType
        programme.integrality_ = [kinds.kInteger if flag else kinds.kContinuous for flag in whole]
    return programme
