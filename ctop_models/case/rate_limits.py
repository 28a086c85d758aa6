"""The search's variables within the manager's limits. Each is a rate that an FCA holds for some periods."""

from collections.abc import Iterator
from datetime import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctop_models.case.case import Case
from ctop_models.case.searching import UNLIMITED, RateLimit, Search
from ctop_models.errors import Fault, InputError, refuse, suggest
from ctop_models.window import Window

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Variables(NamedTuple):
    """In order of FCA and time. From any rate within its bounds, the next variable can keep to its `step`."""

    first: Ints  # FCA f's variables are `first[f]:first[f + 1]`
    fca: Ints
    start: Ints  # a period
    stop: Ints  # excluded
    lower: Ints
    upper: Ints
    step: Ints  # the most that it may differ from the variable before
    may_open: Flags  # [fca]
    may_meter: Flags  # [fca]


def active_periods(window: Window, start: time | None, end: time | None) -> Flags:
    seconds = np.arange(window.periods) * window.period_seconds
    since = 0 if start is None else window.after_start(start)
    return (seconds >= since) & (seconds < ((end is not None and window.after_start(end)) or window.seconds))


def search_faults(case: Case) -> list[Fault]:
    """What is wrong with `search`, given the rest of the case."""
    window = case.window
    active = np.array([active_periods(window, fca.start, fca.end) for fca in case.fcas.values()], bool)
    highest = np.array([fca.max_rate or UNLIMITED for fca in case.fcas.values()], np.int64)
    try:
        variables_from(case.search, window, tuple(case.fcas), active, highest)
    except InputError as error:
        return list(error.faults)
    return []


def variables_from(
    settings: Search,
    window: Window,
    fcas: tuple[str, ...],
    active: Flags,
    max_rate: Ints,
    pinned: Ints | None = None,
) -> Variables:
    """`pinned[fca, period]` overrides the limits where it is not negative. Refuses impossible ones."""
    refuse(_faults(settings, window, fcas))
    lower, upper, may_open, may_meter = _bounds(settings, window, fcas, active)
    refuse(
        Fault(f"search.limits keeps {fcas[fca]} open, and also fixes or caps its rate", "Drop one of them.")
        for fca in np.flatnonzero(~may_open & ~may_meter)
    )
    # A rate that the manager asks for is granted even above `max_rate`, which binds the search alone.
    upper = np.minimum(upper, np.maximum(max_rate[:, None], lower))
    if pinned is not None:
        lower, upper = (np.where(pinned >= 0, pinned, bound) for bound in (lower, upper))
    block = (settings.block_minutes or 0) * 60 // window.period_seconds or 1
    runs = [run for fca in range(len(fcas)) for run in _runs(fca, active, lower == upper, block)]
    fca, start, stop = np.array(runs, np.int64).reshape(-1, 3).T.copy()
    variables = Variables(
        first=np.searchsorted(fca, np.arange(len(fcas) + 1)),
        fca=fca,
        start=start,
        stop=stop,
        lower=np.array([lower[fca, start:stop].max() for fca, start, stop in runs], np.int64),
        upper=np.array([upper[fca, start:stop].min() for fca, start, stop in runs], np.int64),
        step=np.full(len(runs), UNLIMITED if settings.max_change is None else settings.max_change),
        may_open=may_open,
        may_meter=may_meter,
    )
    _link(variables)
    refuse(_dead_ends(variables, window, fcas))
    return variables


def _faults(settings: Search, window: Window, fcas: tuple[str, ...]) -> Iterator[Fault]:
    named = [("search.fcas", settings.fcas or ()), *(("search.limits", one.fca) for one in settings.limits)]
    for key, names in named:
        for name in names:
            if name not in fcas:
                yield Fault(f"{key} names {name!r}, which is not an FCA", suggest(name, fcas))
    minutes = window.period_seconds // 60
    if settings.block_minutes and settings.block_minutes % minutes:
        yield Fault(
            f"search.block_minutes is {settings.block_minutes}, which is not a whole number of periods",
            f"Use a multiple of {minutes}.",
        )
    for limit in settings.limits:
        yield from _limit_faults(limit, window)


def _limit_faults(limit: RateLimit, window: Window) -> Iterator[Fault]:
    place = f"search.limits for {', '.join(limit.fca)}"
    if (limit.rate is None) == (limit.min is None and limit.max is None):
        yield Fault(f"{place} needs either a rate or bounds", "Give `rate`, or else `min`, `max` or both.")
    if limit.rate == "open" and not active_periods(window, limit.start, limit.end).all():
        yield Fault(f"{place} opens it for part of the window", "An FCA is open throughout or not at all.")
    span = f"{window.label(0)} to {window.end:%H:%M}"
    clocks = {key: clock for key in ("start", "end") if (clock := getattr(limit, key)) is not None}
    for key, clock in clocks.items():
        seconds = window.after_start(clock)
        if seconds > window.seconds or seconds % window.period_seconds:
            yield Fault(
                f"{place} has the {key} {clock:%H:%M}, where no period starts or ends",
                f"Use a time from {span}, in steps of {window.period_seconds // 60} minutes.",
            )
            return
    if not active_periods(window, limit.start, limit.end).any():
        yield Fault(f"{place} covers no period", f"Put its start before its end, within {span}.")


def _bounds(
    settings: Search, window: Window, fcas: tuple[str, ...], active: Flags
) -> tuple[Ints, Ints, Flags, Flags]:
    lower, upper = np.zeros(active.shape, np.int64), np.full(active.shape, UNLIMITED + 1)
    may_meter = np.ones(len(fcas), bool)
    for limit in settings.limits:
        rows = np.array([fcas.index(name) for name in limit.fca], np.int64)
        cells = np.ix_(rows, np.flatnonzero(active_periods(window, limit.start, limit.end)))
        if limit.rate == "open":
            may_meter[rows] = False
            continue
        least, most = (limit.min, limit.max) if limit.rate is None else (limit.rate, limit.rate)
        lower[cells] = np.maximum(lower[cells], least or 0)
        upper[cells] = np.minimum(upper[cells], UNLIMITED + 1 if most is None else most)
    return lower, upper, np.count_nonzero((upper <= UNLIMITED) & active, axis=1) == 0, may_meter


def _runs(fca: int, active: Flags, fixed: Flags, block: int) -> Iterator[tuple[int, int, int]]:
    """Blocks of active periods. A period with a fixed rate stands alone."""
    periods = np.flatnonzero(active[fca])
    starts = (periods % block == 0) | fixed[fca, periods] | fixed[fca, periods - 1]
    for run in np.split(periods, np.flatnonzero(starts[1:]) + 1):
        if len(run):
            yield fca, run[0], run[-1] + 1


def _link(variables: Variables) -> None:
    """Narrows each one's bounds to what its neighbours allow. Fixed rates may jump from one to the next."""
    lower, upper, step = variables.lower, variables.upper, variables.step
    fixed = lower == upper
    step[(np.diff(variables.fca, prepend=-1) != 0) | (fixed & np.roll(fixed, 1))] = UNLIMITED
    pairs = [(variable - 1, variable) for variable in range(1, len(step)) if step[variable] < UNLIMITED]
    for source, target in [*pairs, *(pair[::-1] for pair in reversed(pairs))]:
        most = step[max(source, target)]
        lower[target] = max(lower[target], lower[source] - most)
        upper[target] = min(upper[target], upper[source] + most)


def _dead_ends(variables: Variables, window: Window, fcas: tuple[str, ...]) -> Iterator[Fault]:
    stuck = np.flatnonzero((variables.lower > variables.upper) & variables.may_meter[variables.fca])
    for variable in stuck[np.unique(variables.fca[stuck], return_index=True)[1]]:
        yield Fault(
            f"the rate of {fcas[variables.fca[variable]]} at {window.label(variables.start[variable])} "
            f"would have to be at least {variables.lower[variable]} and at most {variables.upper[variable]}",
            "Loosen search.limits, search.max_change or search.block_minutes.",
        )
