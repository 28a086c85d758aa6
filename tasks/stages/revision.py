"""The revision of a plan in force, the replay with a revision at each branch, and planning for revisions."""

from dataclasses import replace

from ctop_models.case.case import Case
from ctop_models.problem.arrays import NEVER
from ctop_models.problem.plan import Plan
from ctop_models.revision.branches import nodes_of
from ctop_models.revision.in_force import InForce
from ctop_models.revision.replay import plan_ahead, replay
from ctop_models.revision.revise import revise, with_plan
from ctop_models.search.assessment import assess
from ctop_models.search.search import SearchResult, search
from ctop_models.starts.costing import Costing
from ctop_models.starts.starts import StartingPlans
from ctop_models.stochastic.tree import scenario_tree
from data_lake.tables.in_force import REVISED_AT, revised_at
from data_lake.tables.rates import plan_from_frame, rates_frame
from data_lake.tables.schema import Frames
from data_lake.tables.search import search_frames
from data_lake.tables.starts import plans_from_frames, starts_frames
from tasks.stages.problems import in_force_from_frames
from tasks.stages.revision_tables import replay_frames, revision_frames
from tasks.stages.search import SEARCH
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but


def _revise(context: Context) -> Frames:
    case, problem, workers = context.case, context.problem, context.workers
    in_force = in_force_from_frames(case, problem.demand, context.tables)
    action = context.tables[REVISED_AT.name].reindex(columns=["action"])["action"].fillna("search")[0]
    starts, result = revise(problem, in_force, case, workers, context.say, action)
    replayed: Frames = {}
    if case.revising.plan_ahead and action == "search":
        result, replayed = _planned_ahead(context, in_force, result)
    costed = StartingPlans(Costing(problem, workers)(starts), frozenset(), {}, {}, {})
    start_tables = starts_frames(problem.programme, costed)
    return (
        _plan_frames(context, result, starts, in_force.issued(case).periods)
        | {name: start_tables[name] for name in ("starts", "start_rates")}
        | revision_frames(problem, context.tables, in_force, result)
        | replayed
    )


def _plan_ahead(context: Context) -> Frames:
    case, starts = context.case, plans_from_frames(context.tables, list(context.case.fcas))
    static = search(
        context.problem, starts, case.search, case.uncertainty, context.workers, None, context.say
    )
    result, replayed = _planned_ahead(context, None, static)
    return _plan_frames(context, result, starts) | replayed


def _planned_ahead(
    context: Context, in_force: InForce | None, static: SearchResult
) -> tuple[SearchResult, Frames]:
    """After Ctrl-C the static plan is the one to issue."""
    if static.interrupted:
        return static, {}
    problem = context.problem
    try:
        planned = plan_ahead(problem, in_force, static.plan, context.case, context.workers, context.say)
    except KeyboardInterrupt:
        return replace(static, interrupted=True), {}
    result = static if planned.first == static.plan else with_plan(static, problem, planned.first)
    return replace(result, interrupted=planned.interrupted), replay_frames(problem, static.plan, planned)


def _plan_frames(context: Context, result: SearchResult, starts: dict[str, Plan], past: int = 0) -> Frames:
    case, problem = context.case, context.problem
    context.say("Testing the plan on samples that the search did not see...")
    assessment = assess(problem, result, starts, case.search, case.uncertainty, context.workers, past)
    rates = rates_frame(result.plan, list(case.fcas), case.window)
    return {"rates": rates} | search_frames(problem, result, assessment)


def _replay(context: Context) -> Frames:
    case, problem, tables = context.case, context.problem, context.tables
    issued_at = revised_at(case, tables)
    tree = scenario_tree(case, problem.programme)
    nodes = nodes_of(tree, case.window, -NEVER if issued_at is None else issued_at)
    plan = plan_from_frame(tables["rates"], list(case.fcas))
    return replay_frames(problem, plan, replay(problem, plan, nodes, case, context.workers, context.say))


def _replayed_to_the_end(frames: Frames) -> bool:
    return not frames["replay_nodes"]["interrupted"].any()


def _plans_ahead(case: Case) -> bool:
    return bool(case.revising.plan_ahead)


def _plans_once(case: Case) -> bool:
    return not case.revising.plan_ahead


_SETTINGS = all_but("solver", "saturation", revises=True)
REVISION = Stage("revision", "Revision", 3, PROBLEM_TABLES, _SETTINGS, _revise, SEARCH.finished)
REPLAY = Stage("replay", "Replay", 2, (*PROBLEM_TABLES, "rates"), _SETTINGS, _replay, _replayed_to_the_end)
PLAN_AHEAD = Stage(
    "plan-ahead",
    "Search with revisions",
    2,
    SEARCH.reads,
    _SETTINGS,
    _plan_ahead,
    SEARCH.finished,
    _plans_ahead,
)
STATIC_SEARCH = replace(SEARCH, applies=_plans_once)
