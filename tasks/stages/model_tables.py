"""The stochastic models' trees, solutions and bounds as tables, and back."""

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import NONE, held, owners_of, padded
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.problem.programme import Programme
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.paths import esom_paths, resource_names, splits_of
from ctop_models.stochastic.rates import plan_from_rates
from ctop_models.stochastic.solution import SLIVER, Bound, Releases, Solution
from ctop_models.stochastic.tree import ScenarioTree
from data_lake.tables.forecast import by_period
from data_lake.tables.models import (
    SOLUTION_COSTS,
    SOLUTION_FLIGHTS,
    SOLUTION_FLOWS,
    SOLUTION_PASSAGES,
    SOLUTION_RATES,
    SOLUTIONS,
)
from data_lake.tables.network import path_names
from data_lake.tables.schema import (
    Frames,
)


def tree_frame(programme: Programme, tree: ScenarioTree) -> pd.DataFrame:
    stage, scenario = np.indices((len(tree.nodes), len(programme.scenarios))).reshape(2, -1)
    period, nodes = np.array([np.nan, *tree.branches])[stage], np.array(tree.nodes)
    columns = {
        "stage": stage,
        "period": period,
        "time": programme.window.to_datetimes(period * programme.window.period_seconds),
        "node": nodes[stage, scenario],
        "parent": np.where(stage > 0, nodes[stage - 1, scenario], np.nan),
        "scenario": np.take(programme.scenarios, scenario),
        "probability": programme.probability[scenario],
    }
    return pd.DataFrame(columns)


def split_ratios_frame(problem: Problem) -> pd.DataFrame:
    paths, names = esom_paths(problem), np.array(resource_names(problem.programme), object)
    splits, window = splits_of(problem, paths), problem.programme.window
    periods = max(window.periods, splits.passing.shape[1])
    linked = splits.going.any(axis=2, keepdims=True)
    resource, following, period = np.nonzero(linked & np.ones(periods, bool))
    columns = {
        "resource": names[resource],
        "next_resource": names[following],
        "travel": paths.travel[resource, following],
        "period": period,
        "time": window.to_datetimes(period * window.period_seconds),
        "passing": padded(splits.passing, periods)[resource, period],
        "ratio": held(splits.ratio, periods)[resource, following, period],
    }
    return pd.DataFrame(columns)


def bound_frames(bound: Bound) -> Frames:
    row = {"lower_bound": bound.value, "status": bound.status, "seconds": bound.seconds}
    return {"lower_bound": pd.DataFrame([row])}


def solution_frames(problem: Problem, solution: Solution) -> Frames:
    """Every table names the model and the information, so those of several solves concatenate."""
    frames = {
        SOLUTIONS: _summary(solution),
        SOLUTION_COSTS: _costs(problem.programme, solution),
        SOLUTION_RATES: _rates(problem.programme, solution),
        SOLUTION_FLOWS: _flows(problem.programme, solution),
        SOLUTION_FLIGHTS: _flights(problem, solution),
        SOLUTION_PASSAGES: _passages(problem, solution),
    }
    named = {"model": solution.model, "information": solution.information}
    return {table.name: table.conform(frame.assign(**named)) for table, frame in frames.items()}


def static_plans(programme: Programme, frames: Frames) -> dict[str, Plan]:
    """The plan of each static solution in `solution_rates`, by the name of its model."""
    rates = frames["solution_rates"]
    rates = rates[(rates["information"] == "static") & (rates["scenario"] == programme.scenarios[0])]
    wide = {
        str(model): rows.pivot(index="fca", columns="period", values="rate").loc[list(programme.fcas)]
        for model, rows in rates.groupby("model", sort=False)
    }
    return {model: plan_from_rates(programme, rows.to_numpy()) for model, rows in wide.items()}


def rows_of_solve(frame: pd.DataFrame, model: str, information: str) -> pd.DataFrame:
    return frame[(frame["model"] == model) & (frame["information"] == information)]


def releases_from_frames(problem: Problem, frames: Frames, model: str, information: str) -> Releases:
    """Without the passages."""
    rows, demand = rows_of_solve(frames["solution_flights"], model, information), problem.demand
    flight = pd.Index(demand.flight_id).get_indexer(pd.Index(rows["flight"]))
    options = pd.MultiIndex.from_arrays([owners_of(demand.option_start), demand.option_number])
    return Releases(
        scenario=pd.Index(problem.programme.scenarios).get_indexer(pd.Index(rows["scenario"])),
        flight=flight,
        option=options.get_indexer(pd.MultiIndex.from_arrays([flight, rows["option"]])),
        delay=rows["delay"].to_numpy(np.int64),
        share=rows["share"].to_numpy(float),
        passage=np.zeros((len(rows), 0), np.int64),
    )


def _summary(solution: Solution) -> pd.DataFrame:
    effort = solution.effort
    row = {name: getattr(solution, name) for name in ("solver", "status", "expected_cost", "bound", "gap")}
    row |= {"seconds": effort.build_seconds + effort.solve_seconds, "horizon": solution.crossing.shape[2]}
    return pd.DataFrame([row | vars(effort)])


def _costs(programme: Programme, solution: Solution) -> pd.DataFrame:
    columns = {
        "scenario": programme.scenarios,
        "probability": programme.probability,
        "ground_periods": solution.ground / programme.ground_cost,
        "air_periods": solution.air / programme.air_cost,
        "reroute": solution.reroute,
        "ground": solution.ground,
        "air": solution.air,
        "total": solution.reroute + solution.ground + solution.air,
    }
    return pd.DataFrame(columns)


def _rates(programme: Programme, solution: Solution) -> pd.DataFrame:
    last = np.flatnonzero((solution.rates > SLIVER).any(axis=(0, 1))).max(initial=0)
    rates = padded(solution.rates, max(programme.window.periods, last + 1))
    return by_period(programme.window, {"fca": programme.fcas, "scenario": programme.scenarios}, rate=rates)


def _flows(programme: Programme, solution: Solution) -> pd.DataFrame:
    flows = {name: getattr(solution, name) for name in ("released", "waiting", "crossing", "holding")}
    queue, scenario, period = np.nonzero(np.sum(list(flows.values()), axis=0) > SLIVER)
    columns = {
        "scenario": np.take(programme.scenarios, scenario),
        "path": np.array([programme.path_name(path) for path, _ in solution.queues], object)[queue],
        "resource": np.array([resource_names(programme)[at] for _, at in solution.queues], object)[queue],
        "period": period,
        "time": programme.window.to_datetimes(period * programme.window.period_seconds),
    }
    return pd.DataFrame(columns | {name: flow[queue, scenario, period] for name, flow in flows.items()})


def _flights(problem: Problem, solution: Solution) -> pd.DataFrame:
    releases = solution.releases
    columns = {
        "scenario": np.take(problem.programme.scenarios, releases.scenario),
        "flight": problem.demand.flight_id[releases.flight],
        "option": problem.demand.option_number[releases.option],
        "path": path_names(problem)[releases.option],
        "delay": releases.delay,
        "share": releases.share,
    }
    return pd.DataFrame(columns)


def _passages(problem: Problem, solution: Solution) -> pd.DataFrame:
    programme, releases = problem.programme, solution.releases
    row, step = np.nonzero((releases.passage != NONE) & FAMILIES[solution.model].chooses_routes)
    option, period = releases.option[row], releases.passage[row, step]
    paths = [problem.demand.paths[path] for path in problem.path[option]]
    pca = np.array([path[place] for path, place in zip(paths, step, strict=True)], np.int64)
    entry = problem.entry_time[option] // programme.window.period_seconds + releases.delay[row]
    arrival = np.where(step == 0, entry, np.roll(period, 1) + problem.travel[np.roll(pca, 1), pca])
    columns = {
        "scenario": np.take(programme.scenarios, releases.scenario[row]),
        "flight": problem.demand.flight_id[releases.flight[row]],
        "pca": np.take(programme.pcas, pca),
        "period": period,
        "time": programme.window.to_datetimes(period * programme.window.period_seconds),
        "holding": period - arrival,
    }
    return pd.DataFrame(columns)
