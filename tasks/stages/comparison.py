"""What the models tell an analyst, once they are solved."""

from ctop_models.problem.plan import Plan
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.schema import Frames
from data_lake.tables.starts import plans_from_frames
from tasks.stages.measures import comparison_frames
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but

_SOLUTIONS = ("solutions", "solution_costs", "solution_flows", "solution_flights", "lower_bound")


def _compare(context: Context) -> Frames:
    plan = _allocated_plan(context.tables, list(context.case.fcas))
    return comparison_frames(context.case, context.problem, context.tables, plan)


def _allocated_plan(tables: Frames, fcas: list[str]) -> Plan:
    """The searched plan where there is one, or else the cheapest starting plan."""
    if "rates" in tables:
        return plan_from_frame(tables["rates"], fcas)
    return plans_from_frames(tables, fcas)[str(tables["starts"].set_index("plan")["total"].idxmin())]


COMPARISON = Stage(
    "comparison",
    "Comparison",
    1,
    (*PROBLEM_TABLES, *_SOLUTIONS, "starts", "start_rates", "rates"),
    all_but("saturation", "uncertainty", "search", "revising"),
    _compare,
)
