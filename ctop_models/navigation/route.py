"""A route as positions."""

from dataclasses import dataclass

from ctop_models.problem.arrays import Floats


@dataclass(frozen=True, eq=False)
class PublishedRoute:
    """A Coded Departure Route or a preferred route, from airport to airport."""

    name: str
    origin: str  # ICAO codes
    destination: str
    longitude: Floats
    latitude: Floats
