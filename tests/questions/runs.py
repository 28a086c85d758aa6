"""Runs with a given plan, and their revisions, in a lake but with no server."""

from pathlib import Path

import numpy as np

from ctop_io.inputs import Inputs
from ctop_models.problem.plan import Plan
from data_lake.store.lake import Lake
from data_lake.tables.rates import rates_frame
from data_lake.tables.tos import TOS
from tasks.order import NETWORK, OUTCOME, PHASES
from tasks.runner import Study
from tasks.runs import Request, replay_request, revision_request
from tasks.stages.reforecast import Update
from tests.generators import option, small_case, tos_table
from tests.studies import through

EXACT = {"evaluations": 3000, "samples": 0, "unseen_samples": 2}


def plan_of(*rows):
    return Plan(np.array(rows, np.int64))


def run_with(lake, case, capacity, tos, plan, **tables):
    inputs = Inputs(case, Path("case.yaml"), np.array(capacity), TOS.conform(tos), None, None, [])
    given = {"rates": rates_frame(plan, list(case.fcas), case.window)} | tables
    study = Study.of(inputs, Lake(lake)).with_frames("plan", given)
    return through(Request("study", study, "case.yaml", []), [NETWORK, OUTCOME])


def revised(old, at, settings=None, scenarios=(), **more):
    return _through_its_phases(revision_request(old, at, Update(settings or {}, scenarios, **more)))


def replayed(old, settings=None):
    return _through_its_phases(replay_request(old, settings or {}))


def _through_its_phases(request):
    return through(request, [stage for phase in PHASES[request.kind] for stage in phase.stages])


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
