"""The points that lie between two that a route names: along airways, procedures and radials."""

from dataclasses import dataclass
from itertools import pairwise

from ctop_models.navigation.data import Chain, NavigationData, Procedure, Waypoint, family_of, miles
from ctop_models.navigation.radials import is_radial, meeting_of
from ctop_models.navigation.remarks import Remark, Remarks

SAME_POINT_NM = 30  # a navaid that was moved, or the airport that it is named for
INTERCEPT_NM = 60


@dataclass(frozen=True)
class Links:
    """Follows the links of one route, and adds to `remarks` what it had to assume."""

    data: NavigationData
    origin: str | None
    destination: str | None
    remarks: Remarks

    def is_link(self, word: str) -> bool:
        if word in self.data.airways or word in self.data.procedures:
            return True
        return word not in self.data.points and bool(self._procedures(word) or is_radial(word, self.data))

    def chains(self, word: str) -> list[Chain]:
        """Every way of flying an airway or a procedure. A radial has none."""
        procedures = self._procedures(word)
        return self.data.airways.get(word) or [c for p in procedures for c in (p.trunk, *p.transitions)]

    def between(self, start: Waypoint, words: list[str], end: Waypoint) -> list[Waypoint]:
        points = [start]
        for at, word in enumerate(words):
            following = words[at + 1] if at + 1 < len(words) else None
            junction = self._junction(points[-1], word, following, end) if following else None
            if is_radial(word, self.data) and not self.chains(word):
                pass  # it leads straight to the next point
            elif word in self.data.airways:
                points += self._on_airway(word, points[-1], junction or end, words[max(at - 1, 0) : at + 2])
            else:
                points += self._on_procedure(word, points[-1], junction or end)
            points += [junction] if junction else []
        return points[1:]

    def _procedures(self, word: str) -> list[Procedure]:
        """Those of the route's own airports, in any version; or else any of exactly that name."""
        named = self.data.procedures.get(word, [])
        family = self.data.procedure_families.get(family_of(word), [])
        return list(filter(self._serves, named)) or list(filter(self._serves, family)) or named

    def _serves(self, procedure: Procedure) -> bool:
        return (self.origin if procedure.is_departure else self.destination) in procedure.airports

    def _junction(self, start: Waypoint, word: str, following: str, end: Waypoint) -> Waypoint | None:
        """Where one link hands over to the next, when the route names no point between them."""
        first, second = self.chains(word), self.chains(following)
        if not first and not second and is_radial(word, self.data) and is_radial(following, self.data):
            return meeting_of([word, following], start, self.data, self.remarks)
        names = {point.name for chain in second for point in chain}
        shared = [point for chain in first for point in chain if point.name in names]
        return min(shared, key=lambda point: miles(start, point) + miles(point, end), default=None)

    def _on_airway(self, word: str, start: Waypoint, end: Waypoint, beside: list[str]) -> Chain:
        airways = list(filter(None, self.data.airways[word]))
        for chain in airways:
            first, last = _place_on(chain, start), _place_on(chain, end)
            if first is not None and last is not None:
                return self._along(word, chain, first, last)[1:-1]
        for chain in airways:
            first, last = (self._intercept(chain, point, beside) for point in (start, end))
            if first is not None and last is not None:
                self.remarks.append((Remark.INTERCEPTED, word))
                return _without_backtrack(start, self._along(word, chain, first, last), end)
        self.remarks.append((Remark.NOT_JOINED, word))
        return ()

    def _along(self, word: str, chain: Chain, first: int, last: int) -> Chain:
        stretch = chain[first : last + 1] if first <= last else chain[last : first + 1][::-1]
        if (gaps := self.data.airway_gaps.get(word)) and not gaps.isdisjoint(
            map(frozenset, pairwise(stretch))
        ):
            self.remarks.append((Remark.GAP, word))
        return stretch

    def _intercept(self, chain: Chain, point: Waypoint, beside: list[str]) -> int | None:
        """From an airport, a position or a radial, an airway is joined anywhere. From a named point, not."""
        if (place := _place_on(chain, point)) is not None:
            return place
        if point.name in self.data.points and not any(is_radial(word, self.data) for word in beside):
            return None
        nearest = min(range(len(chain)), key=lambda at: miles(chain[at], point))
        return nearest if miles(chain[nearest], point) < INTERCEPT_NM else None

    def _on_procedure(self, word: str, start: Waypoint, end: Waypoint) -> Chain:
        procedures = self._procedures(word)
        if procedures[0] not in self.data.procedures.get(word, ()):
            self.remarks.append((Remark.OTHER_VERSION, word))
        for procedure in procedures:
            for chain in (procedure.trunk, *procedure.transitions):
                if (place := _place_on(chain, end if procedure.is_departure else start)) is not None:
                    return chain[:place] if procedure.is_departure else chain[place + 1 :]
        if self._serves(procedures[0]):
            return procedures[0].trunk
        self.remarks.append((Remark.NOT_JOINED, word))
        return ()


def _place_on(chain: Chain, point: Waypoint) -> int | None:
    places = (at for at, other in enumerate(chain) if other.name == point.name)
    return next((at for at in places if miles(chain[at], point) < SAME_POINT_NM), None)


def _without_backtrack(start: Waypoint, chain: Chain, end: Waypoint) -> Chain:
    """The nearest point of an airway may lie behind."""
    if len(chain) > 1 and miles(start, chain[1]) <= miles(chain[0], chain[1]):
        chain = chain[1:]
    if len(chain) > 1 and miles(end, chain[-2]) <= miles(chain[-1], chain[-2]):
        chain = chain[:-1]
    return chain
