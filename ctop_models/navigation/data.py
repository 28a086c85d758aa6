"""What route strings refer to: points, airways and procedures, by name."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy.spatial import KDTree

from ctop_models.airports import Airport, find_airport
from ctop_models.limits import NAMESAKES
from ctop_models.sphere import EARTH_NM, to_vectors

SAME_PLACE_NM = 1


class Waypoint(NamedTuple):
    name: str
    longitude: float
    latitude: float
    variation: float | None = None  # degrees east, by which a navaid's radials are turned from true north


Chain = tuple[Waypoint, ...]


@dataclass(frozen=True)
class Procedure:
    """A SID or a STAR in the order of flight, without its runway transitions."""

    is_departure: bool
    airports: frozenset[str]  # ICAO codes
    trunk: Chain  # what every transition flies
    transitions: tuple[Chain, ...]  # each with the trunk


def miles(a: Waypoint, b: Waypoint) -> float:
    """One pair at a time, for which NumPy is slow."""
    north, south = math.radians(a.latitude), math.radians(b.latitude)
    across = math.sin(math.radians(a.longitude - b.longitude) / 2) ** 2 * math.cos(north) * math.cos(south)
    return 2 * EARTH_NM * math.asin(min(1, math.sqrt(abs(math.sin((north - south) / 2) ** 2 + across))))


def faa_airport(code: str) -> Airport | None:
    """The FAA's three letters are not always IATA's: its CRQ is in California, theirs in Brazil."""
    return (find_airport(f"K{code}") if len(code) == 3 else None) or find_airport(code)


def waypoint_at(airport: Airport) -> Waypoint:
    return Waypoint(airport.icao, airport.longitude, airport.latitude)


def family_of(procedure: str) -> str:
    """The name without its version: CHSLY for CHSLY7. Empty for a word that has no version."""
    family = procedure[:-1]
    return family if family.isalpha() and len(family) > 2 and procedure[-1].isdigit() else ""


class NavigationData:
    """Any name may stand for several things. Add everything before the first look-up."""

    def __init__(self) -> None:
        self.points: dict[str, list[Waypoint]] = defaultdict(list)
        self.airways: dict[str, list[Chain]] = defaultdict(list)
        self.airway_gaps: dict[str, set[frozenset[Waypoint]]] = defaultdict(set)
        self.procedures: dict[str, list[Procedure]] = defaultdict(list)
        self.procedure_families: dict[str, list[Procedure]] = defaultdict(list)

    def add_points(self, points: Iterable[Waypoint]) -> None:
        for point in points:
            known = self.points[point.name]
            NAMESAKES.check(len(known))
            twin = next((i for i, other in enumerate(known) if miles(point, other) < SAME_PLACE_NM), None)
            if twin is None:
                known.append(point)
            elif known[twin].variation is None and point.variation is not None:
                known[twin] = point

    def add_airway(self, name: str, chain: Chain, gaps: Iterable[tuple[Waypoint, Waypoint]] = ()) -> None:
        """`gaps` are neighbours between which the data lacks the airway, as the FAA's does in Canada."""
        self.airway_gaps[name].update(map(frozenset, gaps))
        self.airways[name].append(chain)
        self.add_points(chain)

    def add_procedure(self, name: str, procedure: Procedure) -> None:
        self.procedures[name].append(procedure)
        if family := family_of(name):
            self.procedure_families[family].append(procedure)
        self.add_points(
            dict.fromkeys(p for chain in (procedure.trunk, *procedure.transitions) for p in chain)
        )

    def variation_at(self, point: Waypoint) -> float | None:
        """A fix has none of its own, and takes that of the nearest navaid."""
        if point.variation is not None or not self._navaids:
            return point.variation
        return self._navaids[
            self._navaid_tree.query(to_vectors(point.longitude, point.latitude))[1]
        ].variation

    @cached_property
    def _navaids(self) -> list[Waypoint]:
        return [point for points in self.points.values() for point in points if point.variation is not None]

    @cached_property
    def _navaid_tree(self) -> KDTree:
        return KDTree(to_vectors([p.longitude for p in self._navaids], [p.latitude for p in self._navaids]))
