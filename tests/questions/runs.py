"""Runs with a given plan, and their revisions, in a lake but with no server."""

from pathlib import Path

import numpy as np

from ctop_io.inputs import Inputs
from ctop_models.problem.plan import Plan
from data_lake.store.encoding import encode_all
from data_lake.store.lake import Lake
from data_lake.store.runs import new_run
from data_lake.tables.rates import rates_frame
from data_lake.tables.tos import TOS
from tasks.running import run_stage
from tasks.runs import RunRef
from tasks.stages.follow_up import new_replay, new_revision
from tasks.stages.inputs import input_files, keep_input_files
from tasks.stages.reforecast import News
from tests.generators import option, small_case, tos_table

EXACT = {"evaluations": 3000, "samples": 0, "unseen_samples": 2}


def plan_of(*rows):
    return Plan(np.array(rows, np.int64))


def run_with(lake, case, capacity, tos, plan, **tables):
    inputs = Inputs(case, Path("case.yaml"), np.array(capacity), TOS.conform(tos), None, None, [])
    given = encode_all({"rates": rates_frame(plan, list(case.fcas), case.window)} | tables)
    with new_run(Lake(lake), "study", case, "case.yaml", []) as run:
        run.add_stage(keep_input_files(run.lake, [*input_files(inputs), *given]))
        _through(run, "network", "outcome")
    return run


def revised(old, at, settings=None, scenarios=()):
    with new_revision(old, at, News(settings or {}, scenarios)) as run:
        _through(run, "network", "revision", "outcome")
    return run


def replayed(old, settings=None):
    with new_replay(old, settings or {}) as run:
        _through(run, "replay")
    return run


def _through(run, *stages):
    for stage in stages:
        run_stage.fn(RunRef(lake=run.lake.url, id=run.id, label="test"), stage)


def storm(lake, **keys):
    """Two flights for each period, ten minutes from A. A takes one, and from 12:30 two if the sky clears.

    The plan lets one through in each period: flights wait 0, 7.5, 15 and 22.5 minutes, and the rest 30.
    """
    case = small_case(**{"scenarios": {"clears": 0.5, "stays": 0.5}, "search": EXACT} | keys)
    capacity = [[[1, 1, 2, 2, 2, 2, 2, 2, 2], [1, 1, 1, 1, 1, 1, 1, 1, 2]]]
    flights = [option(f"F{n}", {"A": 450 * n}, departure=450 * n - 600) for n in range(8)]
    return run_with(lake, case, capacity, tos_table(*flights), plan_of([1, 1, 1, 1, 2]))


def delays(run):
    return run.table("assignments").set_index("flight")["delay_seconds"].to_dict()
