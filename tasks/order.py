"""The one order of a study's stages. Flows, sweeps, commands and notebooks all follow it."""

from typing import NamedTuple

from tasks.stages.backtest import BACKTEST
from tasks.stages.comparison import COMPARISON
from tasks.stages.ingest import SOURCES
from tasks.stages.models import BOUND, SOLVES, STUDY_SOLVES, UNHURRIED_BOUND
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.revision import PLAN_AHEAD, REPLAY, REVISION, STATIC_SEARCH
from tasks.stages.search import STARTS
from tasks.stages.stage import Stage


class Phase(NamedTuple):
    """Stages that do not read each other's tables. In Prefect, a phase is a flow with an artifact."""

    flow: str
    title: str
    stages: tuple[Stage, ...]
    topics: tuple[str, ...]  # of `ctop_report.markdown`


READING = Phase("ctop-ingest", "ingest", SOURCES, ("ingest", "scenarios"))
CAPTURE = Phase("ctop-network", "network", (NETWORK,), ("network",))
STATIC_MODELS = Phase("ctop-solve", "static models", STUDY_SOLVES, ("models",))
STARTING_PLANS = Phase("ctop-saturate", "starting plans", (STARTS,), ("starts",))
SEARCHING = Phase("ctop-search", "search", (STATIC_SEARCH, PLAN_AHEAD), ("search", "replay"))
RESULTS = Phase("ctop-results", "results", (OUTCOME,), ("results",))
ALL_MODELS = Phase("ctop-solve-all", "all models", (UNHURRIED_BOUND, *reversed(SOLVES.values())), ())
MEASURES = Phase("ctop-measures", "what the models tell", (COMPARISON,), ("comparison",))
REVISING = Phase("ctop-revise", "revised plan", (REVISION,), ("revision",))
REPLAYING = Phase("ctop-revise-at-branches", "revisions", (REPLAY,), ("replay",))

PREPARATION = (READING, CAPTURE, STATIC_MODELS, STARTING_PLANS)
STUDY = (*PREPARATION, SEARCHING, RESULTS)
PHASES = {  # by the kind of run
    "study": STUDY,
    "sweep": STUDY,
    "comparison": (READING, CAPTURE, ALL_MODELS, STARTING_PLANS, MEASURES),
    "revision": (CAPTURE, REVISING, RESULTS),
    "replay": (REPLAYING,),
}
PLANNING = tuple(stage for phase in STUDY for stage in phase.stages)
STAGES = {
    stage.name: stage
    for stage in (
        *(stage for phases in PHASES.values() for one in phases for stage in one.stages),
        BOUND,
        BACKTEST,
    )
}
