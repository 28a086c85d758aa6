"""A few scenarios that stand for many analogues."""

from dataclasses import dataclass

import numpy as np

from ctop_models.case.case import Case
from ctop_models.problem.arrays import Floats, Ints
from ctop_models.scenarios.analogues import Analogues, Timeline, find_analogues, timeline_of
from ctop_models.scenarios.history import HOUR, History, Series, When, epoch_seconds, known_rates, per_period

HOURS_PAST_END = 3
HALF_WEIGHT_HOURS = 6


@dataclass(frozen=True, eq=False)
class Scenarios:
    """From the least capacity to the most. Two are the same until they part, which makes the tree."""

    names: tuple[str, ...]
    probabilities: Floats
    capacity: Ints  # [pca, scenario, period]; the last period holds for ever
    analogues: Analogues
    scenario_of: Ints  # [analogue]

    @property
    def by_name(self) -> dict[str, float]:
        """As a case's `scenarios` key has them."""
        return dict(zip(self.names, self.probabilities.tolist(), strict=True))


def scenarios_at(history: History, case: Case, at: When = None) -> Scenarios:
    """The scenarios that follow from what is known at `at`, and from nothing later."""
    settings, window, now = case.capacity_history, case.window, epoch_seconds(case, at)
    assert settings is not None
    periods = window.periods + -(-HOURS_PAST_END * HOUR // window.period_seconds)
    known = known_rates(history, case, now)
    until = epoch_seconds(case, periods * window.period_seconds)
    timeline = timeline_of(known, now, epoch_seconds(case, 0), until, settings.max_days)
    forecasts = [forecast for (pca, _), forecast in history.forecasts.items() if pca in case.pcas]
    analogues = find_analogues(timeline, forecasts, settings, now)
    cluster = _clusters(analogues, timeline, settings.max_scenarios)
    rates = _representatives(analogues, cluster)
    capacity = np.array(
        [
            per_period(*_after_known(series, timeline, pca, rates[:, pca], now), window, periods)
            for pca, series in enumerate(known)
        ]
    )
    # Clusters may differ only before `start`, or by less than a flight.
    _, first, same = np.unique(capacity, axis=1, return_index=True, return_inverse=True)
    order = np.argsort(capacity[:, first, : window.periods].sum(axis=(0, 2)), kind="stable")
    scenario_of = np.argsort(order)[same.ravel()[cluster]]
    names = tuple(f"S{number + 1}" for number in range(len(order)))
    probabilities = np.bincount(scenario_of, analogues.weights)
    return Scenarios(
        names, probabilities / probabilities.sum(), capacity[:, first[order]], analogues, scenario_of
    )


def _clusters(analogues: Analogues, timeline: Timeline, most: int) -> Ints:
    """Ward's clusters of whole analogues, with all their PCAs. The next hours count most."""
    from scipy.cluster.hierarchy import fcluster, linkage  # slow to import

    hours = np.arange(timeline.ahead - timeline.lead) * timeline.step / HOUR
    level = np.maximum(analogues.rates.mean(axis=(0, 2)), 1)[:, None]
    points = analogues.rates[:, :, timeline.lead :] / np.sqrt(level) * 0.5 ** (hours / HALF_WEIGHT_HOURS)
    labels = fcluster(linkage(points.reshape(len(points), -1), "ward"), most, "maxclust")
    return np.unique(labels, return_inverse=True)[1]


def _representatives(analogues: Analogues, cluster: Ints) -> Floats:
    """[cluster, pca, step]. Clusters share out the analogues' quantiles, in the order of their means.

    Their means alone would be narrower than what happened, and would all part at once.
    """
    rates = analogues.rates.reshape(len(cluster), -1)
    members = (cluster == np.arange(cluster.max() + 1)[:, None]) * analogues.weights
    probability = members.sum(axis=1)
    order = np.argsort((members @ rates / probability[:, None]).round(6), axis=0, kind="stable")
    middles = np.cumsum(probability[order], axis=0) - probability[order] / 2
    ranked = np.argsort(rates, axis=0, kind="stable")
    ranks = (np.cumsum(analogues.weights[ranked], axis=0) < middles[:, None]).sum(axis=1)
    quantiles = np.take_along_axis(np.take_along_axis(rates, ranked, 0), ranks, 0)
    return np.take_along_axis(quantiles, np.argsort(order, axis=0), 0).reshape(-1, *analogues.rates.shape[1:])


def _after_known(
    series: Series, timeline: Timeline, pca: int, rates: Floats, now: int
) -> tuple[Ints, Floats]:
    """The times and rates of one PCA's scenarios: the history's own rows wherever they are known."""
    steps = timeline.times[timeline.present :]
    times = np.union1d(series.time[series.time < steps[-1]][-5000:], np.append(steps, now))
    step = np.maximum((times - steps[0]) // timeline.step, 0)
    is_known = (times < now) | timeline.known[pca, step]
    return times, np.where(is_known, series.at(times), rates[:, step])
