"""What the expansion of a route string could not take at its word."""

from enum import Enum


class Remark(Enum):
    """An action and its reason, for the quality table."""

    UNKNOWN = "unresolved", "not in the navigation data; flown direct"
    FAR_AWAY = "unresolved", "every point of that name is far off the route; left out"
    NOT_JOINED = "unresolved", "an airway or procedure that does not join the points beside it; flown direct"
    GAP = "unresolved", "an airway of which the navigation data lacks a stretch; that is flown direct"
    OTHER_VERSION = "estimated", "a procedure taken in the version that the navigation data has"
    AIRPORT = "estimated", "no navaid has the name, so the airport of that code is taken"
    INTERCEPTED = "estimated", "an airway joined or left at its nearest point, as the route names none"
    TRUE_BEARING = "estimated", "a radial taken from true north, as the navigation data has no variation"
    TWICE = "noted", "a name that exists twice, resolved to the one along the route"

    @property
    def leaves_a_gap(self) -> bool:
        return self.value[0] == "unresolved"


Remarks = list[tuple[Remark, str]]
