"""The scenario tree: from when on scenarios can be told apart."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

from ctop_models.case.case import Case
from ctop_models.case.solving import Branch
from ctop_models.errors import Fault, refuse, suggest
from ctop_models.problem.programme import Programme
from ctop_models.window import DAY, Window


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
    news = [
        (window.after_start(branch.time) // window.period_seconds, _group_of(branch, programme.scenarios))
        for branch in case.tree
    ]
    return _tree_from(len(programme.scenarios), news)


def inferred_tree(programme: Programme) -> ScenarioTree:
    """Two scenarios part in the first period in which any of their capacities differ."""
    by_period = programme.capacity.transpose(2, 1, 0).tolist()
    news = [(period, [tuple(seen) for seen in capacities]) for period, capacities in enumerate(by_period)]
    return _tree_from(len(programme.scenarios), news)


def unbranched_tree(programme: Programme) -> ScenarioTree:
    """All that a static model needs."""
    return _tree_from(len(programme.scenarios), [])


def _tree_from(scenarios: int, news: Iterable[tuple[int, Iterable[Hashable]]]) -> ScenarioTree:
    """`news` is what each scenario shows in a period, in order of time."""
    branches, nodes = [], [(0,) * scenarios]
    for period, seen in news:
        histories = list(zip(nodes[-1], seen, strict=True))
        parted = tuple(histories.index(history) for history in histories)
        if parted != nodes[-1]:
            branches.append(period)
            nodes.append(parted)
    return ScenarioTree(tuple(branches), tuple(nodes))


def _group_of(branch: Branch, scenarios: Iterable[str]) -> list[int]:
    number_of = {name: number for number, group in enumerate(branch.groups) for name in group}
    return [number_of[name] for name in scenarios]


def tree_faults(case: Case) -> list[Fault]:
    """Everything that is wrong with the case's own tree."""
    faults: list[Fault] = []
    for number, branch in enumerate(case.tree or ()):
        earlier = case.tree[number - 1] if case.tree and number else None
        found = [*_time_faults(branch, earlier, case.window), *_group_faults(branch, earlier, case)]
        faults += [Fault(f"tree: the branch at {branch.time:%H:%M} {what}", remedy) for what, remedy in found]
    return faults


def _time_faults(branch: Branch, earlier: Branch | None, window: Window) -> Iterator[tuple[str, str]]:
    seconds = window.after_start(branch.time)
    if seconds - window.seconds > DAY - seconds:
        yield (
            "is before `start`, so it would fall on the next day",
            f"Scenarios can be told apart from {window.label(0)} at the earliest.",
        )
    elif seconds % window.period_seconds:
        period = seconds // window.period_seconds
        yield "is not at the start of a period", f"Use {window.label(period)} or {window.label(period + 1)}."
    if earlier and seconds <= window.after_start(earlier.time):
        yield f"does not come after the one at {earlier.time:%H:%M}", "List each time once, in order."


def _group_faults(branch: Branch, earlier: Branch | None, case: Case) -> Iterator[tuple[str, str]]:
    named = Counter(name for group in branch.groups for name in group)
    for name, times in named.items():
        if name not in case.scenarios:
            yield f"names {name!r}, which is no scenario", suggest(name, case.scenarios)
        elif times > 1:
            yield f"names {name!r} {times} times", "Put each scenario in one group."
    for name in case.scenarios:
        if name not in named:
            yield f"leaves out {name!r}", "Put each scenario in one group."
    if not all(branch.groups):
        yield "has an empty group", "Remove it."
    for group in branch.groups if earlier else ():
        if earlier and sum(not set(group).isdisjoint(before) for before in earlier.groups) > 1:
            yield (
                f"joins {', '.join(map(repr, group))}, which were told apart at {earlier.time:%H:%M}",
                "A group may only split further.",
            )
