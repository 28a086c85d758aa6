"""The least air holding that the capacity allows: the integer programme in the paper's appendix."""

from contextlib import suppress
from itertools import count
from math import ceil

import highspy
import numpy as np
from scipy import sparse

from ctop_models.allocation.queues import Queues, hold_by_rule
from ctop_models.errors import CtopError
from ctop_models.problem.arrays import Floats, Ints, held, padded

Solvers = dict[tuple, highspy.Highs]  # by the shape of the programme that each has solved
_PERIODS_STEP = 8  # horizons are rounded up to it, so that similar days have one shape
_MOST_SOLVERS = 16
_MOST_NODES = 80


def least_holding(queues: Queues, entries: Ints, capacity: Ints, solvers: Solvers | None = None) -> Ints:
    """Flights holding, `[pca, period]`, given `entries[queue, period]` and one scenario's capacity.

    With `solvers`, a solve starts from the last one. The sum is the same, but not always where they hold.
    """
    if not entries.any():
        return np.zeros((len(capacity), 1), np.int64)
    periods = entries.shape[1] + 2 * int(queues.travel.max()) + 4
    while True:
        periods += -periods % _PERIODS_STEP
        entering, offered = padded(entries, periods), held(capacity, periods)
        waiting, cleared = hold_by_rule(queues, entering, offered)
        if cleared and not _is_least(queues, entering, offered, waiting):
            waiting, cleared = _solve(queues, entering, offered, {} if solvers is None else solvers)
        if cleared:
            return _by_pca(queues, waiting, len(capacity))
        periods += periods // 2


def _by_pca(queues: Queues, by_queue: Ints, pcas: int) -> Ints:
    total = np.zeros((pcas, by_queue.shape[1]), np.int64)
    np.add.at(total, queues.pca, by_queue)
    return total


def _used(queues: Queues, entries: Ints) -> Ints:
    """The queues that any flight passes through."""
    used = np.append(entries.any(axis=1), False)
    while not used[onward := queues.onward[used[:-1]]].all():
        used[onward] = True
    return np.flatnonzero(used[:-1])


def _is_least(queues: Queues, entries: Ints, capacity: Ints, waiting: Ints) -> bool:
    """Two proofs that need no solver.

    Where only PCAs with a single queue hold anyone, nobody could be served sooner. And no order of
    service avoids the holding that each PCA would have if it served only those who enter the network there.
    """
    shared = np.bincount(queues.pca[_used(queues, entries)], minlength=len(capacity)) > 1
    if not waiting[shared[queues.pca]].any():
        return True
    excess = np.cumsum(_by_pca(queues, entries, len(capacity)) - capacity, axis=1)
    return bool(waiting.sum() == (excess - np.minimum.accumulate(np.minimum(excess, 0), axis=1)).sum())


def _solve(queues: Queues, entries: Ints, capacity: Ints, solvers: Solvers) -> tuple[Ints, bool]:
    """Flights may outstay the horizon for free, so an answer in which none does is the true least."""
    used, periods = _used(queues, entries), entries.shape[1]
    shape = periods, used.tobytes(), *(column.tobytes() for column in queues)
    if shape not in solvers:
        if len(solvers) >= _MOST_SOLVERS:
            del solvers[next(iter(solvers))]
        solvers[shape] = highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "presolve": "off"}.items():
            solvers[shape].setOptionValue(option, value)
        solvers[shape].passModel(_linear_model(queues, used, entries, capacity))
    solver, entering = solvers[shape], entries[used].ravel().astype(float)
    lower, upper = np.append(entering, np.full(capacity.size, -np.inf)), np.append(entering, capacity)
    solver.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
    values = _whole_optimum(solver)
    if values is None:
        columns = np.arange(solver.getNumCol(), dtype=np.int32)
        solver.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        solver.setOptionValue("presolve", "on")
        values = _optimum(solvers.pop(shape))
    waiting, (held_back, served) = np.zeros_like(entries), np.rint(values).reshape(2, len(used), periods)
    waiting[used] = held_back
    return waiting, bool(served[queues.onward[used] == len(entries)].sum() == entries.sum())


def _whole_optimum(solver: highspy.Highs) -> Floats | None:
    """The relaxation is mostly whole, or a few warm branches from it. HiGHS's own search is slow to start."""
    nodes, relaxed = iter(range(_MOST_NODES)), _optimum(solver)

    def branch(values: Floats, most: int, bounds: dict[int, tuple[float, float]]) -> Floats | None:
        fractional = np.flatnonzero(np.abs(values - np.rint(values)) > 1e-6)
        if not len(fractional):
            return values
        column = int(fractional[np.argmin(np.abs(values[fractional] % 1 - 0.5))])
        lower, upper = bounds.get(column, (0.0, np.inf))
        for narrowed in (np.ceil(values[column]), upper), (lower, np.floor(values[column])):
            if next(nodes, None) is None:
                raise _TooManyNodesError
            solver.changeColBounds(column, *narrowed)
            try:
                solver.run()
                if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                    continue
                if (narrower := _solution(solver))[: len(values) // 2].sum() > most + 1e-6:
                    continue
                if (found := branch(narrower, most, bounds | {column: narrowed})) is not None:
                    return found
            finally:
                solver.changeColBounds(column, lower, upper)
        return None

    with suppress(_TooManyNodesError):
        for most in count(ceil(relaxed[: len(relaxed) // 2].sum() - 1e-6)):
            if (whole := branch(relaxed, most, {})) is not None:
                return whole
    return None


class _TooManyNodesError(Exception):
    pass


def _optimum(solver: highspy.Highs) -> Floats:
    solver.run()
    return _solution(solver)


def _solution(solver: highspy.Highs) -> Floats:
    if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise CtopError(f"HiGHS did not find the least air holding: {solver.modelStatusToString(status)}.")
    return np.array(solver.getSolution().col_value)


def _linear_model(queues: Queues, used: Ints, entries: Ints, capacity: Ints) -> highspy.HighsLp:
    """Columns: waiting, then served. Rows: conservation, then capacity. All by queue (or PCA) and period."""
    periods = entries.shape[1]
    size = len(used) * periods
    cell, queue, period = np.arange(size), np.repeat(used, periods), np.tile(np.arange(periods), len(used))
    stays = period + 1 < periods
    arrival = period + queues.travel[queue]
    goes_on = (queues.onward[queue] < len(entries)) & (arrival < periods)
    onward_cell = np.searchsorted(used, queues.onward[queue]) * periods + arrival
    terms = [  # rows, columns, coefficient
        (cell, cell, 1.0),
        (cell[stays] + 1, cell[stays], -1.0),
        (cell, size + cell, 1.0),
        (onward_cell[goes_on], size + cell[goes_on], -1.0),
        (size + queues.pca[queue] * periods + period, size + cell, 1.0),
    ]
    rows, columns = (np.concatenate([term[axis] for term in terms]) for axis in (0, 1))
    values = np.concatenate([np.full(len(term[0]), term[2]) for term in terms])
    matrix = sparse.csc_array((values, (rows, columns)), shape=(size + capacity.size, 2 * size))

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.repeat([1.0, 0.0], size)
    model.col_lower_, model.col_upper_ = np.zeros(2 * size), np.full(2 * size, np.inf)
    model.row_lower_ = model.row_upper_ = np.zeros(matrix.shape[0])
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    return model
