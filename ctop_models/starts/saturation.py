"""Saturation: a static model plans no more slots than it has flights, so it is given far too many."""

from collections import Counter
from dataclasses import dataclass, replace
from math import ceil
from typing import Literal

import numpy as np

from ctop_models.allocation.allocate import allocate
from ctop_models.allocation.cost import cost_of, cost_of_allocation
from ctop_models.case.solving import Saturation, Solver
from ctop_models.problem.arrays import Ints, owners_of
from ctop_models.problem.demand import Path
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.starts.costing import Costed
from ctop_models.stochastic.delays import default_options
from ctop_models.stochastic.ending import TimeLimitError
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.flows import flows_within
from ctop_models.stochastic.groups import Choice, Group
from ctop_models.stochastic.network import network_of
from ctop_models.stochastic.paths import Paths, esom_paths, splits_of
from ctop_models.stochastic.rates import plan_from_rates, rates_of_flows
from ctop_models.stochastic.tree import unbranched_tree

Ending = Literal["solved", "fixed point", "cycle", "round limit", "time limit"]
Load = dict[tuple[Path, int], float]  # flights, by path and period of entry


@dataclass(frozen=True)
class Rounds:
    plans: list[Costed]  # none if the solver ran out of time at once
    ending: Ending


def uniform_saturation(problem: Problem, settings: Saturation, solver: Solver) -> Rounds:
    """The same demand on every path in every period, well above any capacity."""
    programme, paths = problem.programme, esom_paths(problem)
    flights = settings.multiplier * max(programme.nominal.max(), programme.capacity.max())
    periods = range(programme.window.periods)
    load = {(path, period): flights for path in _metered_paths(problem, paths) for period in periods}
    try:
        plan = _saturated_plan(problem, paths, load, default_options(problem), settings, solver)
    except TimeLimitError:
        return Rounds([], "time limit")
    return Rounds([Costed(plan, cost_of(problem, plan))], "solved")


def guided_saturation(problem: Problem, settings: Saturation, solver: Solver) -> Rounds:
    """Each round multiplies the demand on the options that the last round's plan allocated."""
    paths, options = esom_paths(problem), default_options(problem)
    plans: list[Costed] = []
    loads = [_guided_load(problem, paths, options, settings.multiplier)]
    while len(plans) < settings.rounds:
        try:
            plan = _saturated_plan(problem, paths, loads[-1], options, settings, solver)
        except TimeLimitError:
            return Rounds(plans, "time limit")
        allocation = allocate(problem, plan)
        plans.append(Costed(plan, cost_of_allocation(problem, allocation)))
        options = allocation.option
        load = _guided_load(problem, paths, options, settings.multiplier)
        if load in loads:
            return Rounds(plans, "fixed point" if load == loads[-1] else "cycle")
        loads.append(load)
    return Rounds(plans, "round limit")


def _metered_paths(problem: Problem, paths: Paths) -> list[Path]:
    """Those that lead through an FCA to a PCA, the commonest first."""
    demand = problem.demand
    options = np.unique(owners_of(demand.gate_start)[problem.captured])
    counts = Counter(paths.of_option[option] for option in options[problem.path[options] > 0].tolist())
    return [path for path, _ in counts.most_common() if path]


def _guided_load(problem: Problem, paths: Paths, options: Ints, multiplier: float) -> Load:
    """Where nothing enters, one flight does, or no rate could ever grow from 0."""
    window = problem.programme.window
    flown = [option for option in options[problem.controlled].tolist() if paths.of_option[option]]
    counts = Counter((paths.of_option[o], int(paths.entry_time[o]) // window.period_seconds) for o in flown)
    entered = {(path[0], period) for path, period in counts}
    commonest = {path[0]: path for path in reversed(_metered_paths(problem, paths))}
    idle = [
        (path, t) for at, path in commonest.items() for t in range(window.periods) if (at, t) not in entered
    ]
    return {cell: flights * multiplier for cell, flights in counts.items()} | dict.fromkeys(idle, 1)


def _saturated_plan(
    problem: Problem, paths: Paths, load: Load, options: Ints, settings: Saturation, solver: Solver
) -> Plan:
    """Only the window's rates are wanted, and they are rounded, so flights need not clear, nor be whole."""
    programme, family = problem.programme, replace(FAMILIES[settings.model], whole=False)
    groups = [
        Group((Choice(stage=0, position=0, delay=0, path=path, entry=period, queue=()),), ceil(flights))
        for (path, period), flights in sorted(load.items())
    ]
    splits = splits_of(problem, paths, options) if family.flow == "split" else None
    network = network_of(problem, unbranched_tree(programme), family, groups, paths, splits)
    span = max((paths.offsets(path)[-1] for path, _ in load), default=0)
    flows = flows_within(network, programme.window.periods + span + 4, solver)
    released = np.zeros_like(flows.crossing)
    np.add.at(released, np.array([queue.air for queue in network.ground], np.int64), flows.released)
    offered = np.flatnonzero(problem.controlled[owners_of(problem.demand.option_start)])
    rates = rates_of_flows(network, paths, released, offered)[:, 0]
    unused = rates[:, : programme.window.periods].sum(axis=1, keepdims=True) < 0.5
    return plan_from_rates(programme, np.where(unused, programme.nominal[:, None], rates))
