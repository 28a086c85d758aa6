"""Studies in a lake, through the tasks' own functions but with no server."""

import shutil

import pandas as pd

from ctop_io.inputs import load_inputs
from data_lake.store.lake import Lake
from data_lake.store.records import InputFile
from data_lake.store.runs import new_run
from tasks.results import hand_over
from tasks.running import run_stage
from tasks.runs import RunRef
from tasks.stages.catalogue import PLANNING
from tasks.stages.ingest import INGEST
from tasks.stages.inputs import keep_inputs
from tests.support import case_folder

QUICK = {"search.evaluations": 3000, "search.samples": 8, "search.unseen_samples": 20, "saturation.rounds": 1}


def copy_of(name, folder):
    return shutil.copytree(case_folder(name), folder / name) / "case.yaml"


def small_copy(folder, name="tangle"):
    """Half its flights, for tests of the pipeline, which need congestion but no known figure."""
    case = copy_of(name, folder)
    tos = pd.read_csv(case.with_name("tos.csv"))
    tos[tos["flight"].isin(tos["flight"].unique()[::2])].to_csv(case.with_name("tos.csv"), index=False)
    return case


def study(lake, case, settings=None, stages=(INGEST, *PLANNING), files=False):
    inputs, lake = load_inputs(case, QUICK | (settings or {})), Lake(lake)
    with new_run(lake, "study", inputs.case, str(inputs.file), map(InputFile.of, inputs.files)) as run:
        run.add_stage(keep_inputs(lake, inputs))
        reference = RunRef(lake=lake.url, id=run.id, label="test")
        for stage in stages:
            if inputs.tracks or not stage.reads_tracks:
                run_stage.fn(reference, stage.name)
        if files:
            hand_over.fn(reference)
    return run


def computed(run):
    return [stage.stage for stage in run.manifest.stages if not stage.reused]
