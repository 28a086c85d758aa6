"""The Pyomo model of a network: one function for each family of constraints.

A decision has one variable for each node of the scenario tree, so nonanticipativity needs no constraint.
Indices are numbers, so no name of the user's reaches a solver. A flight may outstay the horizon for free:
that only relaxes the model, and so an optimum in which none does is the optimum of every longer horizon.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.environ import ConcreteModel, NonNegativeIntegers, NonNegativeReals, Objective, Var, quicksum

from ctop_models.problem.arrays import held
from ctop_models.stochastic.network import Network

Expression = Any
# A scenario of probability 0 weighs this much, or nothing would move its flights on.
LEAST_WEIGHT = 1e-5


def build_model(network: Network, periods: int) -> ConcreteModel:
    """The linear relaxation. `add_whole_flights` completes it for every family but ESOM."""
    model = ConcreteModel()
    add_variables(model, network, periods)
    for add in CONSTRAINTS:
        add(model, network)
    add_expected_cost(model, network)
    return model


def add_variables(model: ConcreteModel, network: Network, periods: int) -> None:
    tree, scenarios = network.tree, range(len(network.problem.programme.scenarios))
    nodes = [tree.nodes_in(stage) for stage in range(len(tree.nodes) + 1)]
    choices = [
        (number, index, node)
        for number, group in enumerate(network.groups)
        for index, choice in enumerate(group.choices)
        for node in nodes[choice.stage]
    ]
    ground = [
        (number, period, node)
        for number, queue in enumerate(network.ground)
        for period in range(queue.first, periods)
        for node in nodes[queue.stage(period)]
    ]
    air = [
        (number, period, scenario)
        for number, queue in enumerate(network.air)
        for period in range(queue.first, periods)
        for scenario in scenarios
    ]
    model.periods = periods
    model.chosen = Var(choices, domain=NonNegativeReals)
    model.released = Var(ground, domain=NonNegativeReals)
    model.waiting = Var(model.released.index_set(), domain=NonNegativeReals)
    model.crossing = Var(air, domain=NonNegativeReals)
    model.holding = Var(model.crossing.index_set(), domain=NonNegativeReals)


def add_one_choice(model: ConcreteModel, network: Network) -> None:
    """In every scenario, each flight of a group makes one choice."""
    tree, groups = network.tree, network.groups
    cases = [(g, node) for g, group in enumerate(groups) for node in tree.nodes_in(group.choices[-1].stage)]

    @model.Constraint(cases)
    def one_choice(m: ConcreteModel, group: int, node: int) -> Expression:
        choices = enumerate(groups[group].choices)
        return (
            quicksum(m.chosen[group, c, tree.node(choice.stage, node)] for c, choice in choices)
            == groups[group].size
        )


def add_ground_conservation(model: ConcreteModel, network: Network) -> None:
    """Flights that join a ground queue are released or wait."""
    tree, joining = network.tree, defaultdict(list)
    for key, queue in network.joins.items():
        joining[queue, network.choice(key).entry].append((key, network.choice(key).stage))

    @model.Constraint(model.released.index_set())
    def ground_conservation(m: ConcreteModel, queue: int, period: int, node: int) -> Expression:
        present = [m.chosen[*key, tree.node(stage, node)] for key, stage in joining.get((queue, period), ())]
        if period > network.ground[queue].first:
            present.append(
                m.waiting[queue, period - 1, tree.node(network.ground[queue].stage(period - 1), node)]
            )
        return m.released[queue, period, node] + m.waiting[queue, period, node] == quicksum(present)


def add_air_conservation(model: ConcreteModel, network: Network) -> None:
    """Flights that reach a resource, from the ground or from upstream, cross it or hold."""
    entering, upstream = _entering(model, network), _upstream(model, network)

    @model.Constraint(model.crossing.index_set())
    def air_conservation(m: ConcreteModel, queue: int, period: int, scenario: int) -> Expression:
        present = entering(queue, period, scenario) + upstream(queue, period, scenario)
        if period > network.air[queue].first:
            present.append(m.holding[queue, period - 1, scenario])
        return m.crossing[queue, period, scenario] + m.holding[queue, period, scenario] == quicksum(present)


def add_capacity_limits(model: ConcreteModel, network: Network) -> None:
    """Flows that share a PCA share what fixed traffic leaves of it."""
    left, sharing = held(network.problem.capacity_left, model.periods).tolist(), defaultdict(list)
    for (queue, period, scenario), crossing in model.crossing.items():
        if (pca := network.air[queue].resource) < len(left):
            sharing[pca, scenario, period].append(crossing)

    @model.Constraint(list(sharing))
    def capacity_limits(m: ConcreteModel, pca: int, scenario: int, period: int) -> Expression:
        return quicksum(sharing[pca, scenario, period]) <= left[pca][scenario][period]


def add_no_holding_at_fcas(model: ConcreteModel, network: Network) -> None:
    """An FCA that stands apart has no limit, and no queue."""
    for (queue, _, _), holding in model.holding.items():
        if network.air[queue].resource >= len(network.problem.programme.pcas):
            holding.fix(0)


def add_whole_flights(model: ConcreteModel) -> None:
    """No flight is cut in two. Waiting and holding are then whole by conservation."""
    for variable in (model.chosen, model.released, model.crossing):
        variable.domain = NonNegativeIntegers


def add_expected_cost(model: ConcreteModel, network: Network) -> None:
    """RTC, ground delay and air holding, each weighted by the probability of its node.

    Its unit is a period on the ground, so that the case's currency never meets a solver's tolerances.
    """
    programme, tree = network.problem.programme, network.tree
    probability = np.maximum(programme.probability, LEAST_WEIGHT)
    by_node = [*(np.bincount(nodes, probability) for nodes in tree.nodes), probability]
    ground = [weights.tolist() for weights in by_node]
    air = (probability * programme.air_cost / programme.ground_cost).tolist()
    terms = []
    for (group, index, node), chosen in model.chosen.items():
        choice = network.choice((group, index))
        terms.append(ground[choice.stage][node] * (choice.reroute + choice.ground) * chosen)
    terms += [
        ground[network.ground[k].stage(t)][node] * waiting for (k, t, node), waiting in model.waiting.items()
    ]
    terms += [air[scenario] * holding for (_, _, scenario), holding in model.holding.items()]
    model.expected_cost = Objective(expr=quicksum(terms))


CONSTRAINTS = (
    add_one_choice,
    add_ground_conservation,
    add_air_conservation,
    add_capacity_limits,
    add_no_holding_at_fcas,
)

_Arrivals = Callable[[int, int, int], list[Expression]]  # of an air queue, a period and a scenario


def _entering(model: ConcreteModel, network: Network) -> _Arrivals:
    """From ground queues, and from choices whose delay is final."""
    tree, queues, direct = network.tree, defaultdict(list), defaultdict(list)
    for number, queue in enumerate(network.ground):
        queues[queue.air].append((number, queue))
    for key, air in network.enters.items():
        if key not in network.joins:
            direct[air, network.choice(key).entry].append((key, network.choice(key).stage))

    def entering(air: int, period: int, scenario: int) -> list[Expression]:
        return [
            model.released[number, period, tree.node(queue.stage(period), scenario)]
            for number, queue in queues[air]
            if period >= queue.first
        ] + [model.chosen[*key, tree.node(stage, scenario)] for key, stage in direct.get((air, period), ())]

    return entering


def _upstream(model: ConcreteModel, network: Network) -> _Arrivals:
    """From the resources before, one travel time ago."""
    links = defaultdict(list)
    for number, queue in enumerate(network.air):
        for link in queue.links:
            links[link.onward].append((number, queue.first, link))

    def upstream(air: int, period: int, scenario: int) -> list[Expression]:
        return [
            link.share(period - link.travel) * model.crossing[number, period - link.travel, scenario]
            for number, first, link in links[air]
            if period - link.travel >= first
        ]

    return upstream
