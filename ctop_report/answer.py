"""What a manager reads first, in sentences and a few large figures."""

from typing import NamedTuple

import pandas as pd

from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN
from ctop_report.plans import costed_plans, is_simple, rates_by_fca
from ctop_report.tables import Tables, needs
from ctop_report.words import clock, counted, duration, interval, listed, number, percent


class Tile(NamedTuple):
    label: str
    cost: float
    detail: str


def programme(tables: Tables) -> str:
    case, window = tables.case, tables.window
    return (
        f"{case.date}, {clock(window.start, window)} to {clock(window.end, window)}, "
        f"in periods of {counted(case.period_minutes, 'minute')}"
    )


def has_nothing_to_plan(tables: Tables) -> bool:
    return tables.source.has("flights") and tables.rows("flights", role="controlled").empty


def verdict(tables: Tables) -> str:
    if has_nothing_to_plan(tables):
        return "No flight is controlled."
    if not tables.have("costs", "rates"):
        solved = f"{counted(len(tables['solutions']), 'model')} solved. " if tables.have("solutions") else ""
        return f"{solved}These results hold no plan to issue."
    cost = tables.row("costs", plan=THIS_PLAN)["total"]
    metered = list(rates_by_fca(tables).dropna().index)
    which = listed(metered) if len(metered) <= 4 else f"{len(metered)} of the {len(tables.case.fcas)} FCAs"
    action = f"Meter {which}." if metered else "Leave every FCA open."
    if tables.have("revision"):
        revision = tables.row("revision")
        against = _against(cost, revision["in_force_total"], "if the plan in force stays")
        return f"Revision at {clock(revision['at'], tables.window)}. {action} {against}"
    return f"{action} {_against(cost, tables.row('costs', plan=NO_PROGRAMME)['total'], 'with no programme')}"


def _against(cost: float, other: float, condition: str) -> str:
    if number(cost) == number(other):
        return f"The expected cost is {number(cost)}, the same as {condition}."
    change = f": {percent(abs(1 - cost / other))} {'less' if cost < other else 'more'}" if other else ""
    return f"The expected cost is {number(cost)}, against {number(other)} {condition}{change}."


def tiles(tables: Tables) -> list[Tile]:
    totals = costed_plans(tables)["total"] if tables.have("costs") or tables.have("starts") else pd.Series()
    found, without = [], "every FCA open"
    if THIS_PLAN in totals:
        plan = tables.row("costs", plan=THIS_PLAN)
        changed = f"{plan['delayed']:,} delayed and {plan['rerouted']:,} rerouted"
        found.append(
            Tile("This plan", plan["total"], f"of {counted(plan['controlled_flights'], 'flight')}, {changed}")
        )
    if tables.have("revision"):
        revision = tables.row("revision")
        found.append(Tile("Plan in force", revision["in_force_total"], "under the new forecast"))
        without = f"here, the programme cancelled at {clock(revision['at'], tables.window)}"
    if NO_PROGRAMME in totals:
        found.append(Tile("No programme", totals[NO_PROGRAMME], without))
    if simple := next(filter(is_simple, totals.index), None):
        found.append(Tile("Best simple plan", totals[simple], simple.partition(": ")[2]))
    if tables.have("lower_bound"):
        found.append(Tile("Lower bound", tables.row("lower_bound")["lower_bound"], "no plan can cost less"))
    return found


@needs("costs", "starts", "search_summary")
def dearer_on_forecast(tables: Tables) -> str | None:
    """Without a word, a cheaper plan beside the answer looks like a mistake."""
    totals = costed_plans(tables)["total"]
    excess = totals[THIS_PLAN] - totals.min()
    if number(totals[THIS_PLAN]) == number(totals.min()):
        return None
    if tables.have("revision") and totals.idxmin() == NO_PROGRAMME:
        return f"On the forecast, cancelling the programme costs {number(excess)} less than this revision."
    samples = tables.row("search_summary")["samples"]
    aim = "the cost over samples of demand" if samples else "its own measure"
    return (
        f"On the forecast alone, “{totals.idxmin()}” costs {number(excess)} less than this plan. "
        f"The search minimises {aim}, within the limits and weights that the case sets."
    )


def cost_unit(tables: Tables) -> str:
    costs = tables.case.costs
    return (
        f"These costs are exact, on the forecast's flights. One flight that waits "
        f"{counted(tables.case.period_minutes, 'minute')} costs {costs.ground:g} on the ground and "
        f"{costs.air:g} in the air."
    )


@needs("costs")
def issue_time(tables: Tables) -> str | None:
    window, issue_by = tables.window, tables.row("costs", plan=THIS_PLAN)["issue_by"]
    if tables.have("revision"):
        return f"The revision is issued at {clock(tables.row('revision')['at'], window)}."
    if tables.case.issued_at is not None:
        issued = window.moment(window.before_end(tables.case.issued_at))
        return f"The plan is issued at {clock(issued, window)}. Flights that are airborne by then are exempt."
    if pd.isna(issue_by):
        return None
    last = issue_by.floor("min")
    lead = (window.start - last).total_seconds() / 60
    when = f"{duration(abs(lead))} {'before' if lead >= 0 else 'after'} the start"
    return (
        f"Issue the plan by {clock(last, window)}, {when}. Any later, and a flight that it delays or "
        "reroutes can no longer be told in time."
    )


@needs("search_summary")
def confidence(tables: Tables) -> str:
    search = tables.row("search_summary")
    basis = f"Estimated on {search['unseen_samples']:,} samples of demand that the search never saw"
    start = f"the best starting plan, “{search['best_start']}”"
    if search["gain_low"] == search["gain_high"] == 0:
        return f"{basis}, this plan costs the same as {start}."
    if search["gain_low"] > 0:
        judgement = "The gain is larger than chance would explain."
    elif search["gain_high"] < 0:
        judgement = "The loss is larger than chance would explain."
    else:
        judgement = "Chance could explain the difference."
    verb, sign = ("saves", 1) if search["gain"] >= 0 else ("loses", -1)
    low, high = sorted([sign * search["gain_low"], sign * search["gain_high"]])
    return (
        f"{basis}, this plan {verb} {number(abs(search['gain']))} ({percent(abs(search['gain_share']))}) on "
        f"average against {start}. The 95% confidence interval is {interval(low, high)}. {judgement}"
    )


@needs("search_summary")
def sampling(tables: Tables) -> str:
    noise = tables.case.uncertainty
    varied = [
        f"each flight's time by {noise.time_minutes:g} min",
        f"the number of flights by {noise.flights_share:.0%}",
    ]
    varied += [f"each RTC by {noise.rtc_minutes:g} min"] if noise.rtc_minutes else []
    filing = f" Only {percent(noise.tos_share)} of flights file a TOS." if noise.tos_share < 1 else ""
    return f"Each sample varies {listed(varied)} (standard deviations).{filing}"


@needs("search_summary")
def search_effort(tables: Tables) -> str:
    search = tables.row("search_summary")
    samples = counted(search["samples"], "demand sample") if search["samples"] else "the forecast alone"
    return (
        f"The {search['method']} search costed {counted(search['evaluations'], 'allocation')} in "
        f"{number(search['seconds'])} s, on {samples}. The plan grew from “"
        f"{search['start']}”."
    )


@needs("lower_bound")
def lower_bound(tables: Tables) -> str:
    bound = tables.row("lower_bound")
    return f"No plan can cost less than {number(bound['lower_bound'], 2)} on the forecast."


def notes(tables: Tables) -> list[str]:
    """The FCAs that are not needed share one note."""
    if not tables.have("notes"):
        return []
    found = tables["notes"].query("kind not in ('warning', 'not needed')")["text"].tolist()
    if needless := tables.rows("notes", kind="not needed")["fca"].tolist():
        found.insert(0, f"The search found no gain in metering {listed(needless, len(needless))}.")
    return found
