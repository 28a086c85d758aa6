"""The first stages: the user's own tables, and one for each source of demand or of scenarios."""

from functools import partial

from ctop_io.ingest.tables import areas_frame
from ctop_io.inputs import Inputs
from ctop_io.sources import DataSource, data_sources
from data_lake.tables.forecast import capacity_frame
from data_lake.tables.rates import rates_frame
from data_lake.tables.schema import Frames
from tasks.stages.stage import Context, Stage

INPUTS = "inputs"


def input_frames(inputs: Inputs) -> Frames:
    case = inputs.case
    frames = {"areas": areas_frame(case)}
    if inputs.capacity is not None:
        frames["capacity"] = capacity_frame(case, inputs.capacity)
    if inputs.tos is not None:
        frames["tos"] = inputs.tos
    if inputs.start_plan is not None:
        frames["own_plan"] = rates_frame(inputs.start_plan, list(case.fcas), case.window)
    return frames


def _read(source: DataSource, context: Context) -> Frames:
    assert context.found
    return source.read(context.case, context.found, context.workers)


SOURCES = tuple(
    Stage(one.stage, one.title, one.version, (), one.settings, partial(_read, one), source=one.key)
    for one in data_sources()
)
