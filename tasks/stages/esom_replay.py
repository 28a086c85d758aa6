"""ESOM's releases flown on their true paths, and the paper's one FCA for each path, as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ctop_models.case.case import Case
from ctop_models.problem.arrays import Floats
from ctop_models.problem.problem import Problem, problem_from
from ctop_models.stochastic.paths import resource_names
from ctop_models.stochastic.per_path import metering_of, per_path_case
from ctop_models.stochastic.true_cost import Turns, esom_turns, true_costs
from data_lake.tables.comparison import ESOM_REPLAY, ESOM_TURNS, REMEDY, REMEDY_RATES
from data_lake.tables.rates import rates_frame
from data_lake.tables.schema import COST_COLUMNS, Frames
from tasks.stages.model_tables import releases_from_frames, rows_of_solve


def esom_replay_frames(problem: Problem, frames: Frames, rules: Sequence[str]) -> Frames:
    """For ESOM under each of these information rules."""
    programme, replays, turn_rows = problem.programme, [], []
    for rule in rules:
        ground, air = true_costs(problem, releases_from_frames(problem, frames, "esom", rule))
        claimed = rows_of_solve(frames["solution_costs"], "esom", rule).set_index("scenario")["total"]
        flows = rows_of_solve(frames["solution_flows"], "esom", rule)
        for number, scenario in enumerate(programme.scenarios):
            turns = esom_turns(problem, _crossing(problem, flows[flows["scenario"] == scenario]))
            keys = {"information": rule, "scenario": scenario}
            turn_rows += [keys | row for row in _turn_rows(problem, turns)]
            replays.append(
                keys
                | {"probability": programme.probability[number], "misrouted": round(turns.misrouted, 4)}
                | {"claimed": claimed[scenario], "ground": ground[number], "air": air[number]}
                | {"total": ground[number] + air[number]}
            )
    return {
        "esom_replay": ESOM_REPLAY.conform(pd.DataFrame(replays)),
        "esom_turns": ESOM_TURNS.conform(pd.DataFrame(turn_rows)),
    }


def per_path_frames(case: Case, problem: Problem, frames: Frames, solved: bool) -> Frames:
    """Empty unless the static PCA model was `solved`."""
    if not solved:
        return {table.name: table.conform(pd.DataFrame()) for table in (REMEDY, REMEDY_RATES)}
    releases = releases_from_frames(problem, frames, "pca", "static")
    split_case, tos = per_path_case(case, problem, frames["tos"])
    split = problem_from(split_case, problem.programme.capacity, tos)
    layouts = {"shared": metering_of(problem, releases), "per path": metering_of(split, releases)}
    rows = [
        {"layout": layout, "fcas": len(metering.plan.rates), "in_whole_periods": metering.in_whole_periods}
        | {column.name: getattr(metering.allocated, column.name) for column in COST_COLUMNS}
        for layout, metering in layouts.items()
    ]
    rates = rates_frame(layouts["per path"].plan, split.programme.fcas, case.window)
    return {"remedy": REMEDY.conform(pd.DataFrame(rows)), "remedy_rates": REMEDY_RATES.conform(rates)}


def _crossing(problem: Problem, flows: pd.DataFrame) -> Floats:
    """[resource, period]"""
    names, period = resource_names(problem.programme), flows["period"].to_numpy(np.int64)
    crossing = np.zeros((len(names), period.max(initial=0) + 1))
    crossing[[names.index(name) for name in flows["resource"]], period] = flows["crossing"]
    return crossing


def _turn_rows(problem: Problem, turns: Turns) -> list[dict[str, object]]:
    names = (*resource_names(problem.programme), None)
    return [
        {
            "resource": names[resource],
            "next_resource": names[following],
            "flights": int(turns.true[resource, following]),
            "modelled": turns.modelled[resource, following],
        }
        for resource, following in np.argwhere(turns.true)
    ]
