"""What a plan does on the forecast: to each flight, to each resource, and in cost."""

from dataclasses import dataclass

import numpy as np

from ctop_models.allocation.allocate import Allocation, allocate
from ctop_models.allocation.cost import Cost, cost_of_allocation
from ctop_models.problem.arrays import NEVER, Flags, Floats, Ints
from ctop_models.problem.loads import fca_loads, pca_loads
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Outcome:
    problem: Problem
    allocation: Allocation
    cost: Cost
    option: Ints  # [controlled flight], as are the next two
    delay: Ints
    rerouted: Flags
    fca_loads: Ints  # [fca, period]
    pca_loads: Ints  # [pca, period]
    air_minutes: Floats  # [scenario]

    def issue_by(self, rmnt_minutes: Floats) -> int | None:
        """The last second at which every flight that the plan changes can be told, if it changes any.

        A flight must hear before it would have left, and its option's least notice before it does leave.
        """
        departure = self.problem.demand.departure[self.problem.controlled]
        told = departure + np.fmin(0, self.delay - np.ceil(rmnt_minutes * 60))
        changed = self.rerouted | (self.delay > 0)
        return int(told[changed].min()) if changed.any() else None


def outcome_of(problem: Problem, plan: Plan) -> Outcome:
    allocation = allocate(problem, plan)
    cost, option = cost_of_allocation(problem, allocation), allocation.option[problem.controlled]
    return Outcome(
        problem,
        allocation,
        cost,
        option,
        allocation.delay[problem.controlled],
        problem.demand.option_number[option] != 1,
        fca_loads(problem, allocation.option, allocation.delay, problem.iat < NEVER),
        pca_loads(problem, allocation.option, allocation.delay),
        cost.holding.sum(axis=(1, 2)) * problem.programme.window.period_seconds / 60,
    )
