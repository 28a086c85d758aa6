"""How long flights hold before one PCA, if it serves them in the order in which they come."""

from typing import NamedTuple

import numpy as np

from ctop_models.problem.arrays import Ints


class Holds(NamedTuple):
    longest: int  # periods
    over_limit: int  # flights


def holds_at(holding: Ints, fixed: Ints, capacity: Ints, limit: int) -> Holds:
    """From the controlled flights holding, the fixed traffic and the capacity in each period.

    Nobody holds after the last period. `limit` is in periods, and a hold of just that length is within it.
    """
    excess = np.cumsum(fixed - capacity)
    fixed_queue = excess - np.minimum.accumulate(np.minimum(excess, 0))
    left = capacity - fixed + np.diff(fixed_queue, prepend=0)
    offered = np.cumsum([*left, *[holding.max(initial=0)] * (limit + 1)])
    periods = np.flatnonzero(holding)
    last_in_queue = offered[periods] + holding[periods]
    waits = np.searchsorted(offered, last_in_queue) - periods
    # Each flight over the limit is counted in the period that serves it.
    late = (last_in_queue - offered[periods + limit]).clip(0, np.diff(offered)[periods + limit])
    return Holds(int(waits.max(initial=0)), int(late.sum()))
