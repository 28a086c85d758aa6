"""Every stage, by name."""

from ctop_stages.comparison import COMPARISON
from ctop_stages.ingest import INGEST
from ctop_stages.models import BOUND, SOLVES, STUDY_SOLVES
from ctop_stages.network import NETWORK
from ctop_stages.outcome import OUTCOME
from ctop_stages.revision import REPLAY, REVISION
from ctop_stages.search import SEARCH, STARTS

PLANNING = (NETWORK, *STUDY_SOLVES, STARTS, SEARCH, OUTCOME)  # from a TOS table to an allocated plan
STAGES = {
    stage.name: stage for stage in (INGEST, *PLANNING, BOUND, *SOLVES.values(), COMPARISON, REVISION, REPLAY)
}
