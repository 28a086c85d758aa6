"""Solving a network: the values of its variables, over a horizon in which everything clears."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.environ import ConcreteModel, Var

from ctop_models.case.solving import Solver
from ctop_models.problem.arrays import Floats
from ctop_models.stochastic.constraints import add_whole_flights, build_model
from ctop_models.stochastic.ending import SolveError, SolverEnding, TimeLimitError
from ctop_models.stochastic.network import Network
from ctop_models.stochastic.solution import Effort
from ctop_models.stochastic.solvers import run_solver

_CLEARED = 1e-6  # flights; on a loop, ESOM's flow only dwindles
_MOST_PERIODS = 20_000


@dataclass(frozen=True, eq=False)
class Flows:
    """Each scenario has its own copy of the decisions that it shares with others."""

    chosen: list[Floats]  # [group][choice, scenario]
    released: Floats  # [ground queue, scenario, period]
    waiting: Floats
    crossing: Floats  # [air queue, scenario, period]
    holding: Floats
    ending: SolverEnding
    effort: Effort


def flows_until_cleared(network: Network, periods: int, solver: Solver) -> Flows:
    """Lengthens the horizon until no flight outstays it, which proves that a longer one changes nothing."""
    flows = None
    while periods <= _MOST_PERIODS:
        flows = flows_within(network, periods, solver, flows)
        if _outstaying(network, flows) <= _CLEARED:
            return flows
        if not flows.ending.in_time:
            raise TimeLimitError.of(solver, flows.ending.bound)
        periods += max(periods // 2, 4)
    raise SolveError(f"The flights do not clear within {_MOST_PERIODS:,} periods. Check the last capacities.")


def flows_within(network: Network, periods: int, solver: Solver, shorter: Flows | None = None) -> Flows:
    """A `shorter` horizon has used up some of the time, and its bound still holds."""
    spent, bound = (shorter.effort, shorter.ending.bound) if shorter else (Effort(), 0.0)
    with PauseGC():
        started = perf_counter()
        model = build_model(network, periods)
        built = perf_counter()
        deadline = None if solver.time_limit is None else built + solver.time_limit - spent.solve_seconds
        ending = _optimise(model, network, solver, deadline, bound)
    effort = Effort(
        spent.build_seconds + built - started,
        spent.solve_seconds + perf_counter() - built,
        sum(len(variable) for variable in model.component_objects(Var)),
        model.nconstraints(),
    )
    return _read(model, network, ending, effort)


def _optimise(
    model: ConcreteModel, network: Network, solver: Solver, deadline: float | None, bound: float
) -> SolverEnding:
    """The relaxation comes first. It is several times quicker, often whole already, and always a bound."""
    if not network.groups:
        return SolverEnding(in_time=True, loaded=True, bound=0.0)
    unit = network.problem.programme.ground_cost

    def run(proven: float) -> SolverEnding:
        seconds = None if deadline is None else deadline - perf_counter()
        if seconds is not None and seconds <= 0:
            raise TimeLimitError.of(solver, proven)
        return run_solver(model, solver, seconds)

    if not run(bound).in_time:
        raise TimeLimitError.of(solver, bound)
    bound = model.expected_cost() * unit
    if not network.family.whole or _is_whole(model):
        return SolverEnding(in_time=True, loaded=True, bound=bound)
    add_whole_flights(model)
    ending = run(bound)
    if not ending.in_time and not (ending.loaded and _is_incumbent(model, bound / unit)):
        raise TimeLimitError.of(solver, bound)
    return replace(ending, bound=max(bound, min(ending.bound, model.expected_cost()) * unit))


def _is_incumbent(model: ConcreteModel, bound: float) -> bool:
    """Out of time, a solver may hand back its relaxation, or a step on the way to it."""
    return _is_whole(model) and model.expected_cost() >= bound * (1 - 1e-6)


def _is_whole(model: ConcreteModel) -> bool:
    values = np.array([variable.value or 0.0 for variable in model.component_data_objects(Var)])
    return bool(np.abs(values - np.rint(values)).max() < 1e-6)


def _read(model: ConcreteModel, network: Network, ending: SolverEnding, effort: Effort) -> Flows:
    tree, scenarios = network.tree, len(network.problem.programme.scenarios)
    node = np.array([*tree.nodes, range(scenarios)])

    def tidy(values: Floats) -> Floats:
        return np.rint(values) + 0.0 if network.family.whole else np.maximum(values, 0.0)

    def by_period(variable: Var, queues: int) -> Floats:
        values = np.zeros((queues, scenarios, model.periods))
        for (queue, period, scenario), value in variable.extract_values().items():
            values[queue, scenario, period] = value or 0.0
        return tidy(values)

    def by_choice(group: int) -> Floats:
        nodes = [node[choice.stage].tolist() for choice in network.groups[group].choices]
        return tidy(np.array([[made[group, c, n] or 0.0 for n in row] for c, row in enumerate(nodes)]))

    made = model.chosen.extract_values()
    stages = [[queue.stage(period) for period in range(model.periods)] for queue in network.ground]
    shared = node[np.array(stages, np.int64).reshape(-1, model.periods)].transpose(0, 2, 1)
    return Flows(
        chosen=[by_choice(group) for group in range(len(network.groups))],
        released=np.take_along_axis(by_period(model.released, len(network.ground)), shared, axis=1),
        waiting=np.take_along_axis(by_period(model.waiting, len(network.ground)), shared, axis=1),
        crossing=by_period(model.crossing, len(network.air)),
        holding=by_period(model.holding, len(network.air)),
        ending=ending,
        effort=effort,
    )


def _outstaying(network: Network, flows: Flows) -> float:
    """Flights still on the ground, holding or on their way after the last period, over all scenarios."""
    periods = flows.crossing.shape[2]
    late = sum(flows.chosen[g][c].sum() for g, c in network.enters if network.choice((g, c)).entry >= periods)
    on_their_way = sum(
        link.share(period) * flows.crossing[number, :, period].sum()
        for number, queue in enumerate(network.air)
        for link in queue.links
        for period in range(max(periods - link.travel, 0), periods)
    )
    return float(late + on_their_way + flows.waiting[:, :, -1].sum() + flows.holding[:, :, -1].sum())
