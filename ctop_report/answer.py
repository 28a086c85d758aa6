"""What a manager reads first, in sentences and a few large figures."""

from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN
from ctop_report.blocks import Notice, Widget
from ctop_report.plans import costed_plans, has_estimates, holding_peaks, rates_by_fca, sampled_errors
from ctop_report.tables import Tables, needs
from ctop_report.warnings import warnings_in
from ctop_report.words import clock, counted, duration, interval, listed, money, number, percent
from data_lake.tables.revision import PLAN_IN_FORCE


class Tile(NamedTuple):
    label: str
    value: str
    detail: str


def programme(tables: Tables) -> str:
    case, window = tables.case, tables.window
    return (
        f"{case.date}, {clock(window.start, window)} to {clock(window.end, window)}, "
        f"in periods of {counted(case.period_minutes, 'minute')}"
    )


def has_nothing_to_plan(tables: Tables) -> bool:
    return tables.source.has("flights") and tables.rows("flights", role="controlled").empty


def verdict(tables: Tables) -> Notice | None:
    if any(map(tables.have, ("backtest_results", "sweep", "days"))):
        return None
    if has_nothing_to_plan(tables):
        return Notice("verdict", ["No flight is controlled."])
    if not tables.have("costs", "rates"):
        solved = f"{counted(len(tables['solutions']), 'model')} solved. " if tables.have("solutions") else ""
        return Notice("verdict", [f"{solved}These results hold no plan to issue."])
    metered = list(rates_by_fca(tables).dropna().index)
    which = listed(metered) if len(metered) <= 4 else f"{len(metered)} of the {len(tables.case.fcas)} FCAs"
    action = f"Meter {which}." if metered else "Leave every FCA open."
    plans, other, condition = costed_plans(tables), NO_PROGRAMME, "with no programme"
    if tables.have("revision"):
        action = f"Revision at {clock(tables.row('revision')['at'], tables.window)}. {action}"
        other, condition = PLAN_IN_FORCE, "if the plan in force stays"
    plan, rival = plans.loc[THIS_PLAN].to_dict(), plans.loc[other].to_dict()
    rerouted = {0: "none is", 1: "1 is"}.get(plan["rerouted"], f"{plan['rerouted']:,.0f} are")
    minutes = (
        f"Flights wait {counted(round(plan['ground_minutes']), 'minute')} on the ground and an expected "
        f"{plan['air_minutes']:,.0f} in the air, and {rerouted} rerouted."
    )
    said = [f"{action} {minutes}", _against(tables, plan, rival, condition)]
    if tables.have("replay", "replay_changes"):
        revised = tables["replay"]["total"] @ tables["replay"]["probability"]
        said.append(
            "Those figures are for rates that never change. Revised as planned, from "
            f"{clock(tables['replay_changes']['at'].min(), tables.window)} on, the plan costs "
            f"{money(revised, tables.case) or number(revised)}, if the day follows a scenario and that is "
            "seen as soon as they part."
        )
    return Notice("verdict", said)


def _against(tables: Tables, plan: dict[Any, Any], rival: dict[Any, Any], condition: str) -> str:
    cost, other = (money(each["total"], tables.case) or number(each["total"]) for each in (plan, rival))
    kind = "expected" if tables.case.costs.minute_price else "weighted"
    if cost == other:
        return f"The {kind} cost is {cost}, the same as {condition}."
    change = f": {change_of(plan['total'], rival['total'])}" if rival["total"] else ""
    return (
        f"{condition.capitalize()}, they would wait {rival['ground_minutes']:,.0f} on the ground and "
        f"{rival['air_minutes']:,.0f} in the air. This plan's {kind} cost is {cost} against {other}{change}."
    )


def change_of(cost: float, other: float) -> str:
    return f"{percent(abs(1 - cost / other))} {'less' if cost < other else 'more'}"


def warnings(tables: Tables) -> Notice | None:
    return Notice("warning", found) if (found := warnings_in(tables)) else None


@needs("costs")
def tiles(tables: Tables) -> Widget:
    plan = tables.row("costs", plan=THIS_PLAN)
    flights = counted(plan["controlled_flights"], "flight")
    longest = f"; the longest {duration(plan['longest_delay_minutes'])}" if plan["delayed"] else ""
    peak = holding_peaks(tables)["peak"].max() if tables.have("pca_loads") else 0
    holding = f"expected; at worst {counted(peak, 'flight')} at one place" if peak else "expected"
    weighted, price = number(plan["total"]), money(plan["total"], tables.case)
    found = [
        Tile(
            "On the ground",
            f"{plan['ground_minutes']:,.0f} min",
            f"{plan['delayed']:,} of {flights}{longest}",
        ),
        Tile("In the air", f"{plan['air_minutes']:,.0f} min", holding),
        Tile(
            "Rerouted",
            counted(plan["rerouted"], "flight"),
            f"at a cost of {plan['reroute_minutes']:,.0f} min",
        ),
        Tile("Expected cost", price, f"weighted cost {weighted}")
        if price
        else Tile("Weighted cost", weighted, "all three in one figure"),
    ]
    return Widget("tiles", found)


@needs("pca_loads")
def worst_holding(tables: Tables) -> str:
    peaks = holding_peaks(tables)
    if not peaks["peak"].any():
        return "No controlled flight holds in the air in any scenario."
    worst, longest = (peaks.nlargest(1, order).iloc[0] for order in (["peak", "longest"], ["longest"]))
    before = holding_peaks(tables, "before").iloc[cast(int, worst.name)]
    elsewhere = (
        f" The plan's longest hold anywhere is {duration(longest['longest'])}, at {longest['pca']} in "
        f"scenario {longest['scenario']}."
    )
    return (
        f"In the worst scenario, {worst['scenario']} ({percent(worst['probability'])} likely), holding peaks "
        f"at {counted(worst['peak'], 'controlled flight')} at {worst['pca']} at "
        f"{clock(worst['time'], tables.window)}, and the longest hold there is {duration(worst['longest'])}. "
        f"With no programme it would be {counted(before['peak'], 'flight')} and "
        f"{duration(before['longest'])}." + (elsewhere if longest["longest"] > worst["longest"] else "")
    )


@needs("costs", "search_summary")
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
    case, costs = tables.case, tables.case.costs
    unit = (
        f"In the weighted cost, one flight that waits {counted(case.period_minutes, 'minute')} counts "
        f"{costs.ground:g} on the ground and {costs.air:g} in the air."
    )
    if costs.minute_price is None:
        return unit
    ground, air = (
        f"{costs.minute_price * weight / costs.ground:,.6g}" for weight in (costs.ground, costs.air)
    )
    return f"{unit} A minute costs {ground} {costs.currency} on the ground and {air} in the air."


@needs("costs")
def issue_time(tables: Tables) -> str | None:
    window, issue_by = tables.window, tables.row("costs", plan=THIS_PLAN)["issue_by"]
    if tables.have("revision"):
        return f"The revision is issued at {clock(tables.row('revision')['at'], window)}."
    if tables.case.issued_at is not None:
        issued = window.datetime_at(window.before_end(tables.case.issued_at))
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
    if not has_estimates(tables):
        return (
            "An earlier release made this run, and overstated the search's gain on unseen samples. "
            "Run the case again for that estimate."
        )
    search = tables.row("search_summary")
    basis = f"On {counted(search['unseen_samples'], 'sample')} of demand that the search never saw"
    if tables.value("search_summary", "best_simple"):
        rival, gain = "the best simple plan", "simple_gain"
    else:
        rival, gain = f"the best starting plan, “{search['best_start']}”", "gain"
    mean, low, high, share = (search[gain + end] for end in ("", "_low", "_high", "_share"))
    if low == high == 0:
        return f"{basis}, this plan costs the same as {rival}."
    if low > 0 or high < 0:
        judgement = f"The {'gain' if low > 0 else 'loss'} is larger than chance would explain."
    else:
        judgement = "Chance could explain the difference."
    verb, ends = ("saves", (low, high)) if mean >= 0 else ("loses", (-high, -low))
    price = f", or {found}" if (found := money(abs(mean), tables.case)) else ""
    return (
        f"{basis}, this plan {verb} {percent(abs(share))} on average against {rival}: a weighted cost of "
        f"{number(abs(mean))} (95% interval {interval(*ends)}){price}. {judgement}"
    )


def sampling(tables: Tables) -> str | None:
    if not has_estimates(tables):
        return None
    errors, measured = sampled_errors(tables)
    varied = [] if errors.lateness_minutes else [f"each flight's time by {errors.time_minutes:g} min"]
    varied += [f"the number of flights by {percent(errors.flights_share)}"]
    varied += [f"each RTC by {errors.rtc_minutes:g} min"] if errors.rtc_minutes else []
    said = [f"Each sample varies {listed(varied)} (standard deviation)."]
    if late := errors.lateness_minutes:
        basis = "As measured on earlier days" if measured else "As the case says"
        half, worst = map(_late, np.interp([50, 95], list(late), list(late.values())))
        said.append(f"{basis}, the median flight leaves {half}, and one in twenty {worst} or later.")
    shares = {
        "{} of flights are cancelled in advance.": errors.cancelled_share,
        "{} of flights file no TOS.": 1 - errors.tos_share,
        "{} are cancelled once they have a slot.": errors.late_cancelled_share,
        "Another {} appear after slots are given.": errors.pop_up_share,
    }
    said += [sentence.format(percent(share)) for sentence, share in shares.items() if share]
    said += [f"Flights miss their slots by {errors.miss_minutes:g} min."] if errors.miss_minutes else []
    return " ".join(said)


def _late(minutes: float) -> str:
    return f"{duration(abs(minutes))} {'early' if round(minutes) < 0 else 'late'}"


@needs("search_summary")
def search_effort(tables: Tables) -> str:
    search = tables.row("search_summary")
    samples = counted(search["samples"], "demand sample") if search["samples"] else "the forecast alone"
    endings = {
        True: " It converged: it found nothing more to gain.",
        False: " Its budget ended it.",
        None: "",
    }
    ending = (
        " It was interrupted."
        if search["interrupted"]
        else endings[tables.value("search_summary", "converged")]
    )
    return (
        f"The {search['method']} search costed {counted(search['evaluations'], 'allocation')} in "
        f"{number(search['seconds'])} s, on {samples}, starting from “{search['start']}”.{ending}"
    )


@needs("lower_bound")
def lower_bound(tables: Tables) -> str:
    bound = tables.row("lower_bound")
    return f"No fixed rates can have a weighted cost below {number(bound['lower_bound'])} on the forecast."


@needs("notes")
def notes(tables: Tables) -> Notice | None:
    """The FCAs that are not needed share one note."""
    found = tables["notes"].query("kind not in ('warning', 'not needed')")["text"].tolist()
    if needless := tables.rows("notes", kind="not needed")["fca"].tolist():
        found.insert(0, f"The search found no gain in metering {listed(needless, len(needless))}.")
    return Notice("notes", found) if found else None
