"""The whole-flight models as a textbook would write them.

One binary for each scenario, flight, option and delay, with no groups, no ground queues and no shared
variables: nonanticipativity is an equation for each pair of scenarios.
"""

from collections import defaultdict
from itertools import combinations, pairwise, product
from math import inf

import highspy

PERIODS = 16


def textbook_cost(problem, chooses_routes, information):
    programme, solver = problem.programme, highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    scenarios, entering = range(len(programme.scenarios)), defaultdict(list)
    for flight in problem.controlled.nonzero()[0]:
        departure = problem.demand.departure[flight] // programme.window.period_seconds
        choices = list(_choices(problem, flight, chooses_routes))
        made = {}
        for scenario, (number, (path, entry, _, price)) in product(scenarios, enumerate(choices)):
            made[scenario, number] = solver.addBinary(programme.probability[scenario] * price)
            entering[scenario, path, entry].append(made[scenario, number])
        for scenario in scenarios:
            solver.addConstr(sum(made[scenario, number] for number in range(len(choices))) == 1)
        for (one, other), (number, choice) in product(combinations(scenarios, 2), enumerate(choices)):
            decided = {"static": -inf, "semi-dynamic": departure, "dynamic": departure + choice[2]}
            if decided.get(information, inf) < _parting(programme, one, other):
                solver.addConstr(made[one, number] == made[other, number])
    for scenario in scenarios:
        _add_airspace(solver, problem, scenario, entering)
    solver.run()
    assert solver.getModelStatus() in (
        highspy.HighsModelStatus.kOptimal,
        highspy.HighsModelStatus.kModelEmpty,
    )
    return solver.getObjectiveValue()


def _choices(problem, flight, chooses_routes):
    demand, length = problem.demand, problem.programme.window.period_seconds
    first, last = demand.option_start[flight : flight + 2]
    for option, delay in product(range(first, last if chooses_routes else first + 1), range(PERIODS)):
        path = demand.paths[problem.path[option]]
        entry = problem.entry_time[option] // length + delay if path else 0
        if entry < PERIODS:
            yield path, entry, delay, (demand.rtc[option] / length + delay) * problem.programme.ground_cost


def _parting(programme, one, other):
    differs = (programme.capacity[:, one] != programme.capacity[:, other]).any(axis=0)
    return differs.argmax() if differs.any() else inf


def _add_airspace(solver, problem, scenario, entering):
    price = problem.programme.probability[scenario] * problem.programme.air_cost
    through = defaultdict(list)
    for path in sorted({path for _, path, _ in entering if path}):
        arriving = [sum(entering.get((scenario, path, period), [])) for period in range(PERIODS)]
        for pca, following in pairwise((*path, None)):
            crossing, holding = [solver.addIntegral() for _ in range(PERIODS)], 0
            for period in range(PERIODS):
                before, holding = holding, solver.addVariable(obj=price)
                solver.addConstr(crossing[period] + holding - before - arriving[period] == 0)
                through[pca, period].append(crossing[period])
            travel = 0 if following is None else problem.travel[pca, following]
            solver.addConstr(holding + sum(crossing[PERIODS - travel :]) == 0)
            arriving = [0] * travel + crossing
    for (pca, period), crossings in through.items():
        left = problem.capacity_left[pca, scenario].tolist()
        solver.addConstr(sum(crossings) <= left[min(period, len(left) - 1)])
