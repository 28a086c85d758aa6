"""What a manager would try: a scenario's capacities as rates, with some FCAs open."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import SIMPLE, Plan
from ctop_models.problem.problem import Problem
from ctop_models.problem.programme import Programme
from ctop_models.search.costing import fast_on_samples, setup_from
from ctop_models.search.sampling import Draw, Stream
from ctop_models.starts.costing import Costed, Costing, cheapest_first
from ctop_models.stochastic.rates import plan_from_rates
from ctop_models.workers import Workers

_EXHAUSTIVE = 6  # With no more FCAs than this, all simple plans are tried.
_RACE = (48, 64), (160, 16), (400, 4)  # samples so far, and the most plans that go on
_DOUBT = 3  # standard errors by which a plan must trail the leader to drop out sooner
_LISTED = 3  # FCAs in a name. Longer lists are tried at one length each, so a count tells them apart.
_KEPT = 4  # at most, of those that meter every FCA, and as many of the others


class Simple(NamedTuple):
    scenario: int
    open: tuple[int, ...] = ()  # FCAs, in order

    def plan(self, programme: Programme) -> Plan:
        metered = plan_from_rates(programme, programme.fca_capacity()[:, self.scenario])
        return metered.opened(np.isin(np.arange(len(programme.fcas)), self.open))

    def name(self, programme: Programme) -> str:
        name = f"{SIMPLE}{programme.scenarios[self.scenario]} capacities"
        opened = [programme.fcas[fca] for fca in self.open]
        metered = [fca for fca in programme.fcas if fca not in opened]
        if min(len(opened), len(metered)) > _LISTED:
            return f"{name}, {len(opened)} of {len(programme.fcas)} FCAs open"
        if len(opened) > len(metered):
            return f"{name}, only {_listed(metered)} metered"
        return f"{name}, {_listed(opened)} open" if opened else name


def simple_plans(programme: Programme, costing: Costing) -> dict[Simple, Costed]:
    """Every plan that was tried: all there are, unless the FCAs are many."""
    scenarios, fcas = range(len(programme.scenarios)), range(len(programme.fcas))
    tried: dict[Simple, Costed] = {}

    def ranked(simples: Iterable[Simple]) -> list[Simple]:
        batch = costing({simple: simple.plan(programme) for simple in simples})
        tried.update(batch)
        return cheapest_first(batch)

    if len(fcas) <= _EXHAUSTIVE:
        ranked(Simple(s, opened) for s in scenarios for size in fcas for opened in combinations(fcas, size))
        return tried
    # Open the FCAs one after another, starting with the one that is missed least.
    best = ranked(Simple(scenario) for scenario in scenarios)[0].scenario
    order = [simple.open[0] for simple in ranked(Simple(best, (fca,)) for fca in fcas)]
    opened = ranked(Simple(best, tuple(sorted(order[:size]))) for size in fcas[1:])[0].open
    ranked(Simple(scenario, opened) for scenario in scenarios)
    return tried


def best_on_samples(
    problem: Problem, uncertainty: Uncertainty, plans: dict[Simple, Plan], workers: Workers
) -> list[Simple]:
    """The few with the least mean cost, best first. The best on the forecast is often only lucky."""
    shared = workers.share(setup_from(problem, Search(busy_share=0), uncertainty))
    left = list({plan: simple for simple, plan in reversed(plans.items())}.values())[::-1]
    costs = np.empty((len(left), 0))
    for samples, most in _RACE:
        if costs.size and len(left) <= _RACE[-1][1]:
            break
        draw = Draw(Stream.CHOICE, range(costs.shape[1], samples))
        costs = np.hstack((costs, fast_on_samples([plans[one] for one in left], draw, shared, workers)))
        behind = costs - costs[costs.mean(axis=1).argmin()]
        doubt = _DOUBT * behind.std(axis=1) / np.sqrt(samples)
        rows = [
            row for row in np.argsort(behind.mean(axis=1), stable=True) if behind[row].mean() <= doubt[row]
        ]
        left, costs = [left[row] for row in rows[:most]], costs[rows[:most]]
    return left


def worth_keeping(programme: Programme, tried: dict[Simple, Costed]) -> list[Simple]:
    """The cheapest that meter every FCA, and for each FCA the cheapest of the others that meters it.

    The very cheapest often leaves open an FCA that a busier day needs, so it must not be the only kind kept.
    """
    order = sorted(tried, key=lambda simple: (tried[simple].total, -len(simple.open)))
    partly_open, unmetered = [], set(range(len(programme.fcas)))
    for simple in order:
        if simple.open and unmetered.difference(simple.open):
            partly_open.append(simple)
            unmetered.intersection_update(simple.open)
    return [simple for simple in order if not simple.open][:_KEPT] + partly_open[:_KEPT]


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
