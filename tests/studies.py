"""Studies in a lake, with no server."""

import shutil

import pandas as pd

from ctop_io.inputs import load_inputs
from data_lake.store.lake import Lake
from tasks.order import PLANNING
from tasks.results import hand_over_plan, hand_over_report
from tasks.runs import begun, study_request
from tests.support import case_folder

QUICK = {"search.evaluations": 3000, "search.samples": 8, "search.unseen_samples": 3, "saturation.rounds": 1}


def copy_of(name, folder):
    return shutil.copytree(case_folder(name), folder / name) / "case.yaml"


def small_copy(folder, name="tangle"):
    """Half its flights, for tests of the pipeline, which need congestion but no known figure."""
    case = copy_of(name, folder)
    tos = pd.read_csv(case.with_name("tos.csv"))
    tos[tos["flight"].isin(tos["flight"].unique()[::2])].to_csv(case.with_name("tos.csv"), index=False)
    return case


def study(lake, case, settings=None, stages=PLANNING, files=False):
    request = study_request("study", load_inputs(case, QUICK | (settings or {})), Lake(lake))
    return through(request, stages, files)


def through(request, stages, files=False):
    request.study.lake.create()
    with begun(request) as run:
        for stage in stages:
            run.study.advance([stage])
        if files:
            hand_over_plan(run.stored)
            hand_over_report(run.stored)
    return run.stored


def computed(run):
    return [stage.stage for stage in run.manifest.stages if not stage.reused]
