"""The plan in force at some moment, and what it leaves to decide."""

from dataclasses import dataclass, replace

import numpy as np

from ctop_models.allocation.allocate import Allocation
from ctop_models.problem.arrays import NONE, Flags, Ints, owners_of
from ctop_models.problem.demand import Demand
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem, apply_programme
from ctop_models.problem.programme import Programme
from ctop_models.window import Window


@dataclass(frozen=True, eq=False)
class InForce:
    at: int  # seconds from `start`
    plan: Plan
    allocation: Allocation

    def has_left(self, demand: Demand) -> Flags:
        """[flight]. One that is due at this very second is still on the ground."""
        return demand.departure + self.allocation.delay < self.at


def periods_begun(window: Window, at: int) -> int:
    """A period has one rate, so it is past as soon as it has begun."""
    return max(0, -(-at // window.period_seconds))


def problem_at(programme: Programme, demand: Demand, in_force: InForce, notice: Ints) -> Problem:
    """Flights that have left are kept, and no other can leave in the past. `notice[option]` is its RMNT.

    Under the plan in force, this problem gives every flight what it has already.
    """
    allocation, left = in_force.allocation, in_force.has_left(demand)
    flight = owners_of(demand.option_start)
    earliest = in_force.at + notice
    # What a flight has been told needs no more notice. Another route does, and so does an earlier time.
    earliest[allocation.option] = np.minimum(earliest[allocation.option], demand.departure + allocation.delay)
    revisable = replace(
        demand,
        kept_option=np.where(left, allocation.option - demand.option_start[:-1], NONE),
        kept_delay=np.where(left, allocation.delay, 0),
        gate_kept_slot=np.where(left[flight[owners_of(demand.gate_start)]], allocation.slot, NONE),
        earliest_departure=np.maximum(demand.earliest_departure, earliest),
    )
    return apply_programme(programme, revisable)


def changed(before: Allocation, after: Allocation) -> Flags:
    """[flight]: it has another option or delay."""
    return (before.option != after.option) | (before.delay != after.delay)
