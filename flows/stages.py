"""Each stage of a study as a flow. They meet only in the lake."""

from prefect import flow

from ctop_models.stochastic.ending import TimeLimitError
from tasks.artifacts import publish
from tasks.results import hand_over
from tasks.running import note_left_out, run_stage
from tasks.runs import RunRef
from tasks.stages.ingest import INGEST
from tasks.stages.models import BOUND, STUDY_SOLVES
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.search import SEARCH, STARTS


@flow(name="ctop-ingest", flow_run_name="{run.label}: ingest")
def ingest(run: RunRef) -> None:
    """Turns tracks into a TOS table, unless the case gives one."""
    if run.open().case.tracks:
        run_stage(run, INGEST.name)
    publish(run, "ingest")


@flow(name="ctop-network", flow_run_name="{run.label}: network")
def network(run: RunRef) -> None:
    """Finds the captured flights, the paths and the demand on them."""
    run_stage(run, NETWORK.name)
    publish(run, "network")


@flow(name="ctop-solve", flow_run_name="{run.label}: static models")
def solve(run: RunRef) -> None:
    """Solves static ESOM, the static PCA model and the lower bound."""
    for stage in STUDY_SOLVES:
        try:
            run_stage(run, stage.name)
        except TimeLimitError as error:  # it would only have given one more starting plan
            note_left_out(run.open(), stage, error)
    run_stage(run, BOUND.name)
    publish(run, "models")


@flow(name="ctop-saturate", flow_run_name="{run.label}: starting plans")
def saturate(run: RunRef) -> None:
    """Makes the starting plans: by saturation, by interpolation, and the simple ones."""
    run_stage(run, STARTS.name)
    publish(run, "starts")


@flow(name="ctop-search", flow_run_name="{run.label}: search")
def search(run: RunRef) -> None:
    """Searches for rates, and tests them on samples that the search did not see."""
    run_stage(run, SEARCH.name)
    publish(run, "search")


@flow(name="ctop-results", flow_run_name="{run.label}: results")
def results(run: RunRef) -> None:
    """Allocates the plan, and writes the rates, the assignments and the report."""
    run_stage(run, OUTCOME.name)
    hand_over(run)
    publish(run, "results")
