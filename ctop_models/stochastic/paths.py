"""Each option's way through the network, and ESOM's split ratios."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ctop_models.problem.arrays import NEVER, Floats, Ints, owners_of, starts_of
from ctop_models.problem.demand import Path
from ctop_models.problem.problem import Problem, travel_times
from ctop_models.problem.programme import Programme
from ctop_models.stochastic.delays import default_options


@dataclass(frozen=True, eq=False)
class Paths:
    """Resources are numbered as the PCAs are, then on through the FCAs."""

    of_option: list[Path]
    entry_time: Ints  # [option]: undelayed, at its first resource; NEVER without one
    travel: Ints  # [resource, next resource], in periods

    def offsets(self, path: Path) -> list[int]:
        """The periods from a path's first resource to each of them."""
        return np.cumsum([0, *(self.travel[link] for link in pairwise(path))]).tolist()[: len(path)]


def resource_names(programme: Programme) -> tuple[str, ...]:
    return programme.pcas + programme.fcas


def resource_of_fcas(programme: Programme) -> Ints:
    """[fca]: the PCA that it is at, or itself."""
    itself = len(programme.pcas) + np.arange(len(programme.fcas))
    return np.where(programme.stands_apart, itself, programme.feeds.argmax(axis=1))


def pca_paths(problem: Problem) -> Paths:
    paths = problem.demand.paths
    return Paths([paths[path] for path in problem.path.tolist()], problem.entry_time, problem.travel)


def esom_paths(problem: Problem) -> Paths:
    """An FCA that stands apart is a resource too, passed before a PCA of the same second."""
    programme, demand = problem.programme, problem.demand
    apart = programme.stands_apart[demand.gate_fca]
    option = np.concatenate((owners_of(demand.gate_start)[apart], owners_of(demand.crossing_start)))
    resource = np.concatenate((len(programme.pcas) + demand.gate_fca[apart], demand.crossing_pca))
    time = np.concatenate((demand.gate_time[apart], demand.crossing_time))
    order = np.lexsort((time, option))
    order = order[(time[order] >= 0) & problem.controlled[owners_of(demand.option_start)[option[order]]]]
    option, resource, time = option[order], resource[order], time[order]

    visited, starts = resource.tolist(), starts_of(np.bincount(option, minlength=len(demand.rtc))).tolist()
    entry_time = np.full(len(demand.rtc), NEVER)
    np.minimum.at(entry_time, option, time)
    period = time // programme.window.period_seconds
    return Paths(
        [tuple(visited[first:last]) for first, last in pairwise(starts)],
        entry_time,
        travel_times(option, resource, period, len(resource_names(programme))),
    )


@dataclass(frozen=True, eq=False)
class Splits:
    """Flights on their undelayed way, moved on by the travel times. The last period has none."""

    passing: Ints  # [resource, period]
    going: Ints  # [resource, next resource, period]

    @property
    def ratio(self) -> Floats:
        """[resource, next resource, period]; the last period holds for ever."""
        return shares(self.going, self.passing[:, None])


def splits_of(problem: Problem, paths: Paths, options: Ints | None = None) -> Splits:
    """Of the controlled flights, each on its default option unless `options[flight]` says otherwise."""
    flown = (default_options(problem) if options is None else options)[problem.controlled]
    steps = passings(problem, paths, flown)
    resources, periods = len(paths.travel), steps[:, 3].max(initial=-1) + 2
    counts = np.zeros((resources, resources + 1, periods), np.int64)
    np.add.at(counts, tuple(steps[:, 1:].T), 1)
    return Splits(counts.sum(axis=1), counts[:, :-1])


def passings(problem: Problem, paths: Paths, options: Ints) -> Ints:
    """A row for each resource that these options pass: option, resource, next resource or -1, period."""
    entry = (paths.entry_time // problem.programme.window.period_seconds).tolist()
    offsets = {path: paths.offsets(path) for path in {paths.of_option[option] for option in options}}
    rows = [
        (option, resource, following, entry[option] + offset)
        for option in options.tolist()
        if (path := paths.of_option[option])
        for resource, following, offset in zip(path, (*path[1:], -1), offsets[path], strict=True)
    ]
    return np.array(rows, np.int64).reshape(-1, 4)


def shares(part: Ints, whole: Ints) -> Floats:
    """`part / whole` in each period, and over all periods in one that has none."""
    overall = part.sum(axis=-1, keepdims=True) / np.maximum(whole.sum(axis=-1, keepdims=True), 1)
    return np.where(whole > 0, part / np.maximum(whole, 1), overall)
