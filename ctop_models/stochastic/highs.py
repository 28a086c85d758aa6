"""HiGHS, given Pyomo's matrix. Pyomo's own link to it is slower, and takes over the process's output."""

from math import inf
from typing import Any

import highspy
import numpy as np
from pyomo.environ import ConcreteModel
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from ctop_models.stochastic.ending import SolveError, SolverEnding


def run_highs(model: ConcreteModel, seconds: float | None, gap: float) -> SolverEnding:
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    whole = [variable.is_integer() for variable in form.columns]
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": gap, "time_limit": seconds or inf}.items():
        highs.setOptionValue(option, value)
    highs.passModel(_linear_model(form, whole))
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
    return SolverEnding(in_time, loaded, max(info.mip_dual_bound, 0.0) if any(whole) else 0.0)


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


def _linear_model(form: Any, whole: list[bool]) -> Any:
    matrix, limit = form.A.tocsc(), np.asarray(form.rhs, float)
    sense = np.array([row.bound_type for row in form.rows])  # -1: at least; 0: equal; 1: at most
    linear = highspy.HighsLp()
    linear.num_row_, linear.num_col_ = matrix.shape
    linear.col_cost_ = form.c.toarray()[0]
    linear.col_lower_ = [-inf if variable.lb is None else variable.lb for variable in form.columns]
    linear.col_upper_ = [inf if variable.ub is None else variable.ub for variable in form.columns]
    linear.row_lower_, linear.row_upper_ = (
        np.where(sense > 0, -inf, limit),
        np.where(sense < 0, inf, limit),
    )
    linear.a_matrix_.start_, linear.a_matrix_.index_ = matrix.indptr, matrix.indices
    linear.a_matrix_.value_ = matrix.data
    if any(whole):
        kinds = highspy.HighsVarType
        linear.integrality_ = [kinds.kInteger if flag else kinds.kContinuous for flag in whole]
    return linear
