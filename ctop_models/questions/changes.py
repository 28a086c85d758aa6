"""Changes to a plan's rates, each written as `FCA=RATE`, `FCA@TIME=RATE` or `FCA@FROM-UNTIL=RATE`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ctop_models import limits
from ctop_models.clock import read_clock
from ctop_models.errors import Fault, InputError, refuse, suggest
from ctop_models.problem.arrays import Flags, Ints, held
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.programme import Programme
from ctop_models.window import DAY, Window

_RATE = re.compile(r"(?P<sign>[+-])?\s*(?P<number>\d{1,9})\s*(?P<percent>%)?", re.ASCII)
_DASH = "[-\N{EN DASH}]"
_FORMS = "Write FCA=RATE, FCA@21:00=RATE or FCA@21:00-22:00=RATE, with a rate such as 12, +2, -10% or open."


def changed_plan(plan: Plan, changes: Sequence[str], programme: Programme, begun: int = 0) -> Plan:
    """The changes are made in order. The first `begun` periods are past."""
    rates = held(plan.rates, max(plan.rates.shape[1], programme.window.periods + 1))
    faults: list[Fault] = []
    for change in changes:
        try:
            _make(change, rates, programme, begun)
        except InputError as error:
            faults += [replace(fault, file=f"--change {change!r}") for fault in error.faults]
    refuse(faults)
    return Plan(rates)


def _make(change: str, rates: Ints, programme: Programme, begun: int) -> None:
    target, equals, rate = (part.strip() for part in change.rpartition("="))
    if not (equals and target and rate):
        raise InputError(Fault("this is not a change", _FORMS))
    fca, span = _fca_and_span(target, programme.fcas)
    name, row = programme.fcas[fca], rates[fca]
    if rate.lower() == "open":
        if span is not None:
            raise InputError(
                Fault("an FCA is open throughout or not at all", "Give a high rate, or no time.")
            )
        row[:] = OPEN
        return
    if row[0] == OPEN:
        if span is not None or rate[0] in "+-":
            remedy = f"First give it one for the whole window, as in {name}={programme.nominal[fca]}."
            raise InputError(Fault(f"{name} is open, so it has no rate to change", remedy))
        row[:] = programme.nominal[fca]
    periods = np.flatnonzero(_periods(span, fca, programme, begun))
    row[periods] = _new_rates(rate, row[periods])


def _fca_and_span(target: str, fcas: tuple[str, ...]) -> tuple[int, str | None]:
    """A name may itself hold `@`, so the whole is tried first."""
    before, at, span = (part.strip() for part in target.rpartition("@"))
    if target in fcas:
        return fcas.index(target), None
    if before in fcas:
        return fcas.index(before), span
    name = before if at else target
    raise InputError(Fault(f"there is no FCA {name!r}", suggest(name, fcas)))


def _periods(span: str | None, fca: int, programme: Programme, begun: int) -> Flags:
    window, active = programme.window, programme.active[fca]
    period = np.arange(window.periods)
    if span is None:
        chosen = active & (period >= begun)
    else:
        first, stop = _range(span, window)
        if first < begun:
            remedy = f"This revision can change rates from {window.label(begun)} on."
            raise InputError(Fault(f"the rate at {window.label(first)} is past", remedy))
        chosen = (period >= first) & (period < stop)
    if not chosen.any():
        raise InputError(Fault(f"{programme.fcas[fca]} is no longer active", "Change another FCA."))
    return chosen


def _range(span: str, window: Window) -> tuple[int, int]:
    since, *until = re.split(_DASH, span, maxsplit=1)
    first = _period_at(since, window)
    stop = (_period_at(until[0], window) or DAY // window.period_seconds) if until else first + 1
    if not first < stop <= window.periods:
        remedy = f"Stay within {window.label(0)}-{window.end:%H:%M}, with the earlier time first."
        raise InputError(Fault(f"{span} is no part of the programme's window", remedy))
    return first, stop


def _period_at(text: str, window: Window) -> int:
    if (word := text.strip().lower()) in ("start", "end"):
        return 0 if word == "start" else window.periods
    clock = read_clock(text)
    if not clock or clock[1]:
        raise InputError(
            Fault(f"{text!r} is not a time in UTC", "Write it as 21:00, or as `start` or `end`.")
        )
    period, rest = divmod(window.seconds_at(clock[0]), window.period_seconds)
    if rest:
        remedy = f"Use {window.label(period)} or {window.label(period + 1)}."
        raise InputError(Fault(f"no period starts or ends at {text.strip()}", remedy))
    return period


def _new_rates(text: str, old: Ints) -> Ints:
    """A relative change is rounded to the nearest flight, and stops at 0."""
    rate = _RATE.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if not rate or (rate["percent"] and not rate["sign"]):
        raise InputError(
            Fault(f"{text!r} is not a rate", "Give whole flights, as 12, +2 or -2, or -10% or open.")
        )
    number = int(rate["number"]) * (-1 if rate["sign"] == "-" else 1)
    if rate["percent"]:
        new = (old * (100 + number) + 50) // 100
    else:
        new = old + number if rate["sign"] else np.full_like(old, number)
    limits.RATE.check(new.max())
    return np.maximum(new, 0)
