"""The revision of a plan in force, and the replay with a revision at each branch."""

from dataclasses import replace

from ctop_models.problem.arrays import NEVER
from ctop_models.problem.problem import Problem
from ctop_models.revision.in_force import InForce, periods_begun
from ctop_models.revision.replay import nodes_of, replay
from ctop_models.revision.revise import revise
from ctop_models.search.assessment import Assessment, assess
from ctop_models.starts.starts import StartingPlans
from ctop_models.stochastic.tree import scenario_tree
from data_lake.tables.in_force import in_force_from_frames, notice_of, revised_at
from data_lake.tables.rates import plan_from_frame, rates_frame
from data_lake.tables.replay import replay_frames
from data_lake.tables.revision import revision_frames
from data_lake.tables.schema import Frames
from data_lake.tables.search import search_frames
from data_lake.tables.starts import starts_frames
from tasks.stages.search import SEARCH
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but


def _revise(context: Context) -> Frames:
    case, problem, workers = context.case, context.problem, context.workers
    in_force = in_force_from_frames(case, problem.demand, context.tables)
    costed, result = revise(problem, in_force, case, workers, context.say)
    starts = StartingPlans(costed, frozenset(), {}, {}, {})
    context.say("Testing the plan on samples that the search did not see...")
    assessment = assess(problem, result, starts.plans, case.search, case.uncertainty, workers)
    start_tables = starts_frames(problem.programme, starts)
    return (
        {"rates": rates_frame(result.plan, list(case.fcas), case.window)}
        | {name: start_tables[name] for name in ("starts", "start_rates")}
        | search_frames(problem, result, _with_true_notes(assessment, problem, in_force))
        | revision_frames(problem, context.tables["tos"], in_force, result)
    )


def _with_true_notes(assessment: Assessment, problem: Problem, in_force: InForce) -> Assessment:
    """An FCA that has begun open stays open, so the search has not found that it is not needed."""
    programme = problem.programme
    past = programme.active[:, : periods_begun(programme.window, in_force.at)]
    begun = {fca for fca, active in zip(programme.fcas, past, strict=True) if active.any()}
    notes = [
        note._replace(kind="note", text=f"{note.fca} began open, and stays open.")
        if note.kind == "not needed" and note.fca in begun
        else note
        for note in assessment.notes
    ]
    return replace(assessment, notes=tuple(notes))


def _replay(context: Context) -> Frames:
    case, problem, tables = context.case, context.problem, context.tables
    issued_at = revised_at(case, tables)
    tree = scenario_tree(case, problem.programme)
    nodes = nodes_of(tree, case.window, -NEVER if issued_at is None else issued_at)
    plan, notice = plan_from_frame(tables["rates"], list(case.fcas)), notice_of(problem.demand, tables["tos"])
    return replay_frames(
        problem.programme, replay(problem, plan, nodes, notice, case, context.workers, context.say)
    )


def _replayed_to_the_end(frames: Frames) -> bool:
    return not frames["replay_nodes"]["interrupted"].any()


REVISION = Stage("revision", "Revision", 1, PROBLEM_TABLES, SEARCH.settings, _revise, SEARCH.finished)
REPLAY = Stage(
    "replay",
    "Replay",
    1,
    (*PROBLEM_TABLES, "rates"),
    all_but("solver", "saturation"),
    _replay,
    _replayed_to_the_end,
)
