"""From the TOS table to the network: paths, travel times, split ratios and the scenario tree."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import NEVER, held, owners_of, padded
from ctop_models.problem.loads import pca_loads
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.tree import scenario_tree
from data_lake.tables.arrays import arrays_frame
from data_lake.tables.forecast import by_period
from data_lake.tables.network import LINKS, PATHS, path_names
from data_lake.tables.schema import Frames
from tasks.stages.model_tables import split_ratios_frame, tree_frame
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but


def _network(context: Context) -> Frames:
    problem = context.problem
    tree = tree_frame(problem.programme, scenario_tree(context.case, problem.programme))
    own = {"tree": tree, "split_ratios": split_ratios_frame(problem), "network_arrays": arrays_frame(problem)}
    return network_frames(problem) | own


NETWORK = Stage(
    "network",
    "Network",
    2,
    PROBLEM_TABLES,
    all_but("costs", "solver", "saturation", "uncertainty", "search", "revising"),
    _network,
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
            "iat": problem.programme.window.to_datetimes(np.where(included, problem.iat, np.nan)),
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
            "start": window.to_datetimes(first * window.period_seconds),
            "end": window.to_datetimes((first + programme.active.sum(axis=1)) * window.period_seconds),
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
    return counts.assign(time=window.to_datetimes(counts["period"].to_numpy() * window.period_seconds))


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
