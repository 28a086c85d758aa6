"""The cost of a plan, with the integer programme of the paper's appendix in Pyomo and CBC."""

from collections import Counter, defaultdict
from itertools import pairwise
from statistics import median_low

import pyomo.environ as pyo

from ctop_models.stochastic.solvers import available_solvers
from tests.reference.allocation import Assignment, allocate


def plan_cost(case, capacity, flights, rates):
    """`reroute`, `ground`, `air` and `total`. `capacity` is by PCA, scenario and period."""
    assignments = allocate(case, flights, rates)
    return assigned_cost(
        case, capacity, flights, {k: (a.option.number, a.delay) for k, a in assignments.items()}
    )


def assigned_cost(case, capacity, flights, told):
    """Likewise from each controlled flight's option number and delay."""
    length = case.window.period_seconds
    mine = [
        Assignment(option, told[flight.id][1], {})
        for flight in flights
        for option in flight.options
        if flight.controlled and option.number == told[flight.id][0]
    ]
    entries = Counter(
        (tuple(pca for _, pca in one.option.path), (one.option.path[0][0] + one.delay) // length)
        for one in mine
        if one.option.path
    )
    parts = {
        "reroute": sum(one.option.rtc for one in mine) / length * case.costs.ground,
        "ground": sum(one.delay for one in mine) / length * case.costs.ground,
        "air": _air_cost(case, capacity, flights, entries) if entries else 0.0,
    }
    return parts | {"total": sum(parts.values())}


def _travel_times(flights, length):
    differences = defaultdict(list)
    for option in (option for flight in flights if flight.controlled for option in flight.options):
        for (left, source), (reached, target) in pairwise(option.path):
            differences[source, target].append(reached // length - left // length)
    return {link: median_low(periods) for link, periods in differences.items()}


def _capacity_left(case, capacity, flights, horizon):
    length = case.window.period_seconds
    fixed = Counter(
        (pca, time // length) for f in flights if not f.controlled for time, pca in f.options[0].path
    )
    left = {}
    for pca, by_scenario in zip(case.pcas, capacity, strict=True):
        for scenario, offered in zip(case.scenarios, by_scenario, strict=True):
            waiting = 0
            for period in range(horizon):
                waiting += fixed[pca, period] - int(offered[min(period, len(offered) - 1)])
                left[pca, scenario, period], waiting = max(-waiting, 0), max(waiting, 0)
    return left


def _air_cost(case, capacity, flights, entries):
    travel = _travel_times(flights, case.window.period_seconds)
    longest = max(sum(travel[link] for link in pairwise(path)) for path, _ in entries)
    horizon = max(period for _, period in entries) + longest + 8
    while True:
        model = _programme(case, entries, travel, _capacity_left(case, capacity, flights, horizon), horizon)
        results = pyo.SolverFactory("cbc", executable=available_solvers()["cbc"]).solve(model)
        pyo.assert_optimal_termination(results)
        through = sum(crossing.value for (_, _, last, _, _), crossing in model.crossing.items() if last)
        if round(through) == entries.total() * len(case.scenarios):
            return pyo.value(model.cost)
        horizon *= 2


def _programme(case, entries, travel, left, horizon):
    paths = sorted({path for path, _ in entries})
    places = [(number, pca, pca == path[-1]) for number, path in enumerate(paths) for pca in path]
    model = pyo.ConcreteModel()
    model.holding = pyo.Var(places, list(case.scenarios), range(horizon), domain=pyo.NonNegativeIntegers)
    model.crossing = pyo.Var(places, list(case.scenarios), range(horizon), domain=pyo.NonNegativeIntegers)

    @model.Constraint(places, list(case.scenarios), range(horizon))
    def conservation(m, number, pca, last, scenario, period):
        path = paths[number]
        if pca == path[0]:
            arriving = entries[path, period]
        else:
            source = path[path.index(pca) - 1]
            sent = period - travel[source, pca]
            arriving = m.crossing[number, source, False, scenario, sent] if sent >= 0 else 0
        here = number, pca, last, scenario
        held = m.holding[*here, period - 1] if period else 0
        return m.crossing[*here, period] == arriving + held - m.holding[*here, period]

    @model.Constraint(sorted({pca for _, pca, _ in places}), list(case.scenarios), range(horizon))
    def capacity(m, pca, scenario, period):
        crossing = sum(m.crossing[*place, scenario, period] for place in places if place[1] == pca)
        return crossing <= left[pca, scenario, period]

    holding = sum(case.scenarios[index[3]] * held for index, held in model.holding.items())
    model.cost = pyo.Objective(expr=case.costs.air * holding)
    return model
