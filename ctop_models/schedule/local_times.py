"""Clock times at airports as UTC. Times are seconds since 1970, and NaN where there is none."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.window import DAY

_STEP = 1800  # clocks change on the hour or the half hour
_EPOCH = dt.datetime.combine(dt.date(1970, 1, 1), dt.time())


@dataclass(frozen=True, eq=False)
class Zones:
    """The time zone of each row."""

    number: Ints  # in `names`, or -1 where it is not known
    names: list[str]

    @classmethod
    def of(cls, names: np.ndarray) -> "Zones":
        number, distinct = pd.factorize(names)
        return cls(number, list(distinct))

    def in_utc(self, local: Floats) -> Floats:
        """[2, row]: by the offset before a change of the clocks, and after. They differ only in its hour."""
        known = ~np.isnan(local) & (self.number >= 0)
        code, keys = pd.factorize(
            (local[known] // _STEP).astype(np.int64) * len(self.names) + self.number[known]
        )
        zones, offsets = list(map(ZoneInfo, self.names)), np.empty((2, len(keys)))
        for at, key in enumerate(keys.tolist()):
            step, zone = divmod(key, len(zones))
            time = _EPOCH + dt.timedelta(seconds=step * _STEP)
            for fold in (0, 1):
                offsets[fold, at] = (
                    zones[zone].utcoffset(time.replace(fold=fold)) or dt.timedelta()
                ).total_seconds()
        utc = np.full((2, len(local)), np.nan)
        utc[:, known] = local[known] - offsets[:, code]
        return utc

    def first_after(self, clock: Floats, after: Floats) -> Floats:
        """The first time after `after` at which the local clock shows `clock`.

        A time in the hour that spring skips is by the clock that has not yet been put forward.
        """
        first = np.full(len(clock), np.nan)
        for readings in self._showing(clock, after):
            for time in np.maximum(readings, readings[0]):
                first = np.fmin(first, np.where(time > after, time, np.nan))
        return first

    def nearest(self, clock: Floats, near: Floats) -> Floats:
        """The time nearest to `near` at which the local clock shows `clock`."""
        best = np.full(len(clock), np.nan)
        for time in chain.from_iterable(self._showing(clock, near)):
            best = np.where(abs(best - near) <= abs(time - near), best, time)
        return best

    def _showing(self, clock: Floats, near: Floats) -> Iterator[Floats]:
        local_near = 2 * near - self.in_utc(near)[0]
        local = clock + np.round((local_near - clock) / DAY) * DAY
        for days in (-1, 0, 1):
            yield self.in_utc(local + days * DAY)
