"""The starting plans, and the search from them."""

from ctop_models.search.assessment import assess
from ctop_models.search.search import search
from ctop_models.starts.starts import starting_plans
from data_lake.tables.rates import plan_from_frame, rates_frame
from data_lake.tables.schema import Frames
from data_lake.tables.search import search_frames
from data_lake.tables.starts import plans_from_frames, starts_frames
from tasks.stages.model_tables import static_plans
from tasks.stages.models import STUDY_SOLVES
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but


def _starts(context: Context) -> Frames:
    tables, programme = context.tables, context.problem.programme
    own = plan_from_frame(tables["own_plan"], programme.fcas) if "own_plan" in tables else None
    solved = static_plans(programme, tables) if "solution_rates" in tables else {}
    return starts_frames(
        programme, starting_plans(context.problem, context.case, context.workers, own, solved)
    )


def _no_round_timed_out(frames: Frames) -> bool:
    return bool(frames["saturation"]["ending"].ne("time limit").all())


def _search(context: Context) -> Frames:
    case, problem, fcas = context.case, context.problem, list(context.case.fcas)
    arguments = plans_from_frames(context.tables, fcas), case.search, case.uncertainty, context.workers
    result = search(problem, *arguments, on_progress=context.say)
    context.say("Testing the plan on samples that the search did not see...")
    assessment = assess(problem, result, *arguments)
    return {"rates": rates_frame(result.plan, fcas, case.window)} | search_frames(problem, result, assessment)


def _not_interrupted(frames: Frames) -> bool:
    return not frames["search_summary"]["interrupted"].any()


STARTS = Stage(
    "starts",
    "Starting plans",
    2,
    (*PROBLEM_TABLES, "own_plan", *(f"{stage.name}/solution_rates" for stage in STUDY_SOLVES)),
    all_but("search"),
    _starts,
    _no_round_timed_out,
)
SEARCH = Stage(
    "search",
    "Search",
    3,
    (*PROBLEM_TABLES, "start_rates"),
    all_but("tree", "solver", "saturation"),
    _search,
    _not_interrupted,
)
