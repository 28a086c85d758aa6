"""What stays the same whatever the day's demand turns out to be."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ctop_models.case.case import Case
from ctop_models.problem.arrays import Flags, Floats, Ints, held, owners_of, rows_of
from ctop_models.problem.demand import Demand
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.window import Window


@dataclass(frozen=True, eq=False)
class Programme:
    """PCAs, FCAs and scenarios are indexed in the case's order."""

    window: Window
    pcas: tuple[str, ...]
    fcas: tuple[str, ...]
    scenarios: tuple[str, ...]
    probability: Floats
    ground_cost: float
    air_cost: float
    capacity: Ints  # [pca, scenario, period] before fixed traffic; the last period holds for ever
    stands_apart: Flags  # [fca]: it has a shape of its own
    feeds: Flags  # [fca, pca]: the PCA that it is at, or those that come next after it
    active: Flags  # [fca, period of the window]
    nominal: Ints  # [fca]
    max_rate: Ints  # [fca]

    def plan(self, rates: NDArray) -> Plan:
        """A plan from `rates[fca, period of the window]`. Where it is not active, an FCA runs at nominal."""
        rates = held(np.asarray(rates, np.int64), self.window.periods)
        nominal = self.nominal[:, None]
        return Plan(np.hstack((np.where(self.active, rates, nominal), nominal))).opened(rates[:, 0] == OPEN)

    def no_programme(self) -> Plan:
        return self.plan(np.full(self.active.shape, OPEN))

    def fca_capacity(self) -> Ints:
        """[fca, scenario, period of the window]: the capacity that lies behind each FCA."""
        behind = np.einsum(
            "fp,pst->fst", self.feeds.astype(np.int64), held(self.capacity, self.window.periods)
        )
        return np.where(self.feeds.sum(axis=1)[:, None, None] > 0, behind, self.nominal[:, None, None])

    def path_name(self, path: tuple[int, ...]) -> str:
        return ">".join(self.pcas[pca] for pca in path)


def programme_from(case: Case, capacity: Ints, forecast: Demand) -> Programme:
    window = case.window
    feeds = np.array([_fed_pcas(case, number, forecast) for number in range(len(case.fcas))])
    nominal = feeds @ capacity.max(axis=(1, 2))
    for fca in np.flatnonzero(nominal == 0).tolist():
        nominal[fca] = _peak_demand(forecast, fca, window)
    starts = np.arange(window.periods) * window.period_seconds
    return Programme(
        window=window,
        pcas=tuple(case.pcas),
        fcas=tuple(case.fcas),
        scenarios=tuple(case.scenarios),
        probability=np.array(list(case.scenarios.values()), float),
        ground_cost=case.costs.ground,
        air_cost=case.costs.air,
        capacity=capacity,
        stands_apart=np.array([fca.at is None for fca in case.fcas.values()]),
        feeds=feeds,
        active=np.array(
            [
                (starts >= window.after_start(case.start if fca.start is None else fca.start))
                & (starts < (window.after_start(case.end if fca.end is None else fca.end) or window.seconds))
                for fca in case.fcas.values()
            ]
        ),
        nominal=nominal,
        # In whole numbers, since 1.2 * 5 is a little over 6 in floating point.
        max_rate=np.array(
            [fca.max_rate or (6 * n + 4) // 5 for fca, n in zip(case.fcas.values(), nominal, strict=True)]
        ),
    )


def _fed_pcas(case: Case, fca: int, demand: Demand) -> Flags:
    at = list(case.fcas.values())[fca].at
    fed = np.array([name == at for name in case.pcas])
    if at is None:
        gates = np.flatnonzero(demand.gate_fca == fca)
        crossings, starts = rows_of(demand.crossing_start, owners_of(demand.gate_start)[gates])
        gate = owners_of(starts)
        later = demand.crossing_time[crossings] >= demand.gate_time[gates][gate]
        _, first = np.unique(gate[later], return_index=True)
        fed[demand.crossing_pca[crossings[later][first]]] = True
    return fed


def _peak_demand(demand: Demand, fca: int, window: Window) -> int:
    """Stands in for the nominal capacity of an FCA that feeds no PCA."""
    periods = demand.gate_time[demand.gate_fca == fca] // window.period_seconds
    return int(np.unique(periods, return_counts=True)[1].max(initial=1))
