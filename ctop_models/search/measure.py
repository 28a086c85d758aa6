"""What the search minimises: the mean cost, with a weight on the worst samples and a price on changes."""

from typing import NamedTuple

import numpy as np

from ctop_models.case.searching import Search
from ctop_models.compiled import inlined
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.problem.plan import Plan

_TIE_BREAK = 0.004  # of the ground cost: enough to settle rates that no flight feels, and little more


class Measure(NamedTuple):
    risk_weight: float
    risk_share: float
    change_penalty: float
    roughness_penalty: float = 0.0

    def threshold(self, costs: Floats) -> float:
        """The cost above which a sample is among the worst."""
        if not self.risk_weight:
            return 0.0
        return float(np.quantile(costs, 1 - self.risk_share, method="inverted_cdf"))

    def by_sample(self, costs: Floats) -> Floats:
        """Each sample's part in the blend of mean and CVaR, in the form of Rockafellar and Uryasev."""
        if not self.risk_weight or not np.isfinite(costs).all():
            return costs
        threshold = self.threshold(costs)
        worst = threshold + np.maximum(costs - threshold, 0) / self.risk_share
        return costs + self.risk_weight * (worst - costs)


@inlined
def weighed(cost: float, measure: Measure, threshold: float) -> float:
    """`Measure.by_sample`, less a constant."""
    return cost + measure.risk_weight * (max(cost - threshold, 0.0) / measure.risk_share - cost)


def measure_from(settings: Search, ground_cost: float) -> Measure:
    weights = settings.risk_weight, settings.risk_share, settings.change_penalty, _TIE_BREAK * ground_cost
    return Measure(*map(float, weights))


def changes(plan: Plan, active: Flags) -> int:
    """By how many flights rates differ from those before them, summed over each FCA's active periods."""
    steps = np.abs(np.diff(plan.rates[:, : active.shape[1]], axis=1))
    return int(steps[active[:, 1:] & active[:, :-1]].sum())
