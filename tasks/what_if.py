"""A plan beside a changed one, on the same flights and forecast."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ctop_models.problem.arrays import held
from ctop_models.problem.plan import Plan
from ctop_models.questions.changes import changed_plan
from ctop_models.revision.in_force import periods_begun
from ctop_models.workers import InProcess
from data_lake.store.differences import changed_flights, changed_rates
from data_lake.store.lake import Lake
from data_lake.store.source import Source
from data_lake.tables.forecast import capacity_frame
from data_lake.tables.in_force import IN_FORCE_TABLES, REVISED_AT, revised_at
from tasks.runner import Study
from tasks.stages.ingest import INPUTS
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.reforecast import Update, reforecast
from tasks.summary import summary_of

FIGURES = ("reroute", "ground", "air", "total", "delayed", "rerouted", "ground_minutes", "air_minutes")


def problem_of_run(run: Source, settings: Mapping[str, Any]) -> Study:
    """The run's flights and forecast, without its plan."""
    case, capacity = reforecast(run, Update(settings))
    frames = run.frames("tos", "areas", *IN_FORCE_TABLES) | {"capacity": capacity_frame(case, capacity)}
    return Study(Lake.in_memory(), case).with_frames(INPUTS, frames).after(NETWORK)


def allocated(source: Study, plan: Plan) -> Study:
    return source.with_plan(plan).after(OUTCOME)


def with_changes(source: Study, plan: Plan, changes: Sequence[str]) -> Plan:
    return changed_plan(plan, changes, source.problem.programme, _begun(source)) if changes else plan


def what_if(source: Study, before: Plan, after: Plan, samples: int) -> tuple[Study, dict[str, Any]]:
    """The changed plan's tables, and its summary with the differences."""
    old, new = allocated(source, before), allocated(source, after)
    was, summary = summary_of(old), summary_of(new)
    summary["warnings"] += _past_warnings(source, before, after)
    return new, summary | {
        "before": {key: was[key] for key in FIGURES},
        "difference": {key: summary[key] - was[key] for key in FIGURES},
        **({"on_samples": _on_samples(source, before, after, samples)} if samples else {}),
        "changed_rates": changed_rates(old, new),
        "changed_flights": changed_flights(old, new),
    }


def _begun(source: Source) -> int:
    at = revised_at(source.case, source.frames(REVISED_AT.name))
    return 0 if at is None else periods_begun(source.case.window, at)


def _past_warnings(source: Study, before: Plan, after: Plan) -> list[str]:
    begun = _begun(source)
    differs = np.any(held(before.rates, begun) != held(after.rates, begun), axis=1)
    return [
        f"The rates of {fca} differ before {source.case.window.label(begun)}Z, which is past in this "
        "revision. Flights that had left keep what they have."
        for fca, other in zip(source.case.fcas, differs, strict=True)
        if other
    ]


def _on_samples(source: Study, before: Plan, after: Plan, samples: int) -> dict[str, float]:
    """The mean difference in cost on the same days, by the search's fast air cost."""
    from ctop_models.search.costing import cost_on_samples, setup_from  # loading the kernel takes a while
    from ctop_models.search.estimates import estimate
    from ctop_models.search.sampling import Draw, Stream

    setup = setup_from(source.problem, source.case.search, source.case.uncertainty)
    old, new = cost_on_samples([before, after], Draw(Stream.UNSEEN, range(samples)), setup, InProcess())
    return {"samples": samples, **estimate(new - old)._asdict()}
