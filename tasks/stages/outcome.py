"""From the plan to each flight's option and delay."""

from data_lake.tables.outcome import outcome_frames
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.schema import Frames
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but


def _outcome(context: Context) -> Frames:
    plan = plan_from_frame(context.tables["rates"], list(context.case.fcas))
    return outcome_frames(context.problem, context.tables["tos"], plan)


OUTCOME = Stage(
    "outcome",
    "Allocation",
    1,
    (*PROBLEM_TABLES, "rates"),
    all_but("tree", "solver", "saturation", "uncertainty", "search"),
    _outcome,
)
