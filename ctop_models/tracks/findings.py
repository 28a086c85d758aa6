"""What the ingest may find in the tracks, for the quality table."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum

from numpy.typing import NDArray


class Finding(Enum):
    """An action, the unit counted and the reason."""

    FLIGHTS = "read", "flights", "in the tracks, on all days"
    DEMAND = "read", "flights", "in the demand: they take off on the date, or fly near the window"
    NO_POSITION = "dropped", "points", "no position or no time"
    OFF_EARTH = "dropped", "points", "a latitude or longitude that is not on Earth"
    NULL_ISLAND = "dropped", "points", "a position at 0, 0"
    REPEATED = "dropped", "points", "a repeated row"
    SAME_TIME = "dropped", "points", "a second position at one time; the one that fits the track is kept"
    STALE = "dropped", "points", "a position repeated while time goes on"
    JUMP = "dropped", "points", "a position that the aircraft could not have reached"
    HOVERING = "dropped", "points", "too slow for its altitude: false while taxiing, or a spoofed position"
    ON_GROUND = "dropped", "points", "on the ground, before take-off or after landing"
    LONE_POINT = "dropped", "points", "a track of one point"
    OTHER_DAY = "dropped", "flights", "in an adjacent day's file, but in neither the demand nor the history"
    PUBLISHED_BACK = "dropped", "routes", "published, but it doubles back"
    WRAPPED = "repaired", "points", "a longitude beyond 180 degrees east or west"
    ALTITUDE_SPIKE = "repaired", "points", "an altitude that leaps away and back"
    FALSE_ALTITUDE = (
        "repaired",
        "points",
        "an altitude that no aircraft could have there, such as 0 at cruise",
    )
    FALSE_GROUND = "repaired", "points", "marked as on the ground while high or fast"
    LATER_LEG = "repaired", "flights", "a further leg of one id, airframe or callsign, made its own flight"
    NAMESAKE = "repaired", "aircraft", "a further one under the same address or name at once, kept apart"
    OTHER_AIRPORT = "repaired", "flights", "on the ground at another airport than the file names"
    GAP = "estimated", "flights", "a gap of over 15 minutes between points, bridged by a great circle"
    ORIGIN = "estimated", "flights", "origin inferred from the track's start"
    DESTINATION = "estimated", "flights", "destination inferred from the track's end"
    TAKE_OFF = "estimated", "flights", "take-off of a flight in the demand whose track starts in the air"
    ARRIVAL = "estimated", "flights", "arrival at an airport of the case, where the track ends short of it"
    UNKNOWN_AIRPORT = "unresolved", "names", "an airport code that is not known; kept as it is"
    NO_ALTITUDE = "noted", "flights", "no altitude, so taken to be between an area's floor and ceiling"
    STARTS_INSIDE = "noted", "flights", "the track starts inside an area, which it enters at its first point"
    DOUBLES_BACK = "noted", "flights", "its route doubles back, so it is offered to no other flight"
    MINED = "noted", "routes", "mined: flown often enough between the ends of a flight in the demand"
    WITH_OPTIONS = "noted", "flights", "offered more than one option"


@dataclass
class Findings:
    """Counts, each with the example that sorts first, so that the order of the work changes nothing."""

    counts: Counter[Finding] = field(default_factory=Counter)
    examples: dict[Finding, str] = field(default_factory=dict)

    def add(self, finding: Finding, names: NDArray, count: int | None = None) -> None:
        """`names` has the name of each case of it, unless `count` says how many there are."""
        if len(names):
            self._add(finding, len(names) if count is None else count, str(min(names)))

    def merge(self, other: "Findings") -> None:
        for finding, count in other.counts.items():
            self._add(finding, count, other.examples[finding])

    def _add(self, finding: Finding, count: int, example: str) -> None:
        self.counts[finding] += count
        self.examples[finding] = min(example, self.examples.get(finding, example))
