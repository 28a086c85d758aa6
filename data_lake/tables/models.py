"""The stochastic models as tables: the scenario tree, the split ratios, the solutions and the lower bound."""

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
from data_lake.tables.network import path_names
from data_lake.tables.schema import (
    FCA,
    FLIGHT,
    INTEGER,
    MOMENT,
    NUMBER,
    OPTION,
    PATH,
    PCA,
    PERIOD,
    RESOURCE,
    SCENARIO,
    TEXT,
    TIME,
    Column,
    Frames,
    Table,
)

MODEL = Column("model", TEXT, "The model's family.")
INFORMATION = Column("information", TEXT, "What its decisions may depend on.")
_STATUS = Column("status", TEXT, "`optimal`, or what stopped the solver: `gap` or `time limit`.")
PROBABILITY = Column("probability", NUMBER, "The scenario's probability.")
_SECONDS = Column("seconds", NUMBER, "The time taken to build and solve.", "seconds")
_SOLVE = (MODEL, INFORMATION, SCENARIO)

TREE = Table(
    "tree",
    "The scenario tree: a row for each stage and scenario.",
    (
        Column("stage", INTEGER, "Stage 0 knows nothing. Each branch point starts the next."),
        Column("period", INTEGER, "The stage's first period. Empty in stage 0.", optional=True),
        Column("time", MOMENT, "That period's start.", optional=True),
        Column("node", INTEGER, "The same for scenarios that cannot be told apart in this stage."),
        Column("parent", INTEGER, "The scenario's node in the stage before.", optional=True),
        SCENARIO,
        PROBABILITY,
    ),
)
SPLIT_RATIOS = Table(
    "split_ratios",
    "ESOM's split ratios. The rest of a flow leaves the network. The last period holds for ever.",
    (
        RESOURCE,
        Column("next_resource", TEXT, "The resource that follows."),
        Column("travel", INTEGER, "The travel time.", "periods"),
        PERIOD,
        TIME,
        Column("passing", INTEGER, "Controlled flights that pass the resource, on option 1 and undelayed."),
        Column("ratio", NUMBER, "The share of them that go on to the next; with none, that of all periods."),
    ),
)
SOLUTIONS = Table(
    "solutions",
    "A row for each model solved. Every solution has passed the checker.",
    (
        MODEL,
        INFORMATION,
        Column("solver", TEXT, "The solver's name."),
        _STATUS,
        Column("expected_cost", NUMBER, "The solution's expected cost, as the model counts it."),
        Column("bound", NUMBER, "No solution of this model costs less."),
        Column("gap", NUMBER, "The share of the cost by which it exceeds the bound."),
        _SECONDS,
        Column("build_seconds", NUMBER, "The part of that taken to build.", "seconds"),
        Column("solve_seconds", NUMBER, "The part taken to solve.", "seconds"),
        Column("variables", INTEGER, "How many variables the model has."),
        Column("constraints", INTEGER, "How many constraints it has."),
        Column("horizon", INTEGER, "How far it looks ahead of `start`.", "periods"),
    ),
)
SOLUTION_COSTS = Table(
    "solution_costs",
    "What each solution costs if a scenario comes true.",
    (
        *_SOLVE,
        PROBABILITY,
        Column("ground_periods", NUMBER, "Ground delay.", "periods"),
        Column("air_periods", NUMBER, "Air holding.", "periods"),
        Column("reroute", NUMBER, "The cost of the chosen RTCs."),
        Column("ground", NUMBER, "The cost of the ground delay."),
        Column("air", NUMBER, "The cost of the air holding."),
        Column("total", NUMBER, "Their sum."),
    ),
)
SOLUTION_RATES = Table(
    "solution_rates",
    "The crossings that each solution plans at the FCAs, those of exempt flights too.",
    (*_SOLVE, FCA, PERIOD, TIME, Column("rate", NUMBER, "Not yet rounded.", "flights per period")),
)
SOLUTION_FLOWS = Table(
    "solution_flows",
    "Each solution's flows, where there are any. ESOM knows no paths, so its `path` is empty text.",
    (
        *_SOLVE,
        PATH,
        RESOURCE,
        PERIOD,
        TIME,
        Column("released", NUMBER, "Flights that reach the resource from the ground.", "flights"),
        Column("waiting", NUMBER, "Flights that would have by now, but for their ground delay.", "flights"),
        Column("crossing", NUMBER, "Flights that cross it.", "flights"),
        Column("holding", NUMBER, "Flights that hold before it.", "flights"),
    ),
)
SOLUTION_FLIGHTS = Table(
    "solution_flights",
    "Each controlled flight's route and delay. Aggregate models release first come, first served.",
    (
        *_SOLVE,
        FLIGHT,
        OPTION,
        PATH,
        Column("delay", INTEGER, "Its ground delay.", "periods"),
        Column("share", NUMBER, "The part of the flight that has this delay: 1, except in ESOM."),
    ),
)
SOLUTION_PASSAGES = Table(
    "solution_passages",
    "When each flight crosses each PCA, in the flight-level models.",
    (*_SOLVE, FLIGHT, PCA, PERIOD, TIME, Column("holding", INTEGER, "Its air holding there.", "periods")),
)
LOWER_BOUND = Table(
    "lower_bound",
    "The cost below which no plan can go on the forecast. Unless `optimal`, it is valid but weaker.",
    (Column("lower_bound", NUMBER, "The bound."), _STATUS, _SECONDS),
)


def tree_frame(programme: Programme, tree: ScenarioTree) -> pd.DataFrame:
    stage, scenario = np.indices((len(tree.nodes), len(programme.scenarios))).reshape(2, -1)
    period, nodes = np.array([np.nan, *tree.branches])[stage], np.array(tree.nodes)
    columns = {
        "stage": stage,
        "period": period,
        "time": programme.window.to_moments(period * programme.window.period_seconds),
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
        "time": window.to_moments(period * window.period_seconds),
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
        "time": programme.window.to_moments(period * programme.window.period_seconds),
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
        "time": programme.window.to_moments(period * programme.window.period_seconds),
        "holding": period - arrival,
    }
    return pd.DataFrame(columns)
