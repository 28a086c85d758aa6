"""When a plan is revised in each scenario, and what is known then."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ctop_models.problem.arrays import NONE
from ctop_models.problem.programme import Programme
from ctop_models.revision.in_force import periods_begun
from ctop_models.stochastic.tree import ScenarioTree
from ctop_models.window import Window


class Node(NamedTuple):
    """A decision."""

    at: int  # seconds from `start`
    scenarios: tuple[int, ...]  # those that are still possible then


def nodes_of(tree: ScenarioTree, window: Window, issued_at: int) -> list[Node]:
    """In order of time, each group of scenarios that learns something while a rate can still change."""
    # Branches that precede the plan's issue are all known at once, so the last of them stands.
    stages = {max(period * window.period_seconds, issued_at): s for s, period in enumerate(tree.branches, 1)}
    known, nodes = set(_groups(tree, 0)), []
    for at, stage in stages.items():
        if periods_begun(window, at) < window.periods:
            nodes += [Node(at, group) for group in _groups(tree, stage) if group not in known]
        known.update(_groups(tree, stage))
    return nodes


def decision_times(window: Window, first: int, every_minutes: int) -> list[int]:
    """`first`, and then at regular intervals while a rate can still change."""
    return [
        first,
        *range(first + 60 * every_minutes, window.seconds - window.period_seconds + 1, 60 * every_minutes),
    ]


def regular_nodes(tree: ScenarioTree, window: Window, times: Sequence[int]) -> list[Node]:
    """A decision at each of these times for each group of scenarios, whether it learns something or not."""
    return [
        Node(at, group) for at in times for group in _groups(tree, tree.stage(at // window.period_seconds))
    ]


def _groups(tree: ScenarioTree, stage: int) -> list[tuple[int, ...]]:
    scenarios = range(len(tree.nodes[0]))
    return [tuple(s for s in scenarios if tree.node(stage, s) == node) for node in tree.nodes_in(stage)]


def parents_of(nodes: Sequence[Node]) -> list[int]:
    """For each node, the one before it in its scenarios, or NONE."""
    latest: dict[int, int] = {}
    parents = []
    for number, node in enumerate(nodes):
        parents.append(latest.get(node.scenarios[0], NONE))
        latest |= dict.fromkeys(node.scenarios, number)
    return parents


def knowing(programme: Programme, scenarios: tuple[int, ...]) -> Programme:
    """With these scenarios alone. If none of them was thought possible, they are equally likely."""
    weight = programme.probability[list(scenarios)]
    weight = weight if weight.any() else np.ones(len(weight))
    return replace(
        programme,
        scenarios=tuple(programme.scenarios[scenario] for scenario in scenarios),
        probability=weight / weight.sum(),
        capacity=programme.capacity[:, list(scenarios)],
    )
