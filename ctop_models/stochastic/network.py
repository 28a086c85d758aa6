"""A model as plain data: groups that choose, queues on the ground, and queues in the air."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctop_models.problem.demand import Path
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.families import Family
from ctop_models.stochastic.groups import Choice, Group
from ctop_models.stochastic.information import Learning
from ctop_models.stochastic.paths import Paths, Splits
from ctop_models.stochastic.tree import ScenarioTree

ChoiceKey = tuple[int, int]  # a group, and one of its choices


class Link(NamedTuple):
    onward: int  # the air queue that it leads to
    travel: int
    ratio: Sequence[float] = (1.0,)  # by period; the last holds for ever

    def share(self, period: int) -> float:
        return self.ratio[min(period, len(self.ratio) - 1)]


class AirQueue(NamedTuple):
    """The flights of one flow that wait to cross one resource."""

    path: Path  # empty in ESOM, which does not know it
    resource: int
    first: int  # no flight comes before this period
    links: tuple[Link, ...]


class GroundQueue(NamedTuple):
    """The flights that wait to enter one air queue and learn alike. Its periods are those of entry."""

    air: int
    learning: Learning
    first: int

    def stage(self, period: int) -> int:
        return bisect_right(self.learning, period)


@dataclass(frozen=True, eq=False)
class Network:
    problem: Problem
    tree: ScenarioTree
    family: Family
    groups: list[Group]
    ground: list[GroundQueue]
    air: list[AirQueue]
    enters: dict[ChoiceKey, int]  # the air queue that a choice leads to, unless its path is empty
    joins: dict[ChoiceKey, int]  # the ground queue on its way there, if it has one

    def choice(self, key: ChoiceKey) -> Choice:
        return self.groups[key[0]].choices[key[1]]


def network_of(
    problem: Problem,
    tree: ScenarioTree,
    family: Family,
    groups: list[Group],
    paths: Paths,
    splits: Splits | None,
) -> Network:
    """Only ESOM has `splits`."""
    choices = {
        (number, index): choice
        for number, group in enumerate(groups)
        for index, choice in enumerate(group.choices)
        if choice.path
    }
    if splits is None:
        air, enters = _separate_flows(choices, paths, for_each_flight=family.flow == "flight")
    else:
        air, enters = _split_flow(paths, splits), {key: choice.path[0] for key, choice in choices.items()}
    queued = {key: (enters[key], choice.queue) for key, choice in choices.items() if choice.queue is not None}
    first: dict[tuple[int, Learning], int] = {}
    for key, queue in queued.items():
        first[queue] = min(first.get(queue, choices[key].entry), choices[key].entry)
    number_of = {queue: number for number, queue in enumerate(first)}
    ground = [GroundQueue(*queue, period) for queue, period in first.items()]
    joins = {key: number_of[queue] for key, queue in queued.items()}
    return Network(problem, tree, family, groups, ground, air, enters, joins)


def _separate_flows(
    choices: dict[ChoiceKey, Choice], paths: Paths, for_each_flight: bool
) -> tuple[list[AirQueue], dict[ChoiceKey, int]]:
    """A chain of queues for each path, or for each option of each group of identical flights."""
    flows: dict[Hashable, list[ChoiceKey]] = {}
    for key, choice in choices.items():
        flows.setdefault((key[0], choice.position) if for_each_flight else choice.path, []).append(key)
    air: list[AirQueue] = []
    enters: dict[ChoiceKey, int] = {}
    for keys in flows.values():
        enters |= dict.fromkeys(keys, len(air))
        path, first = choices[keys[0]].path, min(choices[key].entry for key in keys)
        offsets = paths.offsets(path)
        for step, resource in enumerate(path):
            links = tuple(Link(len(air) + 1, later - offsets[step]) for later in offsets[step + 1 : step + 2])
            air.append(AirQueue(path, resource, first + offsets[step], links))
    return air, enters


def _split_flow(paths: Paths, splits: Splits) -> list[AirQueue]:
    """One queue for each resource."""
    ratio = splits.ratio
    return [
        AirQueue(
            (),
            resource,
            0,
            tuple(
                Link(onward, int(paths.travel[resource, onward]), ratio[resource, onward].tolist())
                for onward in np.flatnonzero(ratio[resource].any(axis=1)).tolist()
            ),
        )
        for resource in range(len(ratio))
    ]
