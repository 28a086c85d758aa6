"""The kernel as Python calls it."""

from collections.abc import Sequence

import numpy as np

from ctop_models.allocation.fast.kernel import Kernel, new_kernel, propose, rebase, sample_cost
from ctop_models.allocation.fast.packing import Samples
from ctop_models.allocation.fast.slots import empty_slots
from ctop_models.compiled import heapless
from ctop_models.problem.arrays import NEVER, Floats, Ints, held
from ctop_models.problem.plan import Plan
from ctop_models.window import Window

MOST_BYTES = 2**29  # for the base allocation. A plan whose queues need more costs infinity.


class Simulator:
    """Costs plans on some samples. Its horizon grows until the plan's queues have cleared."""

    def __init__(self, samples: Samples, window: Window, highest: Ints, columns: int) -> None:
        """For plans with at most `columns` periods, and rates up to `highest[fca]`."""
        self._shape = highest, columns, window.period_seconds
        self.kernel = new_kernel(samples, empty_slots(*self._shape, horizon=2 * columns + 8))

    def rebase(self, plan: Plan) -> Floats:
        """The plan's cost on each sample. Plans near it are then quick to cost."""
        while not self._fits(plan) and self._can_grow():
            self.kernel = new_kernel(
                self.kernel.samples, empty_slots(*self._shape, 2 * self.kernel.slots.horizon)
            )
        return self.kernel.base.cost.copy()

    def costs(self, plans: Sequence[Plan]) -> Floats:
        """[plan, sample]. The first plan becomes the base."""
        costs = np.empty((len(plans), len(self.kernel.base.cost)))
        costs[0] = self.rebase(plans[0])
        if np.isfinite(costs[0]).all():
            costs[1:] = self.costs_near(plans[1:])
        else:
            costs[1:] = np.inf
        for plan in range(1, len(plans)):
            if np.isinf(costs[plan]).any():
                costs[plan] = self.rebase(plans[plan])
        return costs

    def costs_near(self, plans: Sequence[Plan]) -> Floats:
        """[plan, sample]. Infinite for one whose queues last far longer than the base's."""
        costs = np.empty((len(plans), len(self.kernel.base.cost)))
        if plans:
            _cost_each(self.kernel, np.array([self._rates(plan) for plan in plans]), costs, False)
        return costs

    def _rates(self, plan: Plan) -> Ints:
        return np.array(held(plan.rates, self._shape[1]), np.int64, order="C")

    def _fits(self, plan: Plan) -> bool:
        """Makes it the base. A margin is wanted, for the plans near it."""
        fits = _cost_each(self.kernel, self._rates(plan)[None], np.empty((0, 0)), True)
        return fits and 4 * self.kernel.base.last_entry.max() < 3 * self.kernel.slots.horizon

    def _can_grow(self) -> bool:
        base, slots = self.kernel.base, self.kernel.slots
        size = base.taken.nbytes + base.entries.nbytes + slots.time.nbytes
        return 2 * size < MOST_BYTES and 8 * slots.horizon * slots.length < NEVER


def fast_costs(samples: Samples, window: Window, plans: Sequence[Plan]) -> Floats:
    """[plan, sample], for any plans."""
    highest = np.max([plan.rates.max(axis=1) for plan in plans], axis=0)
    columns = max(window.periods + 1, *(plan.rates.shape[1] for plan in plans))
    return Simulator(samples, window, highest, columns).costs(plans)


@heapless
def _cost_each(kernel: Kernel, rates: Ints, costs: Floats, as_base: bool) -> bool:
    """One function for both jobs, since each that Python calls compiles the whole kernel again."""
    if as_base:
        return rebase(kernel, rates[0])
    for plan in range(len(rates)):
        propose(kernel, rates[plan])
        for sample in range(costs.shape[1]):
            costs[plan, sample] = sample_cost(kernel, sample, np.inf, np.bool_(False))
    return True
