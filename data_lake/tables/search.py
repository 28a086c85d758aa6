"""The search's progress, and how its plan fares on samples that it has not seen."""

import pandas as pd

from ctop_models.problem.plan import THIS_PLAN
from ctop_models.problem.problem import Problem
from ctop_models.search.assessment import Assessment
from ctop_models.search.notes import Note
from ctop_models.search.search import SearchResult, TraceRow
from data_lake.tables.schema import FLAG, INTEGER, NUMBER, PLAN, TEXT, Column, Frames, Table

_SECONDS = Column("seconds", NUMBER, "Time spent searching, without compiling.", "seconds")
_EVALUATIONS = Column("evaluations", INTEGER, "Allocations costed: one for each plan on each sample.")
_START = Column("start", TEXT, "The starting plan that the plan comes from.")
_GAIN = "the mean saving against the best starting plan, on the same unseen samples"

SEARCH_TRACE = Table(
    "search_trace",
    "The plans that the search came to. Scores are estimates, on the samples that it searched on.",
    (
        Column("phase", TEXT, "`start` or `search`. Older runs also have `steadying`."),
        _START,
        _SECONDS,
        _EVALUATIONS,
        Column("score", NUMBER, "The measure that the search minimises. Its samples include some busy days."),
        Column("best_score", NUMBER, "The least score so far."),
    ),
)
SEARCH_SUMMARY = Table(
    "search_summary",
    "One row on the search. `total` is exact; the unseen figures and the gain are estimates.",
    (
        Column("method", TEXT, "The search method."),
        Column("controlled_flights", INTEGER, "The flights that count towards cost on the forecast."),
        Column("samples", INTEGER, "The samples that it searched on. 0: the forecast alone."),
        _EVALUATIONS,
        _SECONDS,
        Column("workers", INTEGER, "The workers that it ran on."),
        Column("interrupted", FLAG, "Whether Ctrl-C ended it, or its assessment."),
        _START,
        Column("total", NUMBER, "The plan's exact cost on the forecast."),
        Column("best_start", TEXT, "The starting plan with the least mean on the unseen samples."),
        Column("unseen_samples", INTEGER, "Samples that neither the search nor its choice of winner saw."),
        Column("unseen_mean", NUMBER, "The plan's mean cost on them."),
        Column("unseen_low", NUMBER, "The lower end of that mean's 95% confidence interval."),
        Column("unseen_high", NUMBER, "Its upper end."),
        Column("unseen_p95", NUMBER, "The 95th percentile of the plan's cost on them."),
        Column("best_start_mean", NUMBER, "The best starting plan's mean cost on them."),
        Column("gain", NUMBER, f"The paired gain: {_GAIN}."),
        Column("gain_low", NUMBER, "The lower end of the gain's 95% confidence interval."),
        Column("gain_high", NUMBER, "Its upper end."),
        Column("gain_share", NUMBER, "The gain as a share of the best starting plan's mean."),
        Column(
            "air_gap", NUMBER, "The plan's fast cost less its exact one, on the samples that were solved."
        ),
        Column("converged", FLAG, "Whether it ended because there was nothing left to gain.", optional=True),
        Column(
            "best_simple", TEXT, "The simple plan with the least mean on the unseen samples.", optional=True
        ),
        Column("best_simple_mean", NUMBER, "That mean.", optional=True),
        Column("simple_gain", NUMBER, "The paired gain on the best simple plan.", optional=True),
        Column("simple_gain_low", NUMBER, "The lower end of its 95% confidence interval.", optional=True),
        Column("simple_gain_high", NUMBER, "Its upper end.", optional=True),
        Column(
            "simple_gain_share", NUMBER, "That gain as a share of the best simple plan's mean.", optional=True
        ),
    ),
)
_SAMPLED_COST = (
    Column("mean", NUMBER, "The mean cost, within 1% of the mean of the exact costs."),
    Column("low", NUMBER, "The lower end of the mean's 95% confidence interval."),
    Column("high", NUMBER, "Its upper end."),
    Column("p95", NUMBER, "The 95th percentile of the cost."),
    Column("samples", INTEGER, "The number of samples."),
    Column("exact_samples", INTEGER, "Those that the solver costed too."),
)
ASSESSMENT = Table(
    "assessment",
    f"Estimates on unseen samples, for each starting plan and for `{THIS_PLAN}`, by level of demand.",
    (
        PLAN,
        Column("more_flights", NUMBER, "The share of flights added to the forecast's: 0, 0.1 or 0.2."),
        *_SAMPLED_COST,
    ),
)
ASSESSMENT_MISSES = Table(
    "assessment_misses",
    "The same plans on the same unseen samples, if flights miss the times that they were given.",
    (PLAN, Column("miss_minutes", NUMBER, "The standard deviation of a miss.", "minutes"), *_SAMPLED_COST),
)
NOTES = Table(
    "notes",
    "What a manager should know about the plan.",
    (
        Column("kind", TEXT, "`warning`, `not needed`, `above capacity` or `note`."),
        Column("fca", TEXT, "The FCA that it is about, if any.", optional=True),
        Column("text", TEXT, "The note, in full sentences."),
    ),
)


def search_frames(problem: Problem, result: SearchResult, assessment: Assessment) -> Frames:
    outcomes = [
        {"plan": plan, "more_flights": more, **outcome._asdict()}
        for (plan, more), outcome in assessment.outcomes.items()
    ]
    frames = {
        SEARCH_TRACE: pd.DataFrame(result.trace, columns=TraceRow._fields),
        SEARCH_SUMMARY: pd.DataFrame([_summary(problem, result, assessment)]),
        ASSESSMENT: pd.DataFrame(outcomes),
        ASSESSMENT_MISSES: pd.DataFrame(
            {"plan": plan, "miss_minutes": assessment.miss_minutes, **outcome._asdict()}
            for plan, outcome in assessment.with_misses.items()
        ),
        NOTES: pd.DataFrame(assessment.notes, columns=Note._fields),
    }
    return {table.name: table.conform(frame) for table, frame in frames.items()}


def _summary(problem: Problem, result: SearchResult, assessment: Assessment) -> dict[str, object]:
    unseen, gain = assessment.outcomes[THIS_PLAN, 0.0], assessment.gains[0.0]
    start_mean = assessment.outcomes[assessment.best_start, 0.0].mean
    searched = ("samples", "evaluations", "seconds", "workers", "start", "total", "converged")
    return {
        "method": assessment.method,
        "controlled_flights": int(problem.controlled.sum()),
        **{name: getattr(result, name) for name in searched},
        "interrupted": result.interrupted or assessment.interrupted,
        "best_start": assessment.best_start,
        **{f"unseen_{name}": getattr(unseen, name) for name in ("samples", "mean", "low", "high", "p95")},
        "best_start_mean": start_mean,
        "gain": gain.mean,
        "gain_low": gain.low,
        "gain_high": gain.high,
        "gain_share": gain.mean / start_mean if start_mean else 0.0,
        "air_gap": assessment.air_gap,
        **_against_simple(assessment),
    }


def _against_simple(assessment: Assessment) -> dict[str, object]:
    name, gain = assessment.best_simple, assessment.simple_gain
    if name is None or gain is None:
        return {}
    mean = assessment.outcomes[name, 0.0].mean
    return {
        "best_simple": name,
        "best_simple_mean": mean,
        "simple_gain": gain.mean,
        "simple_gain_low": gain.low,
        "simple_gain_high": gain.high,
        "simple_gain_share": gain.mean / mean if mean else 0.0,
    }
