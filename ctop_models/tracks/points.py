"""Points in order of aircraft and time, with what cleaning and leg splitting both need of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.sphere import KNOT, distance, to_vectors
from ctop_models.tracks.findings import Finding, Findings

LABELS = ("flight_id", "icao24", "callsign", "airline", "origin", "destination")
NO_TIME = np.iinfo(np.int64).min
MICROSECONDS = 1_000_000
MINUTE, HOUR = 60, 3600
POINT = np.dtype(
    [
        ("labels", np.int32),  # a row of the table of distinct labels
        ("time", np.int64),  # microseconds since 1970
        ("longitude", np.float64),
        ("latitude", np.float64),
        ("altitude", np.float32),
        ("on_ground", np.bool_),
        ("new_leg", np.bool_),
    ]
)
SLOWEST_FLIGHT = 40 * KNOT
ABOVE_ANY_AIRPORT_FEET = 15_000


@dataclass(frozen=True, eq=False)
class Partition:
    """All the points of some aircraft, in any order."""

    points: NDArray  # of POINT
    labels: pd.DataFrame  # LABELS


def aircraft_names(labels: pd.DataFrame) -> pd.Series:
    """Points belong together by their flight id, or else their airframe, or else their callsign."""
    return labels["flight_id"].fillna(labels["icao24"]).fillna(labels["callsign"])


@dataclass(frozen=True, eq=False)
class Points:
    """A step leads from a point to the next, so there is one step fewer than there are points."""

    rows: NDArray  # of POINT
    aircraft: Ints
    marked_leg: Ints  # rises where the file marks a new leg
    vectors: Floats
    labels: pd.DataFrame  # LABELS, and the aircraft's `name`

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: Flags | Ints) -> "Points":
        rows = np.flatnonzero(kept) if kept.dtype == bool else kept
        vectors = self.vectors.take(rows, axis=0)
        return Points(self.rows.take(rows), self.aircraft[rows], self.marked_leg[rows], vectors, self.labels)

    def report(self, found: Flags | Ints, finding: Finding, findings: Findings) -> None:
        if len(labels := self.rows["labels"][found]):
            findings.add(finding, self.labels["name"].array[pd.unique(labels)].to_numpy(), len(labels))

    def drop(self, dropped: Flags, finding: Finding, findings: Findings) -> "Points":
        self.report(dropped, finding, findings)
        return self.take(~dropped) if dropped.any() else self

    @cached_property
    def joined(self) -> Flags:
        """Whether each step stays with one aircraft."""
        return self.aircraft[1:] == self.aircraft[:-1]

    @cached_property
    def step_seconds(self) -> Floats:
        return np.where(self.joined, np.diff(self.rows["time"]) / MICROSECONDS, np.nan)

    @cached_property
    def step_nm(self) -> Floats:
        return np.where(self.joined, distance(self.vectors[1:], self.vectors[:-1]), np.nan)

    @cached_property
    def step_speed(self) -> Floats:
        return self.step_nm / self.step_seconds

    @cached_property
    def usual_speed(self) -> Floats:
        """The upper quartile of the aircraft's speeds in flight, at each step."""
        speed, aircraft = self.step_speed, self.aircraft[1:]
        flying = (speed >= SLOWEST_FLIGHT) & (self.step_seconds < 86_400)
        usual = quantile_by(aircraft[flying], speed[flying], 0.75, self.aircraft.max(initial=0) + 1)
        return np.nan_to_num(usual, nan=SLOWEST_FLIGHT / 4)[aircraft]


def quantile_by(group: Ints, values: Floats, quantile: float, groups: int) -> Floats:
    """One of the values of each group, or NaN where it has none."""
    side = "higher" if quantile > 0.5 else "lower"
    found = pd.Series(values).groupby(group).quantile(quantile, interpolation=side)
    return np.array(found.reindex(range(groups)))


def runs_of(flags: Flags) -> tuple[Ints, Ints]:
    """Where each run of true flags starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def covered(starts: Ints, ends: Ints, size: int) -> Flags:
    """Whether each index is in any of the ranges, their ends excluded."""
    change = np.bincount(starts, minlength=size + 1) - np.bincount(ends, minlength=size + 1)
    return change.cumsum()[:size] > 0


def nearest_known(known: Flags, group: Ints) -> tuple[Ints, Ints]:
    """The nearest known rows of its group at or before each row, and at or after it. -1 where none is."""
    row = np.arange(len(known))
    before = np.maximum.accumulate(np.where(known, row, -1))
    after = np.minimum.accumulate(np.where(known, row, len(row))[::-1])[::-1]
    after[after == len(row)] = -1
    return np.where(group[before] == group, before, -1), np.where(group[after] == group, after, -1)


def in_order(partition: Partition) -> Points:
    """The order follows from the points alone, never from that of the rows."""
    labels = partition.labels.reset_index(drop=True).sort_values(list(LABELS))
    rank = np.argsort(labels.index.to_numpy())[partition.points["labels"]]
    labels = labels.assign(name=aircraft_names(labels)).reset_index(drop=True)
    aircraft, time = _aircraft_numbers(labels)[rank], partition.points["time"]
    order = np.lexsort((time, aircraft))
    same = (np.diff(aircraft[order]) == 0) & (time[order][1:] == time[order][:-1])
    tied = np.flatnonzero(covered(np.flatnonzero(same), np.flatnonzero(same) + 2, len(order)))
    ties, rows = order[tied], partition.points[order[tied]]
    values = [rows[column] for column in ("on_ground", "altitude", "longitude", "latitude")]
    order[tied] = ties[np.lexsort((rank[ties], *values, rows["time"], aircraft[ties]))]
    rows = partition.points.take(order)
    rows["labels"] = rank[order]
    with np.errstate(invalid="ignore"):
        vectors = to_vectors(rows["longitude"], rows["latitude"])
    _, last_of_its_time = nearest_known(np.append(~same, True)[: len(rows)], aircraft[order])
    marked_leg = rows["new_leg"].cumsum()[last_of_its_time]  # a mark holds for every point of its time
    return Points(rows, aircraft[order], marked_leg, vectors, labels)


def _aircraft_numbers(labels: pd.DataFrame) -> Ints:
    """Two aircraft may share a name. An airframe or an origin that all their points carry parts them."""
    name = labels["name"]
    on_all = labels[["icao24", "origin"]].notna().groupby(name).transform("all")
    mark = labels["icao24"].where(on_all["icao24"], labels["origin"].where(on_all["origin"], ""))
    return np.array(labels.groupby([name.rename("name"), mark.rename("mark")]).ngroup())
