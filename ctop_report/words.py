"""Numbers, times and names as a reader sees them."""

import re
from collections.abc import Sequence
from datetime import datetime

import pandas as pd

from ctop_models.case.case import Case
from ctop_models.window import Window

MISSING = "\N{EN DASH}"
SYNTHETIC = "Synthetic data"
TERMS = {
    "CTOP": "A Collaborative Trajectory Options Program (CTOP) delays or reroutes flights before take-off.",
    "FCA": "A flow constrained area (FCA) is metered by a rate, the flights that may pass in each period, "
    "or is left open.",
    "PCA": "A potentially constrained area (PCA) is airspace or an airport whose capacity is uncertain. "
    "Flights that it cannot take hold in the air.",
    "TOS": "A trajectory options set (TOS) is the routes that a flight would accept. It prefers option 1.",
    "RTC": "A route's relative trajectory cost (RTC) is the minutes of ground delay that the flight would "
    "accept to keep its preferred route instead.",
    "ESOM": "The enhanced stochastic optimisation model (ESOM) treats all flights as one flow.",
}
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£"}
_NOISE = 5e-5  # less is a solver's rounding


def terms_in(text: str) -> list[str]:
    """The abbreviations that it uses, each of which `TERMS` spells out."""
    return [term for term in TERMS if re.search(rf"\b{term}s?\b", text)]


def price_of(cost: float, case: Case) -> float:
    """A weighted cost in money, so that air holding keeps its weight against ground delay."""
    return cost / case.costs.ground * case.period_minutes * (case.costs.minute_price or 0)


def money(cost: float, case: Case) -> str | None:
    if case.costs.minute_price is None or pd.isna(cost):
        return None
    digits = number(price_of(cost, case), 0)
    symbol = _SYMBOLS.get(case.costs.currency, case.costs.currency)
    return symbol + digits if symbol in _SYMBOLS.values() else f"{digits} {symbol}"


def number(value: float, decimals: int = 1) -> str:
    """A value too small for the decimals keeps two digits, since the case chooses the unit of cost."""
    if pd.isna(value):
        return MISSING
    if decimals and _NOISE < abs(value) < 10**-decimals:
        return f"{value:.2g}"
    return f"{value:z,.{decimals}f}"


def percent(share: float) -> str:
    """Only a whole or a nothing is rounded to one."""
    near_an_end = 0 < abs(share) < 0.095 or 0.99 < abs(share) < 1
    return MISSING if pd.isna(share) else f"{share:z,.{int(near_an_end)}%}"


def rate_text(rate: float) -> str:
    return "open" if pd.isna(rate) else f"{rate:.0f}"


def by_hour(rates: Sequence[object], case: Case) -> str:
    """As `9/10/9/10 5/5`, so that a long row can be read, and can wrap."""
    size = max(60 // case.period_minutes, 1)
    return " ".join("/".join(map(str, rates[first : first + size])) for first in range(0, len(rates), size))


def interval(low: float, high: float, decimals: int = 1) -> str:
    return MISSING if pd.isna(low) else f"{number(low, decimals)} to {number(high, decimals)}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return " ".join(filter(None, [f"{hours} h" if hours else "", f"{rest} min" if rest or not hours else ""]))


def clock(when: datetime, window: Window, seconds: bool = False) -> str:
    """With the number of days from the programme's date, where it is another."""
    days = (when.date() - window.start.date()).days
    return when.strftime("%H:%M:%SZ" if seconds else "%H:%MZ") + (f" {days:+d}d" if days else "")


def clocks(datetimes: pd.Series, window: Window, seconds: bool = False) -> pd.Series:
    texts = [None if pd.isna(when) else clock(when, window, seconds) for when in datetimes]
    return pd.Series(texts, datetimes.index, "str")


def period_clock(period: float, window: Window) -> str:
    return clock(window.datetime_at(round(period * window.period_seconds)), window)


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def shortened(text: str, most: int) -> str:
    """On one line. The middle goes, since names that are alike often differ at the end."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}\N{HORIZONTAL ELLIPSIS}{text[-tail:]}"
