"""The user's tables as the first stage's artifacts."""

from ctop_io.inputs import Inputs
from data_lake.store.encoding import ArrowFile, encode_all
from data_lake.store.lake import Lake
from data_lake.store.records import StageRecord, digest, key_of
from data_lake.tables.forecast import capacity_frame
from data_lake.tables.ingest import areas_frame
from data_lake.tables.rates import rates_frame

INPUTS = "inputs"


def input_files(inputs: Inputs) -> list[ArrowFile]:
    case = inputs.case
    frames = {"capacity": capacity_frame(case, inputs.capacity), "areas": areas_frame(case)}
    if inputs.tos is not None:
        frames["tos"] = inputs.tos
    if inputs.start_plan is not None:
        frames["own_plan"] = rates_frame(inputs.start_plan, list(case.fcas), case.window)
    return encode_all(frames)


def keep_inputs(lake: Lake, inputs: Inputs) -> StageRecord:
    return keep_input_files(lake, input_files(inputs))


def keep_input_files(lake: Lake, files: list[ArrowFile]) -> StageRecord:
    digests = {file.table: [digest(file.data)] for file in files}
    wanted = StageRecord(stage=INPUTS, version=1, key=key_of(digests), settings={}, inputs=digests)
    return lake.reusable(wanted) or lake.keep(wanted, files, finished=True, seconds=0.0)
