"""HiGHS, given Pyomo's matrix. Pyomo's own link to it is slower, and takes over the process's output."""

from math import inf
from typing import Any

import highspy
import numpy as np
from pyomo.environ import ConcreteModel
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from ctop_models.stochastic.outcome import Outcome, SolveError


def run_highs(model: ConcreteModel, seconds: float | None, gap: float) -> Outcome:
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    whole = [variable.is_integer() for variable in form.columns]
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": gap, "time_limit": seconds or inf}.items():
        highs.setOptionValue(option, value)
    highs.passModel(_programme(form, whole))
    if any(whole):
        _run_interruptibly(highs)
    else:
        highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    in_time = status == highspy.HighsModelStatus.kOptimal
    if not in_time and status != highspy.HighsModelStatus.kTimeLimit:
        raise SolveError(f"The solver 'highs' ended with no solution: {highs.modelStatusToString(status)}.")
    loaded = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if loaded:
        for variable, value in zip(form.columns, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
    return Outcome(in_time, loaded, max(info.mip_dual_bound, 0.0) if any(whole) else 0.0)


def _run_interruptibly(highs: Any) -> None:
    """Branching may take hours, and Python sees no Ctrl-C in a thread that HiGHS has."""
    highs.HandleUserInterrupt = True
    highs.startSolve()
    try:
        while not highs.wait(0.1)[0]:
            pass
    except KeyboardInterrupt:
        highs.cancelSolve()
        highs.wait()
        raise


def _programme(form: Any, whole: list[bool]) -> Any:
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
