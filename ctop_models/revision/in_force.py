"""The plan in force at some time, and what it leaves to decide."""

from dataclasses import dataclass, replace

import numpy as np

from ctop_models.allocation.allocate import Allocation
from ctop_models.case.case import Case
from ctop_models.problem.arrays import NONE, Flags, Ints, held, owners_of
from ctop_models.problem.demand import Demand
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem, apply_programme
from ctop_models.problem.programme import Programme
from ctop_models.search.space import Issued
from ctop_models.window import Window


@dataclass(frozen=True, eq=False)
class InForce:
    at: int  # seconds from `start`
    plan: Plan
    allocation: Allocation

    def has_left(self, demand: Demand) -> Flags:
        """[flight]. One that is due at this very second is still on the ground."""
        return demand.departure + self.allocation.delay < self.at

    def issued(self, case: Case) -> Issued:
        """What a search must keep, and the price of what it changes."""
        return Issued(self.plan, periods_begun(case.window, self.at), self.allocation, change_price(case))


def change_price(case: Case) -> float:
    """Of a flight that has been told its time, in the case's units of cost."""
    return case.revising.change_minutes / case.period_minutes * case.costs.ground


def as_issued(programme: Programme, case: Case, nominal: Ints, max_rate: Ints) -> Programme:
    """A new forecast keeps the nominal capacity, or past rates would change. It can only raise `max_rate`."""
    is_set = [fca.max_rate is not None for fca in case.fcas.values()]
    highest = np.where(is_set, programme.max_rate, np.maximum(programme.max_rate, max_rate))
    return replace(programme, nominal=nominal, max_rate=highest)


def periods_begun(window: Window, at: int) -> int:
    """A period has one rate, so it is past as soon as it has begun."""
    return max(0, -(-at // window.period_seconds))


def problem_at(programme: Programme, demand: Demand, in_force: InForce) -> Problem:
    """Flights that have left are kept, and no other can leave in the past.

    Under the plan in force, this problem gives every flight what it has already.
    """
    allocation, left = in_force.allocation, in_force.has_left(demand)
    flight = owners_of(demand.option_start)
    earliest = in_force.at + demand.notice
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


def rates_flown(window: Window, before: Ints, at: int, plan: Plan) -> Ints:
    """[fca, period]: the past as it was, and then the new plan's rates. An FCA may be `OPEN` in part."""
    periods = max(before.shape[1], plan.rates.shape[1])
    return np.where(
        np.arange(periods) < periods_begun(window, at), held(before, periods), held(plan.rates, periods)
    )


def changed(before: Allocation, after: Allocation) -> Flags:
    """[flight]: it has another option or delay."""
    return (before.option != after.option) | (before.delay != after.delay)
