"""The plans that the search may return."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctop_models.allocation.allocate import Allocation
from ctop_models.case.rate_limits import Variables, variables_from
from ctop_models.case.searching import Search
from ctop_models.problem.arrays import NONE, Flags, Floats, Ints, held
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.programme import Programme

STEP_WEIGHT = 2  # in a plan's roughness, of a change between periods against a distance from capacity


@dataclass(frozen=True)
class Issued:
    """In a revision: the plan in force, whose first `periods` are past.

    Past rates stay, unless the FCA is opened. One that was open and is now metered has `max_rate` there.
    """

    plan: Plan
    periods: int
    allocation: Allocation | None = None  # what the flights were told
    change_price: float = 0.0  # of each flight that gets something else on the forecast; no part of `total`
    tolerance: int = 0  # seconds by which a delay may move without being a change


class Position(NamedTuple):
    """A plan as the search holds it. An open FCA keeps its values, for when it is metered again."""

    values: Ints  # [variable]
    opened: Flags  # [fca]

    def copy(self) -> "Position":
        return Position(self.values.copy(), self.opened.copy())


@dataclass(frozen=True, eq=False)
class Space:
    programme: Programme
    variables: Variables
    tuned: Flags  # [fca]
    capacity: Ints  # [variable]: the capacity behind it in the median scenario, within its bounds

    def project(self, plan: Plan) -> Plan:
        """A plan near this one that keeps every limit. One that keeps them already is unchanged."""
        opened = np.where(plan.open, self.variables.may_open, ~self.variables.may_meter)
        return self.plan(self.values(plan), opened)

    def position(self, plan: Plan) -> Position:
        """For a plan that keeps every limit."""
        return Position(self.values(plan), plan.open)

    def values(self, plan: Plan) -> Ints:
        """Each variable's rate. Those of an open FCA are as high as they go."""
        variables, rates = self.variables, held(plan.rates, self.programme.window.periods)
        total = np.cumsum(np.pad(rates, ((0, 0), (1, 0))), axis=1)
        mean = (total[variables.fca, variables.stop] - total[variables.fca, variables.start]) / (
            variables.stop - variables.start
        )
        return self.within_limits(np.where(plan.open[variables.fca], variables.upper, np.rint(mean)))

    def within_limits(self, wanted: Floats | Ints) -> Ints:
        variables = self.variables
        values = np.clip(wanted, variables.lower, variables.upper).astype(np.int64)
        if (np.abs(np.diff(values)) > variables.step[1:]).any():
            for variable in range(1, len(values)):
                before, step = values[variable - 1], variables.step[variable]
                values[variable] = min(max(values[variable], before - step), before + step)
        return values

    def plan(self, values: Ints, opened: Flags) -> Plan:
        rates = np.repeat(self.programme.nominal[:, None], self.programme.window.periods + 1, axis=1)
        rates[:, :-1][self.programme.active] = np.repeat(values, self.variables.stop - self.variables.start)
        rates[opened] = OPEN
        return Plan(rates)

    def roughness(self, plan: Plan) -> int:
        """How much it meters, strays from capacity and zigzags. It breaks ties between plans."""
        fca = self.variables.fca
        values, metered = plan.rates[fca, self.variables.start], ~plan.open[fca]
        steps = np.abs(np.diff(values))[fca[1:] == fca[:-1]].sum()
        return int(STEP_WEIGHT * steps + (1 + np.abs(values - self.capacity))[metered].sum())

    @property
    def free(self) -> Flags:
        """[variable]: the search may change it while its FCA is metered."""
        variables = self.variables
        return (self.tuned & variables.may_meter)[variables.fca] & (variables.lower < variables.upper)

    @property
    def switchable(self) -> Flags:
        """[fca]: the search may open it or meter it."""
        return self.tuned & self.variables.may_open & self.variables.may_meter

    @property
    def highest(self) -> Ints:
        """[fca]: no plan here has a higher rate."""
        highest = self.programme.nominal.copy()
        np.maximum.at(highest, self.variables.fca, self.variables.upper)
        return highest


def space_from(
    programme: Programme, settings: Search, issued: Issued | None = None, given: Plan | None = None
) -> Space:
    """An FCA that the settings neither tune nor limit keeps the rates of `given`, just as they are."""
    window, pinned = programme.window, np.full(programme.active.shape, NONE)
    tuned = np.array([settings.fcas is None or fca in settings.fcas for fca in programme.fcas])
    stays = np.zeros_like(tuned)
    if given is not None:
        stays = ~tuned & ~np.isin(programme.fcas, [fca for limit in settings.limits for fca in limit.fca])
        pinned[stays] = held(given.rates, window.periods)[stays]
    if issued is not None:
        past = np.arange(window.periods) < issued.periods
        rates = np.where(issued.plan.open[:, None], programme.max_rate[:, None], issued.plan.rates)
        pinned[:, past] = held(rates, window.periods)[:, past]
    variables = variables_from(settings, window, programme.fcas, programme.active, programme.max_rate, pinned)
    if given is not None:
        variables.may_open[stays], variables.may_meter[stays] = given.open[stays], ~given.open[stays]
    if issued is not None:
        over = ~programme.active[:, max(issued.periods, 0) :].any(axis=1)
        variables.may_open[over], variables.may_meter[over] = issued.plan.open[over], ~issued.plan.open[over]
    median = np.quantile(
        programme.fca_capacity(), 0.5, axis=1, weights=programme.probability, method="inverted_cdf"
    )
    return Space(
        programme=programme,
        variables=variables,
        tuned=tuned,
        capacity=np.clip(median[variables.fca, variables.start], variables.lower, variables.upper),
    )
