"""What the search minimises: the mean cost, with a weight on the worst samples and a price on changes."""

from typing import NamedTuple

import numpy as np

from ctop_models.case.searching import Search
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.problem.plan import Plan


class Measure(NamedTuple):
    risk_weight: float
    risk_share: float
    change_penalty: float

    def threshold(self, costs: Floats) -> float:
        """The cost above which a sample is among the worst."""
        return float(np.quantile(costs, 1 - self.risk_share, method="inverted_cdf"))

    def by_sample(self, costs: Floats) -> Floats:
        """Each sample's part in the blend of mean and CVaR, in the form of Rockafellar and Uryasev."""
        if not self.risk_weight or not np.isfinite(costs).all():
            return costs
        threshold = self.threshold(costs)
        worst = threshold + np.maximum(costs - threshold, 0) / self.risk_share
        return costs + self.risk_weight * (worst - costs)


def measure_from(settings: Search) -> Measure:
    return Measure(float(settings.risk_weight), float(settings.risk_share), float(settings.change_penalty))


def changes(plan: Plan, active: Flags) -> int:
    """By how many flights rates differ from those before them, summed over each FCA's active periods."""
    steps = np.abs(np.diff(plan.rates[:, : active.shape[1]], axis=1))
    return int(steps[active[:, 1:] & active[:, :-1]].sum())
