"""The network: who is captured, the paths, the travel times and the demand on them."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import NEVER, held, owners_of, padded
from ctop_models.problem.loads import pca_loads
from ctop_models.problem.problem import Problem
from data_lake.tables.forecast import by_period
from data_lake.tables.schema import (
    FCA,
    FLAG,
    FLIGHT,
    INTEGER,
    MOMENT,
    PATH,
    PCA,
    PERIOD,
    SCENARIO,
    TEXT,
    TIME,
    Column,
    Frames,
    Table,
)

_PER_PERIOD = "flights per period"
_FLIGHTS = Column("flights", INTEGER, "Controlled flights, on option 1.")
_OPTIONS = Column("options", INTEGER, "Options of controlled flights.")

FLIGHTS = Table(
    "flights",
    "Each flight's part in the programme.",
    (
        FLIGHT,
        Column("role", TEXT, "`controlled`, `exempt`, or `outside` if no option is captured."),
        Column("iat", MOMENT, "Its earliest captured crossing over all its options.", optional=True),
        Column("place", INTEGER, "Its place in the allocation's order, from 1.", optional=True),
        Column("options", INTEGER, "How many options it has."),
        PATH,
    ),
)
FCAS = Table(
    "fcas",
    "The FCAs, in the case's order.",
    (
        FCA,
        Column("stands_apart", FLAG, "Whether it has a shape of its own."),
        Column("nominal", INTEGER, "Its nominal capacity.", _PER_PERIOD),
        Column("max_rate", INTEGER, "Its highest rate.", _PER_PERIOD),
        Column("start", MOMENT, "When it starts to capture."),
        Column("end", MOMENT, "When it stops."),
        Column("captured", INTEGER, "Flights that it captures on option 1."),
    ),
)
FEEDS = Table("feeds", "The PCA that each FCA is at, or those that come next after it.", (FCA, PCA))
FCA_CAPACITY = Table(
    "fca_capacity",
    "The capacity of the PCAs that each FCA feeds, within the window.",
    (FCA, SCENARIO, PERIOD, TIME, Column("capacity", INTEGER, "Their sum.", _PER_PERIOD)),
)
LINKS = Table(
    "links",
    "The steps from one PCA to the next.",
    (
        PCA,
        Column("next_pca", TEXT, "The PCA that follows."),
        Column("travel", INTEGER, "The travel time.", "periods"),
        _FLIGHTS,
        _OPTIONS,
    ),
)
PATHS = Table("paths", "The paths that controlled flights may take.", (PATH, _FLIGHTS, _OPTIONS))
PATH_DEMAND = Table(
    "path_demand",
    "Undelayed demand at each path's first PCA, where there is any.",
    (PATH, PERIOD, TIME, _FLIGHTS),
)
PCA_DEMAND = Table(
    "pca_demand",
    "Undelayed demand against capacity at each PCA.",
    (
        PCA,
        SCENARIO,
        PERIOD,
        TIME,
        _FLIGHTS,
        Column("fixed", INTEGER, "Fixed traffic.", _PER_PERIOD),
        Column("capacity", INTEGER, "The forecast.", _PER_PERIOD),
        Column("capacity_left", INTEGER, "What fixed traffic leaves of it.", _PER_PERIOD),
    ),
)


def network_frames(problem: Problem) -> Frames:
    programme = problem.programme
    fca, pca = np.nonzero(programme.feeds)
    axes = {"fca": programme.fcas, "scenario": programme.scenarios}
    return {
        "flights": _flights(problem),
        "fcas": _fcas(problem),
        "feeds": pd.DataFrame({"fca": np.take(programme.fcas, fca), "pca": np.take(programme.pcas, pca)}),
        "fca_capacity": by_period(programme.window, axes, capacity=programme.fca_capacity()),
        "pca_demand": pca_demand_frame(problem),
        "path_demand": _path_demand(problem),
        **_paths_and_links(problem),
    }


def path_names(problem: Problem) -> np.ndarray:
    """The name of each option's path."""
    return np.array([problem.programme.path_name(path) for path in problem.demand.paths], object)[
        problem.path
    ]


def pca_demand_frame(problem: Problem) -> pd.DataFrame:
    programme, demand = problem.programme, problem.demand
    flights = pca_loads(problem, demand.option_start[:-1], np.zeros_like(demand.departure))
    periods = max(programme.window.periods, flights.shape[1])
    return by_period(
        programme.window,
        {"pca": programme.pcas, "scenario": programme.scenarios},
        flights=padded(flights, periods)[:, None],
        fixed=padded(problem.fixed_traffic, periods)[:, None],
        capacity=held(programme.capacity, periods),
        capacity_left=held(problem.capacity_left, periods),
    )


def _flights(problem: Problem) -> pd.DataFrame:
    demand, included = problem.demand, problem.iat < NEVER
    place = np.full(len(included), np.nan)
    place[problem.order] = np.arange(1, len(problem.order) + 1)
    return pd.DataFrame(
        {
            "flight": demand.flight_id,
            "role": np.select([problem.controlled, included], ["controlled", "exempt"], "outside"),
            "iat": problem.programme.window.to_moments(np.where(included, problem.iat, np.nan)),
            "place": place,
            "options": np.diff(demand.option_start),
            "path": path_names(problem)[demand.option_start[:-1]],
        }
    )


def _fcas(problem: Problem) -> pd.DataFrame:
    programme, demand, window = problem.programme, problem.demand, problem.programme.window
    first = programme.active.argmax(axis=1)
    preferred = demand.option_number[owners_of(demand.gate_start)] == 1
    return pd.DataFrame(
        {
            "fca": programme.fcas,
            "stands_apart": programme.stands_apart,
            "nominal": programme.nominal,
            "max_rate": programme.max_rate,
            "start": window.to_moments(first * window.period_seconds),
            "end": window.to_moments((first + programme.active.sum(axis=1)) * window.period_seconds),
            "captured": np.bincount(demand.gate_fca[problem.captured & preferred], minlength=len(first)),
        }
    )


def _path_demand(problem: Problem) -> pd.DataFrame:
    window = problem.programme.window
    options = problem.demand.option_start[:-1][problem.controlled]
    options = options[problem.path[options] > 0]
    entries = pd.DataFrame(
        {"path": path_names(problem)[options], "period": problem.entry_time[options] // window.period_seconds}
    )
    counts = entries.value_counts().sort_index().reset_index(name="flights")
    return counts.assign(time=window.to_moments(counts["period"].to_numpy() * window.period_seconds))


def _paths_and_links(problem: Problem) -> Frames:
    programme, demand = problem.programme, problem.demand
    controlled = problem.controlled[owners_of(demand.option_start)]
    options = Counter(demand.paths[path] for path in problem.path[controlled])
    flights = Counter(demand.paths[path] for path in problem.path[controlled & (demand.option_number == 1)])
    paths = [(programme.path_name(path), flights[path], options[path]) for path in sorted(options)]
    steps = [
        (programme.pcas[a], programme.pcas[b], problem.travel[a, b], flights[path], options[path])
        for path in options
        for a, b in pairwise(path)
    ]
    links = pd.DataFrame(steps, columns=[column.name for column in LINKS.columns])
    return {
        "paths": pd.DataFrame(paths, columns=[column.name for column in PATHS.columns]),
        "links": links.groupby(["pca", "next_pca", "travel"], as_index=False).sum(),
    }
