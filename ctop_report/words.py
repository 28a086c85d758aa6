"""Numbers, times and names as a reader sees them."""

from collections.abc import Sequence
from datetime import datetime

import pandas as pd

from ctop_models.window import Window

MISSING = "\N{EN DASH}"
SYNTHETIC = "Synthetic data"
_NOISE = 5e-5  # less is a solver's rounding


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


def interval(low: float, high: float) -> str:
    return MISSING if pd.isna(low) else f"{number(low)} to {number(high)}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return " ".join(filter(None, [f"{hours} h" if hours else "", f"{rest} min" if rest or not hours else ""]))


def clock(moment: datetime, window: Window, seconds: bool = False) -> str:
    """With the number of days from the programme's date, where it is another."""
    days = (moment.date() - window.start.date()).days
    return moment.strftime("%H:%M:%SZ" if seconds else "%H:%MZ") + (f" {days:+d}d" if days else "")


def clocks(moments: pd.Series, window: Window, seconds: bool = False) -> pd.Series:
    texts = [None if pd.isna(moment) else clock(moment, window, seconds) for moment in moments]
    return pd.Series(texts, moments.index, "str")


def period_clock(period: float, window: Window) -> str:
    return clock(window.moment(round(period * window.period_seconds)), window)


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def shortened(text: str, most: int) -> str:
    """On one line. The middle goes, since names that are alike often differ at the end."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}\N{HORIZONTAL ELLIPSIS}{text[-tail:]}"
