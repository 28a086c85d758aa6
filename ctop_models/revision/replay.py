"""Each scenario as it would unfold, with a revision whenever the scenario tree branches."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ctop_models.allocation.allocate import Allocation, allocate
from ctop_models.allocation.cost import Cost, cost_of_allocation
from ctop_models.case.case import Case
from ctop_models.problem.arrays import Ints
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem, apply_programme
from ctop_models.problem.programme import Programme
from ctop_models.revision.in_force import InForce, changed, periods_begun, problem_at
from ctop_models.revision.revise import revise
from ctop_models.stochastic.tree import ScenarioTree
from ctop_models.window import Window
from ctop_models.workers import Workers


class Node(NamedTuple):
    at: int  # seconds from `start`
    scenarios: tuple[int, ...]  # those that are still possible then


class Revised(NamedTuple):
    """What the revision at a node did. Costs are exact, and expected over the node's scenarios."""

    node: Node
    departed: int  # controlled flights
    changed: int
    in_force_total: float
    total: float
    interrupted: bool


class Ending(NamedTuple):
    """How one scenario turns out."""

    plan: Plan
    static: Cost
    revised: Cost


@dataclass(frozen=True)
class Replay:
    revisions: list[Revised]
    endings: list[Ending]  # by scenario


def nodes_of(tree: ScenarioTree, window: Window, issued_at: int) -> list[Node]:
    """In order of time, each group of scenarios that learns something while a rate can still change."""
    scenarios = range(len(tree.nodes[0]))
    # Branches that precede the plan's issue are all known at once, so the last of them stands.
    stages = {max(period * window.period_seconds, issued_at): s for s, period in enumerate(tree.branches, 1)}
    known, nodes = {tuple(scenarios)}, []
    for at, stage in stages.items():
        groups = [tuple(s for s in scenarios if tree.node(stage, s) == node) for node in tree.nodes_in(stage)]
        if periods_begun(window, at) < window.periods:
            nodes += [Node(at, group) for group in groups if group not in known]
        known.update(groups)
    return nodes


def replay(
    problem: Problem,
    plan: Plan,
    nodes: list[Node],
    notice: Ints,
    case: Case,
    workers: Workers,
    say: Callable[[str], None],
) -> Replay:
    """One search for each node, which sees its own scenarios alone. An interrupt ends the revising."""
    programme, static = problem.programme, allocate(problem, plan)
    states, revisions = dict.fromkeys(range(len(programme.scenarios)), (plan, static)), []
    for number, node in enumerate(nodes, 1):
        known = _knowing(programme, node.scenarios)
        when = f"{programme.window.moment(node.at):%H:%M}Z"
        say(f"Revision {number} of {len(nodes)}, at {when}, for {', '.join(known.scenarios)}...")
        in_force = InForce(node.at, *states[node.scenarios[0]])
        revisable = problem_at(known, problem.demand, in_force, notice)
        revised, interrupted = _revised_plan(revisable, in_force, case, workers)
        allocation = allocate(revisable, revised)
        states |= dict.fromkeys(node.scenarios, (revised, allocation))
        revisions.append(
            Revised(
                node,
                departed=int((in_force.has_left(problem.demand) & problem.controlled).sum()),
                changed=int(changed(in_force.allocation, allocation).sum()),
                in_force_total=cost_of_allocation(revisable, in_force.allocation).total,
                total=cost_of_allocation(revisable, allocation).total,
                interrupted=interrupted,
            )
        )
        if interrupted:
            break
    return Replay(revisions, [_ending(problem, s, static, *state) for s, state in states.items()])


def _revised_plan(problem: Problem, in_force: InForce, case: Case, workers: Workers) -> tuple[Plan, bool]:
    """With whether it was interrupted. If that was before its search, the earlier revisions are not lost."""
    try:
        result = revise(problem, in_force, case, workers).result
    except KeyboardInterrupt:
        return in_force.plan, True
    return result.plan, result.interrupted


def _ending(problem: Problem, scenario: int, static: Allocation, plan: Plan, revised: Allocation) -> Ending:
    come_true = apply_programme(_knowing(problem.programme, (scenario,)), problem.demand)
    return Ending(plan, cost_of_allocation(come_true, static), cost_of_allocation(come_true, revised))


def _knowing(programme: Programme, scenarios: tuple[int, ...]) -> Programme:
    """With these scenarios alone. If none of them was thought possible, they are equally likely."""
    weight = programme.probability[list(scenarios)]
    weight = weight if weight.any() else np.ones(len(weight))
    return replace(
        programme,
        scenarios=tuple(programme.scenarios[scenario] for scenario in scenarios),
        probability=weight / weight.sum(),
        capacity=programme.capacity[:, list(scenarios)],
    )
