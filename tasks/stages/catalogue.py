"""Every stage, by name."""

from tasks.stages.comparison import COMPARISON
from tasks.stages.ingest import INGEST
from tasks.stages.models import BOUND, SOLVES, STUDY_SOLVES
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.revision import REPLAY, REVISION
from tasks.stages.search import SEARCH, STARTS

PLANNING = (NETWORK, *STUDY_SOLVES, STARTS, SEARCH, OUTCOME)  # from a TOS table to an allocated plan
STAGES = {
    stage.name: stage for stage in (INGEST, *PLANNING, BOUND, *SOLVES.values(), COMPARISON, REVISION, REPLAY)
}
