"""Many tracks or routes in flat arrays. Consecutive points are joined by great circles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import Flags, Floats, Ints, owners_of, rows_of, starts_of
from ctop_models.sphere import distance, to_degrees, to_vectors, towards


@dataclass(frozen=True, eq=False)
class Polylines:
    """Polyline i has the points `start[i]:start[i + 1]`, at least two."""

    start: Ints
    longitude: Floats
    latitude: Floats
    seconds: Floats  # from the programme's start; NaN on a route that is not timed
    altitude: Floats  # feet; NaN throughout a polyline that has none

    @classmethod
    def untimed(cls, start: Ints, longitude: Floats, latitude: Floats) -> "Polylines":
        return cls(start, longitude, latitude, *np.full((2, len(longitude)), np.nan))

    @classmethod
    def joined(cls, parts: Sequence["Polylines"]) -> "Polylines":
        columns = zip(*(part.columns for part in parts), strict=True)
        return cls(
            starts_of(np.concatenate([np.diff(p.start) for p in parts])), *map(np.concatenate, columns)
        )

    def __len__(self) -> int:
        return len(self.start) - 1

    def __reduce__(self) -> tuple:
        return Polylines, (self.start, *self.columns)  # without what is cached

    @property
    def columns(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.longitude, self.latitude, self.seconds, self.altitude

    @property
    def first(self) -> Ints:
        return self.start[:-1]

    @property
    def last(self) -> Ints:
        return self.start[1:] - 1

    @cached_property
    def owner(self) -> Ints:
        return owners_of(self.start)

    @cached_property
    def vectors(self) -> Floats:
        return to_vectors(self.longitude, self.latitude)

    @cached_property
    def step(self) -> Floats:
        """The distance to each point from the one before it."""
        step = distance(self.vectors, np.roll(self.vectors, 1, axis=0))
        step[self.first] = 0
        return step

    @cached_property
    def flown(self) -> Floats:
        """The distance to each point from its polyline's first."""
        return np.array(pd.Series(self.step).groupby(self.owner).cumsum())

    @property
    def length(self) -> Floats:
        return self.flown[self.last]

    def highest_so_far(self, values: Floats) -> Floats:
        """The running maximum along each polyline."""
        return np.array(pd.Series(values).groupby(self.owner).cummax())

    def take(self, polylines: Ints) -> "Polylines":
        rows, start = rows_of(self.start, polylines)
        taken = Polylines(start, *(column[rows] for column in self.columns))
        known = [name for name in ("vectors", "step", "flown") if name in vars(self)]
        vars(taken).update({name: vars(self)[name].take(rows, axis=0) for name in known})
        return taken

    def with_points(self, kept: Flags) -> "Polylines":
        return Polylines(starts_of(kept)[self.start], *(column[kept] for column in self.columns))

    def divided(self, longest_nm: float) -> "Polylines":
        """The same lines, untimed, with points added so that no step is longer."""
        pieces = np.maximum(np.ceil(self.step / longest_nm), 1).astype(np.int64)
        ends = starts_of(pieces)
        point = owners_of(ends)
        pieces_back = ends[point + 1] - 1 - np.arange(len(point))
        added = pieces_back > 0
        longitude, latitude, after = self.longitude[point], self.latitude[point], point[added]
        miles_back = self.step[after] * pieces_back[added] / pieces[after]
        between = towards(self.vectors[after], self.vectors[after - 1], miles_back)
        longitude[added], latitude[added] = to_degrees(between)
        return Polylines.untimed(ends[self.start], longitude, latitude)

    def interpolate(self, values: Floats, along: Floats, polyline: Ints, at: Floats) -> Floats:
        """`values` where `along`, a distance that never decreases, reaches `at` on each `polyline`."""
        if not len(at):
            return np.empty(0)
        spacing = np.ptp(along) + 1
        at = np.clip(at, along[self.first][polyline], along[self.last][polyline])
        return np.interp(at + polyline * spacing, along + self.owner * spacing, values)
