"""Analogues: the past times that looked most like the present, and what capacity did next."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ctop_models.case.history import CapacityHistory
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.scenarios.history import HOUR, Forecast, Series, lists_every_step, shown
from ctop_models.window import DAY

YEAR = 365.2425 * DAY
STALE = DAY  # a value older than this says nothing: where rows come by the clock, that is a gap
CATEGORIES = 8
MOST_ANALOGUES = 300
LEAST_WEIGHT = 0.003  # of a trait, where the latest rates together have at least 1
SHRINKAGE = 100  # of the regression, in hours: a short history proves little about a trait


@dataclass(frozen=True, eq=False)
class Timeline:
    """The known rates at even steps, from the first day looked at to the horizon."""

    times: Ints
    present: int  # the step in which the scenarios are made
    lead: int  # the steps from there to `start`, which no plan cares about
    rates: Floats  # [pca, step], and NaN in gaps
    latest: Ints  # [pca]: the last step up to the present whose rate is known
    known: Flags  # [pca, step from the present]

    @property
    def step(self) -> int:
        return int(self.times[1] - self.times[0])

    @property
    def ahead(self) -> int:
        return len(self.times) - self.present


@dataclass(frozen=True, eq=False)
class Analogues:
    times: Ints  # the past times that stand for the present
    weights: Floats  # they sum to 1
    rates: Floats  # [analogue, pca, step from the present]


def timeline_of(known: list[Series], now: int, start: int, until: int, max_days: int) -> Timeline:
    step, offset = _step_of(np.concatenate([series.time[-2000:] for series in known]))
    first = max(min(series.time[0] for series in known), now - max_days * DAY)
    times = np.arange(first - (first - offset) % step, max(until, now + 2 * HOUR), step)
    present = int((now - times[0]) // step)
    rates, latest, is_known = [], [], []
    for series in known:
        rows = series.rows_at(np.where(times == times[present], now, times))
        age = times - series.time[rows]
        last = int(series.rows_at(now))
        regular = lists_every_step(series)
        is_gap = (rows < 0) | (regular & (age > STALE))
        rates.append(np.where(is_gap, np.nan, series.value[rows]))
        latest.append((series.time[last] - times[0]) // step if regular else present)
        announced = (rows > last) & (rows < len(series.time) - 1) & ~is_gap
        is_known.append(((age < step) | announced)[present:])
        is_known[-1][0] |= not regular
    lead = max((start - int(times[present])) // step, 0)
    return Timeline(times, present, lead, np.array(rates), np.array(latest), np.array(is_known))


def _step_of(times: Ints) -> tuple[int, int]:
    """The longest step on which nearly all rows fall, and its offset from the hour."""
    for step in (HOUR, HOUR // 2, HOUR // 4, HOUR // 6, HOUR // 12):
        counts = np.bincount(times % step)
        if counts.max() >= 0.98 * len(times):
            return step, int(counts.argmax())
    return HOUR // 4, 0


def find_analogues(
    timeline: Timeline, forecasts: list[Forecast], settings: CapacityHistory, now: int
) -> Analogues:
    """The nearest past times, where each trait counts by how well it has foretold capacity."""
    fresh = np.flatnonzero((timeline.present - timeline.latest) * timeline.step <= STALE)
    steps = _candidates(timeline, fresh, settings, now)
    with_present = np.append(steps, timeline.present)
    filled = np.where(np.isnan(timeline.rates), np.nanmean(timeline.rates, axis=1)[:, None], timeline.rates)
    spread = filled[:, : timeline.present].std(axis=1)[:, None]
    totals = _totals(filled / np.where(spread > 1e-6, spread, np.inf))
    traits = [
        *_rate_traits(timeline, totals, fresh, with_present),
        *_calendar_traits(timeline.times[with_present]),
        *(trait for f in forecasts for trait in _forecast_traits(timeline, f, with_present, now)),
    ]
    distance = _distances(traits, _outcomes(timeline, totals, steps))
    count = min(int(5 * np.sqrt(len(steps))), MOST_ANALOGUES, len(steps))
    # Of two that are equally near, the later comes first.
    within = np.flatnonzero(distance <= np.partition(distance, count - 1)[count - 1])[::-1]
    nearest = within[np.argsort(distance[within], kind="stable")[:count]]
    weights = 1 - distance[nearest] / (1.1 * distance[nearest].max() + 1e-12)
    rates = _continued(timeline, filled, fresh, steps[nearest])
    return Analogues(timeline.times[steps[nearest]], weights / weights.sum(), rates)


def _candidates(timeline: Timeline, fresh: Ints, settings: CapacityHistory, now: int) -> Ints:
    """A past step for every hour whose rate, and all that followed up to the horizon, is known."""
    lags = timeline.present - timeline.latest[fresh]
    steps = np.arange(timeline.present, lags.max(initial=0) - 1, -(HOUR // timeline.step))[::-1]
    steps = steps[steps + timeline.ahead <= timeline.latest.min() + 1]
    is_gap = np.isnan(timeline.rates.sum(axis=0))
    gaps = np.append(0, np.cumsum(is_gap))
    steps = steps[gaps[steps + timeline.ahead] == gaps[steps - lags.max(initial=0)]]
    past = np.flatnonzero(~is_gap[: max(timeline.latest.min() + 1, 0)])
    days = round(len(past) * timeline.step / DAY)
    if days < settings.min_days or len(steps) < 12:
        what = (
            f"there is too little capacity history: {days} {'day is' if days == 1 else 'days are'} known "
            f"for every PCA at {shown(now)}, and scenarios need {settings.min_days}"
        ) + (" without long gaps" if days >= settings.min_days else "")
        remedy = "Add earlier days, plan a later day, or give `scenarios` and `capacity` instead."
        raise InputError(Fault(what, remedy))
    return steps


Trait = tuple[Floats, float]  # [time, column], and the least weight that it gets


def _totals(values: Floats) -> Floats:
    """Running totals, from which the mean over any span of steps is one subtraction."""
    return np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))


def _mean(totals: Floats, first: Ints, stop: Ints) -> Floats:
    first = np.maximum(first, 0)
    return (totals[..., stop] - totals[..., first]) / (stop - first)


def _rate_traits(timeline: Timeline, totals: Floats, fresh: Ints, steps: Ints) -> Iterator[Trait]:
    """The latest rate, and the means of the hours before. A past time is seen with today's delay."""
    per_hour = HOUR // timeline.step
    for pca in fresh:
        stop = steps - (timeline.present - timeline.latest[pca]) + 1
        yield _mean(totals[pca], stop - 1, stop)[:, None], 1 / len(fresh)
        for hours in (3, 24):
            yield _mean(totals[pca], stop - hours * per_hour, stop)[:, None], LEAST_WEIGHT / len(fresh)
    for pca, known in enumerate(timeline.known):
        if len(announced := np.flatnonzero(known[1:]) + 1):
            first, stop = steps + announced[0], steps + announced[-1] + 1
            yield _mean(totals[pca], first, stop)[:, None], LEAST_WEIGHT


def _calendar_traits(times: Ints) -> Iterator[Trait]:
    day, year = 2 * np.pi * (times % DAY) / DAY, 2 * np.pi * times / YEAR
    for angle in (day, 2 * day):
        yield np.column_stack((np.cos(angle), np.sin(angle))), LEAST_WEIGHT
    if times[-1] - times[0] > YEAR / 4:
        yield np.column_stack((np.cos(year), np.sin(year))), LEAST_WEIGHT


def _forecast_traits(timeline: Timeline, forecast: Forecast, steps: Ints, now: int) -> Iterator[Trait]:
    """The column's latest value, and its values over each third of the time for which it is known ahead."""
    series = forecast.series.known(now)
    if not len(series.time) or series.time[-1] < now - STALE:
        return
    codes = series.value.astype(np.int64)
    rows = series.rows_at(np.where(timeline.times == timeline.times[timeline.present], now, timeline.times))
    numbers = forecast.numbers[codes]
    if np.isfinite(numbers).mean() > 0.8:
        # Ranks, since a ceiling of 200 feet is further from 1,000 than 10,000 is from 20,000.
        ordered = np.sort(numbers[np.isfinite(numbers)])
        ranks = np.searchsorted(ordered, numbers) + np.searchsorted(ordered, numbers, "right")
        values = np.where(np.isfinite(numbers), ranks, len(ordered))[None].astype(float)
    else:
        commonest = np.argsort(-np.bincount(codes), kind="stable")[:CATEGORIES]
        kinds = np.intersect1d(np.append(commonest, codes[rows[timeline.present :]]), codes)
        values = (codes == kinds[:, None]).astype(float)
    on_steps = np.where(rows < 0, values.mean(axis=1)[:, None], values[:, rows])
    totals = _totals(on_steps)
    reach = min((series.time[-1] - timeline.times[timeline.present]) // timeline.step, timeline.ahead - 1)
    for span in (np.array([min(reach, 0)]), *np.array_split(np.arange(1, reach + 1), 3)):
        if len(span):
            stop = np.maximum(steps + span[-1] + 1, 1)
            yield _mean(totals, steps + span[0], stop).T, 3 * LEAST_WEIGHT


def _outcomes(timeline: Timeline, totals: Floats, steps: Ints) -> Floats:
    """[time, outcome]: each PCA's mean rate over the plan's next hours, and over later and longer spans."""
    edges = timeline.lead + np.array([0, 2, 4, 7, 12, 48]) * HOUR // timeline.step
    edges = np.unique(np.minimum(edges, timeline.ahead))

    return np.vstack([_mean(totals, steps + first, steps + stop) for first, stop in pairwise(edges)]).T


def _distances(traits: list[Trait], outcomes: Floats) -> Floats:
    """Squared distances from the last time to the others. A ridge regression gives the traits' weights."""
    sizes = [values.shape[1] for values, _ in traits]
    trait = np.repeat(np.arange(len(traits)), sizes)
    columns = np.vstack([values.T for values, _ in traits])
    columns -= columns[:, :-1].mean(axis=1)[:, None]
    variance = np.bincount(trait, (columns**2).mean(axis=1))
    columns /= np.sqrt(np.where(variance > 1e-12, variance, np.inf))[trait, None]
    past = columns[:, :-1]
    slopes = np.linalg.solve(past @ past.T + SHRINKAGE * np.eye(len(past)), past @ outcomes)
    explained = np.bincount(trait, (slopes**2).mean(axis=1) * (past**2).mean(axis=1))
    weights = explained + [least for _, least in traits]
    return weights[trait] @ (past - columns[:, -1:]) ** 2


def _continued(timeline: Timeline, rates: Floats, fresh: Ints, steps: Ints) -> Floats:
    """What followed each analogue, moved so that it starts from today's rate.

    Today's rate holds for as long as the analogue's did. From then on, the difference between the two fades.
    """
    paths = rates[:, steps[:, None] + np.arange(timeline.ahead)]
    for pca in fresh:
        lag = timeline.present - timeline.latest[pca]
        past = rates[pca, : timeline.latest[pca] + 1]
        path = rates[pca, steps[:, None] + np.arange(-lag, timeline.ahead)]
        changed = np.maximum.accumulate(path != path[:, :1], axis=1)
        fade = _persistence(past) ** np.arange(path.shape[1])
        moved = path + np.round((past[-1] - path[:, :1]) * fade)
        paths[pca] = np.where(changed, np.clip(moved, past.min(), past.max()), past[-1])[:, lag:]
    today = timeline.rates[:, None, timeline.present :]
    return np.where(timeline.known[:, None], today, paths).transpose(1, 0, 2)


def _persistence(rates: Floats) -> float:
    """The correlation of a rate with the next."""
    centred = rates - rates.mean()
    return float(np.clip(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-9), 0, 1))
