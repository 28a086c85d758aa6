"""The scenario tree: from when on scenarios can be told apart."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from ctop_models.case.case import Case
from ctop_models.case.solving import Branch
from ctop_models.case.tree_checks import tree_faults
from ctop_models.errors import refuse
from ctop_models.problem.programme import Programme


@dataclass(frozen=True)
class ScenarioTree:
    """Stage 0 knows nothing, and stage s starts in period `branches[s - 1]`.

    The scenarios that look alike in a stage form a node, which goes by the first of them.
    """

    branches: tuple[int, ...]
    nodes: tuple[tuple[int, ...], ...]  # [stage][scenario]

    def stage(self, period: int) -> int:
        return bisect_right(self.branches, period)

    def node(self, stage: int, scenario: int) -> int:
        """Past the last stage comes hindsight, in which each scenario stands alone."""
        return self.nodes[stage][scenario] if stage < len(self.nodes) else scenario

    def nodes_in(self, stage: int) -> list[int]:
        return [scenario for scenario in range(len(self.nodes[0])) if self.node(stage, scenario) == scenario]


def scenario_tree(case: Case, programme: Programme) -> ScenarioTree:
    """The case's own tree, or else the one that its capacities imply."""
    if case.tree is None:
        return inferred_tree(programme)
    refuse(tree_faults(case))
    window = programme.window
    observed = [
        (window.after_start(branch.time) // window.period_seconds, _group_of(branch, programme.scenarios))
        for branch in case.tree
    ]
    return _tree_from(len(programme.scenarios), observed)


def inferred_tree(programme: Programme) -> ScenarioTree:
    """Two scenarios part in the first period in which any of their capacities differ."""
    by_period = programme.capacity.transpose(2, 1, 0).tolist()
    observed = [(period, [tuple(seen) for seen in capacities]) for period, capacities in enumerate(by_period)]
    return _tree_from(len(programme.scenarios), observed)


def unbranched_tree(programme: Programme) -> ScenarioTree:
    """All that a static model needs."""
    return _tree_from(len(programme.scenarios), [])


def _tree_from(scenarios: int, observed: Iterable[tuple[int, Iterable[Hashable]]]) -> ScenarioTree:
    """`observed` is what each scenario shows in a period, in order of time."""
    branches, nodes = [], [(0,) * scenarios]
    for period, seen in observed:
        histories = list(zip(nodes[-1], seen, strict=True))
        parted = tuple(histories.index(history) for history in histories)
        if parted != nodes[-1]:
            branches.append(period)
            nodes.append(parted)
    return ScenarioTree(tuple(branches), tuple(nodes))


def _group_of(branch: Branch, scenarios: Iterable[str]) -> list[int]:
    number_of = {name: number for number, group in enumerate(branch.groups) for name in group}
    return [number_of[name] for name in scenarios]
