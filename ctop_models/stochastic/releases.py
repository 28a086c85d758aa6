"""From the flows of groups and queues back to flights: first come, first served."""

from collections import defaultdict

import numpy as np

from ctop_models.problem.arrays import NONE, Floats, Ints
from ctop_models.stochastic.flows import Flows
from ctop_models.stochastic.network import Network
from ctop_models.stochastic.paths import Paths
from ctop_models.stochastic.solution import SLIVER, Queue, Releases

_Row = tuple[int, int, int, int, int]  # flight, option, delay, air queue, entry period


def releases_of(network: Network, paths: Paths, flows: Flows) -> Releases:
    scenarios = range(len(network.problem.programme.scenarios))
    parts = [_in_scenario(network, paths, flows, scenario) for scenario in scenarios]
    return Releases(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def ground_flows(
    network: Network, paths: Paths, releases: Releases, queues: tuple[Queue, ...], periods: int
) -> tuple[Floats, Floats]:
    """Flights released into each queue, and flights waiting to be, `[queue, scenario, period]`."""
    programme, number_of = network.problem.programme, {queue: n for n, queue in enumerate(queues)}
    flown = [paths.of_option[option] for option in releases.option.tolist()]
    firsts = [number_of[path if network.family.whole else (), path[0]] if path else NONE for path in flown]
    queue = np.array(firsts, np.int64)
    due = paths.entry_time[releases.option] // programme.window.period_seconds
    scheduled, released = np.zeros((2, len(queues), len(programme.scenarios), periods))
    inside = (queue != NONE) & (due + releases.delay < periods)
    for counts, period in ((scheduled, due), (released, due + releases.delay)):
        np.add.at(counts, (queue[inside], releases.scenario[inside], period[inside]), releases.share[inside])
    return released, np.maximum(np.cumsum(scheduled - released, axis=2), 0)


def first_come_first_served(amounts: Floats, served: Floats) -> tuple[Ints, Ints, Floats]:
    """Who is served when, and how much of them, given `amounts` in line and `served[period]`."""
    line, done = np.cumsum(amounts), np.cumsum(served)
    edges = np.unique(np.concatenate(([0.0], line, done)))
    edges = edges[edges <= min(line[-1], done[-1])]
    piece = np.diff(edges) > SLIVER
    middle = (edges[:-1] + edges[1:])[piece] / 2
    return np.searchsorted(line, middle), np.searchsorted(done, middle), np.diff(edges)[piece]


def _in_scenario(network: Network, paths: Paths, flows: Flows, scenario: int) -> tuple[np.ndarray, ...]:
    rows: list[_Row] = []
    lines: dict[int, list[_Row]] = defaultdict(list)  # by ground queue
    for number, group in enumerate(network.groups):
        # Choices are in order of stage, so scenarios that share the first ones give them to the same flights.
        made = np.repeat(
            np.arange(len(group.choices)), np.rint(flows.chosen[number][:, scenario]).astype(int)
        )
        for flight, index in zip(group.flights, made.tolist(), strict=False):
            key, choice = (number, index), group.choices[index]
            option = int(network.problem.demand.option_start[flight]) + choice.position
            row = (flight, option, choice.delay, network.enters.get(key, NONE), choice.entry)
            (lines[network.joins[key]] if key in network.joins else rows).append(row)
    tables, shares = [np.array(rows, np.int64).reshape(-1, 5)], [np.ones(len(rows))]
    for queue, members in lines.items():
        line = np.array(sorted(members, key=lambda row: (row[4], paths.entry_time[row[1]], row[0])))
        place, period, share = first_come_first_served(np.ones(len(line)), flows.released[queue, scenario])
        released = line[place]
        released[:, 2] += period - released[:, 4]
        released[:, 4] = period
        tables.append(released)
        shares.append(share)
    table, share = np.concatenate(tables), np.concatenate(shares)
    order = np.lexsort((table[:, 2], table[:, 0]))
    flight, option, delay, air, entry = table[order].T
    passage = _passages(network, flows.crossing[:, scenario], air, entry)
    return np.full(len(flight), scenario), flight, option, delay, share[order], passage


def _passages(network: Network, crossing: Floats, air: Ints, entry: Ints) -> Ints:
    """[flight, step]: a flow's flights keep their order from one PCA to the next."""
    passage = np.full((len(air), max((len(queue.path) for queue in network.air), default=0)), NONE)
    for first in np.unique(air[air != NONE]).tolist() if network.family.whole else ():
        rows = np.flatnonzero(air == first)
        rows = rows[np.argsort(entry[rows], kind="stable")]
        for step in range(len(network.air[first].path)):
            passage[rows, step] = np.searchsorted(
                np.cumsum(crossing[first + step]), np.arange(len(rows)) + 0.5
            )
    return passage
