"""The plan as a traffic manager would issue it, as text to copy."""

from collections.abc import Iterator
from datetime import datetime
from textwrap import wrap

import numpy as np
import pandas as pd

from ctop_models.case.rules import Filter, FlightTests
from ctop_models.problem.arrays import held
from ctop_models.problem.plan import THIS_PLAN
from ctop_report.blocks import Verbatim
from ctop_report.plans import rates_by_fca
from ctop_report.tables import Tables, needs
from ctop_report.words import SYNTHETIC, by_hour, shortened

_WIDTH = 68  # letters, as in the messages that managers exchange
_CAPTION = (
    "A proposal to edit, not an issued advisory. Times are day/hour and minute in UTC. An hourly rate is the "
    "sum of that hour's periods."
)


@needs("costs", "rates")
def advisory(tables: Tables) -> Verbatim | None:
    case, window, rates = tables.case, tables.window, rates_by_fca(tables)
    metered, revised = rates.dropna().astype(int), tables.value("revision", "at")
    if metered.empty and not revised:
        return None
    kind = "CANCELLATION" if metered.empty else "REVISION" if revised else "ADVISORY"
    lines = [f"PROPOSED CTOP {kind} - NOT ISSUED", *[SYNTHETIC.upper()] * case.synthetic]
    lines += [f"PROGRAMME: {case.name}", f"PERIOD: {window.start:%Y-%m-%d} {_span(window.start, window.end)}"]
    lines += _issue(tables)
    for fca, row in metered.iterrows():
        lines += _element(tables, str(fca), row.to_numpy())
    if len(opened := rates.index.difference(metered.index, sort=False)):
        lines.append(f"OPEN, WITH NO RATE: {', '.join(opened)}")
    lines += [] if metered.empty else [*_exempt(tables), *_delays(tables)]
    lines += ["CAPACITIES: ESTIMATED FROM ON-TIME RECORDS"] * tables.capacity_is_estimated
    wrapped = (wrap(shortened(line, 2000), _WIDTH, subsequent_indent="    ") for line in lines)
    return Verbatim("Proposed advisory", _CAPTION, "\n".join(part for parts in wrapped for part in parts))


def hourly_rates(rates: np.ndarray, period_minutes: int) -> list[int]:
    """The slots in each hour from the first period. A last part of an hour is scaled to a whole one."""
    minutes = len(rates) * period_minutes
    ends = np.append(np.arange(0, minutes, 60), minutes)
    so_far = np.interp(ends, np.arange(len(rates) + 1) * period_minutes, np.cumsum([0, *rates]))
    slots = np.diff(np.ceil(so_far - 1e-9))  # a period's first slot is at its start
    return np.rint(slots * 60 / np.diff(ends)).astype(int).tolist()


def _time(when: datetime) -> str:
    return f"{when:%d/%H%M}Z"


def _span(start: datetime, end: datetime) -> str:
    return f"FROM {_time(start)} TO {_time(end)}"


def _issue(tables: Tables) -> Iterator[str]:
    window = tables.window
    if tables.have("revision"):
        revision = tables.row("revision")
        yield f"REVISED AT: {_time(revision['at'])}, FOR RATES FROM {_time(revision['rates_from'])}"
    elif tables.case.issued_at is not None:
        yield f"ISSUE AT: {_time(window.datetime_at(window.before_end(tables.case.issued_at)))}"
    elif pd.notna(issue_by := tables.row("costs", plan=THIS_PLAN)["issue_by"]):
        yield f"ISSUE BY: {_time(issue_by)}"


def _element(tables: Tables, name: str, rates: np.ndarray) -> Iterator[str]:
    case, window, fca = tables.case, tables.window, tables.case.fcas[name]
    first = window.after_start(fca.start) // window.period_seconds if fca.start else 0
    last = (window.after_start(fca.end) // window.period_seconds if fca.end else 0) or window.periods
    start, end = (window.datetime_at(period * window.period_seconds) for period in (first, last))
    active, minutes = held(rates, last)[first:], case.period_minutes
    airport = (case.pcas[fca.at] if fca.at else fca).airport
    place = f"ARRIVALS AT {airport}" if airport else f"AIRSPACE AT {fca.at}" if fca.at else "AIRSPACE"
    yield f"CONTROLLED ELEMENT: {name}, {place}"
    yield f"  ACTIVE: {_span(start, end)}"
    yield f"  SCOPE: {'; '.join(_tests(tables, fca.filter)) or 'ALL FLIGHTS'}"
    yield f"  HOURLY RATES: {'/'.join(map(str, hourly_rates(active, minutes)))}"
    if minutes != 60:
        yield f"  PER {minutes} MIN: {by_hour(active.tolist(), case)}"
    after = rates[min(last, len(rates) - 1) :]
    steps = after[: np.flatnonzero(np.diff(after)).max(initial=-1) + 2]
    yield f"  AFTER {_time(end)}: {'/'.join(map(str, steps))} PER {minutes} MIN UNTIL CLEAR"


def _tests(tables: Tables, tests: FlightTests) -> Iterator[str]:
    window = tables.window
    yield from (f"{column.upper()} {' '.join(values)}" for column, values in tests.allowed.items())
    if tests.altitude:
        yield f"CRUISING {tests.altitude.min:g} TO {tests.altitude.max:g} FT"
    for words, clock in {"BEFORE": tests.departing_before, "AT OR AFTER": tests.departing_after}.items():
        if clock is not None:
            yield f"DEPARTING {words} {_time(window.datetime_at(window.before_end(clock)))}"
    if isinstance(tests, Filter):
        if tests.path is not None:
            yield f"PATH {' OR '.join('>'.join(path) for path in tests.path)}"
        if tests.airborne is not None:
            yield f"{'AIRBORNE' if tests.airborne else 'ON THE GROUND'} AT ISSUE"


def _exempt(tables: Tables) -> Iterator[str]:
    rules = [
        *["AIRBORNE AT ISSUE"] * (tables.case.issued_at is not None),
        *_tests(tables, tables.case.exempt),
    ]
    if tables.have("tos") and tables["tos"]["exempt"].any():
        rules.append("THOSE MARKED IN THE DEMAND")
    count = (
        f" ({len(tables.rows('flights', role='exempt')):,} FLIGHTS)"
        if rules and tables.have("flights")
        else ""
    )
    yield f"EXEMPT: {'; '.join(rules) or 'NONE'}{count}"


def _delays(tables: Tables) -> Iterator[str]:
    plan = tables.row("costs", plan=THIS_PLAN)
    flights, delayed = plan["controlled_flights"], plan["delayed"]
    yield f"FLIGHTS: {flights:,} CONTROLLED, {delayed:,} DELAYED, {plan['rerouted']:,} REROUTED"
    of_delayed = f" ({plan['ground_minutes'] / delayed:,.0f} AMONG THOSE DELAYED)" if delayed else ""
    yield f"AVERAGE DELAY: {plan['ground_minutes'] / max(flights, 1):,.0f} MIN{of_delayed}"
    yield f"LONGEST DELAY: {plan['longest_delay_minutes']:,.0f} MIN"
    if tables.have("replay_changes"):
        yield f"REVIEW FIRST AT: {_time(tables['replay_changes']['at'].min())}"
