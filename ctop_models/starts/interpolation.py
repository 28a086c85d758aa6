"""Rates between the scenarios' capacities."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ctop_models.problem.plan import Plan
from ctop_models.problem.programme import Programme
from ctop_models.stochastic.rates import plan_from_rates

_STEPS = 12  # from the worst scenario to the best; more where there are more scenarios


class Blend(NamedTuple):
    position: float  # 0 at the scenario with the least capacity, 1 at the next, and so on
    lower: int  # a scenario
    upper: int
    weight: float  # of the upper one


def interpolated_plans(programme: Programme) -> dict[Blend, Plan]:
    capacity = programme.fca_capacity()

    def plan(blend: Blend) -> Plan:
        lower, upper = capacity[:, blend.lower], capacity[:, blend.upper]
        return plan_from_rates(programme, lower + blend.weight * (upper - lower))

    order = np.argsort(capacity.sum(axis=(0, 2)), kind="stable").tolist()
    steps = max(_STEPS // max(len(order) - 1, 1), 2)
    blends = [
        Blend(place + step / steps, lower, upper, step / steps)
        for place, (lower, upper) in enumerate(pairwise(order))
        for step in range(steps)
    ]
    return {blend: plan(blend) for blend in [*blends, Blend(len(order) - 1, order[-1], order[-1], 0.0)]}
