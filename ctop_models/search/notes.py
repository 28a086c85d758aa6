"""What a manager should know about a plan before issuing it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ctop_models.allocation.cost import cost_of
from ctop_models.case.searching import Search
from ctop_models.problem.arrays import Flags
from ctop_models.problem.plan import OWN_PLAN, Plan
from ctop_models.problem.problem import Problem
from ctop_models.search.estimates import Estimate
from ctop_models.search.search import SearchResult
from ctop_models.search.space import space_from
from ctop_models.window import Window

_SHOWN = 0.05  # a smaller difference in cost would be printed as 0.0


class Note(NamedTuple):
    kind: Literal["warning", "not needed", "above capacity", "note"]
    text: str
    fca: str | None = None


def cost_notes(
    problem: Problem,
    result: SearchResult,
    settings: Search,
    best_start: tuple[str, Plan],
    gains: dict[float, Estimate],
) -> Iterator[Note]:
    if not problem.controlled.any():
        yield Note("note", "No flight is controlled, so there is nothing to search for.")
        return
    if result.interrupted:
        yield Note("warning", "The search was interrupted. This is the best plan that it had found.")
    elif not (result.converged or settings.seconds or settings.evaluations):
        yield Note("note", "The search ran out of time before it converged. Raise search.seconds.")
    yield from _gain_notes(problem, result, best_start, gains[0.0])
    for more, gain in gains.items():
        if more and gain.mean < -_SHOWN:
            yield Note(
                "warning",
                f"With {more:.0%} more flights, this plan costs {-gain.mean:,.1f} more than "
                f"{best_start[0]!r}. To guard against a busy day, raise search.busy_share.",
            )
    if OWN_PLAN in result.moved_starts:
        yield Note("warning", "Your own plan breaks the search's limits. It was changed to keep them.")
    if result.trace and result.samples < settings.samples != Search().samples:
        yield Note("note", f"The budget allowed for {result.samples:,} of the {settings.samples:,} samples.")


def _gain_notes(
    problem: Problem, result: SearchResult, best_start: tuple[str, Plan], gain: Estimate
) -> Iterator[Note]:
    name, plan = best_start
    on_forecast = cost_of(problem, plan).total - result.total
    unseen = f"{'saves' if gain.mean >= 0 else 'loses'} {abs(gain.mean):,.1f}"
    if not result.samples and on_forecast > _SHOWN and (gain.low <= 0 or gain.mean < on_forecast / 2):
        yield Note(
            "warning",
            f"The gain does not carry over: against {name!r}, this plan saves {on_forecast:,.1f} on the "
            f"forecast, but {unseen} on days that differ from it. Search on samples instead.",
        )
    elif gain.high < -_SHOWN:
        yield Note(
            "warning",
            f"On unseen samples this plan {unseen} against {name!r}. That is the price of the limits and "
            "weights in the search's settings, or else of too small a budget.",
        )
    elif gain.low <= 0:
        yield Note("note", f"Unseen samples cannot tell this plan from {name!r}.")


def plan_notes(problem: Problem, plan: Plan, settings: Search, past: int = 0) -> Iterator[Note]:
    programme = problem.programme
    highest = programme.fca_capacity().max(axis=1)
    above = (plan.rates[:, : programme.window.periods] > highest) & programme.active
    above[:, :past] = False
    chosen = space_from(programme, settings).switchable
    for fca, name in enumerate(programme.fcas):
        if plan.open[fca] and chosen[fca]:
            text = f"{name} is not needed: the search found no gain in metering it, so it is open."
            yield Note("not needed", text, name)
        elif above[fca].any() and programme.feeds[fca].any():
            most = (plan.rates[fca, : len(highest[fca])] - highest[fca])[above[fca]].max()
            yield Note(
                "above capacity",
                f"{name} is above every scenario's capacity, by up to {most}, in "
                f"{_spans(above[fca], programme.window)}. If those slots fill, flights will hold in the air.",
                name,
            )


def _spans(periods: Flags, window: Window) -> str:
    edges = np.flatnonzero(np.diff(periods, prepend=False, append=False)).reshape(-1, 2)
    return ", ".join(f"{window.label(first)}-{window.label(stop)}Z" for first, stop in edges)
