"""PCAs and FCAs as the case gives them."""

from pydantic import Field

from ctop_models.case.base import Clock, Settings
from ctop_models.case.rules import Filter

Position = tuple[float, float]


class Circle(Settings):
    centre: Position = Field(description="Longitude and latitude.")
    radius_nm: float = Field(gt=0, description="The radius in nautical miles.")


class Shape(Settings):
    """Where a resource is. Empty where the TOS table is given."""

    line: tuple[Position, ...] | None = Field(None, description="Points as longitude, latitude.")
    polygon: tuple[Position, ...] | None = Field(
        None, description="Corners as longitude, latitude. Edges are straight, as in GeoJSON."
    )
    circle: Circle | None = Field(None, description="A centre and a radius.")
    airport: str | None = Field(None, description="An ICAO or IATA code. Its arrivals are counted.")
    geojson: str | None = Field(None, description="A GeoJSON file that holds a line or a polygon.")
    feature: str | None = Field(None, description="The name or id of the feature, if the file has several.")
    floor_feet: float | None = Field(None, description="Flights below this altitude do not cross.")
    ceiling_feet: float | None = Field(None, description="Flights above this altitude do not cross.")


class Fca(Shape):
    at: str | None = Field(None, description="The PCA at which it stands, instead of a shape of its own.")
    filter: Filter = Field(Filter(), description="Which flights it captures.")
    max_rate: int | None = Field(
        None, ge=1, description="Its highest rate. Default: 1.2 times its nominal capacity, rounded up."
    )
    start: Clock | None = Field(None, description="When it becomes active. Default: the programme's start.")
    end: Clock | None = Field(None, description="When it stops capturing. Default: the programme's end.")
