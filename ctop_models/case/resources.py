"""PCAs and FCAs as the case gives them."""

from typing import Annotated, Self

import shapely
from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from ctop_models.airports import find_airport
from ctop_models.case.base import Clock, Settings, is_stored
from ctop_models.case.rules import Filter
from ctop_models.outlines import circle_of, line_of, polygon_of, within_one_turn

_KINDS = ("line", "polygon", "circle", "airport", "geojson")


def _on_earth(position: tuple[float, float]) -> tuple[float, float]:
    longitude, latitude = position
    if abs(latitude) <= 90 and abs(longitude) <= 360:
        return position
    given = f"[{longitude:g}, {latitude:g}]"
    if abs(longitude) <= 90 and abs(latitude) <= 360:
        raise ValueError(f"{given} looks swapped. Give the longitude first: [{latitude:g}, {longitude:g}]")
    raise ValueError(f"{given} is not on Earth. Give longitude and latitude in decimal degrees")


Position = Annotated[tuple[float, float], AfterValidator(_on_earth)]
Positions = tuple[Position, ...]


class Circle(Settings):
    centre: Position = Field(description="Longitude and latitude.")
    radius_nm: float = Field(gt=0, le=3000, description="The radius in nautical miles.")


class Parts(Settings):
    """What a GeoJSON file held, so that the case no longer needs the file."""

    lines: tuple[Positions, ...] = Field((), description="Each line's points.")
    polygons: tuple[Annotated[tuple[Positions, ...], Field(min_length=1)], ...] = Field(
        (), description="Each polygon's rings: its outside, then its holes."
    )

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if bool(self.lines) == bool(self.polygons):
            raise ValueError("a shape is made of lines or of polygons. Give one of the two")
        self.figures()
        return self

    def figures(self) -> list[shapely.Geometry]:
        return [*map(line_of, self.lines), *map(polygon_of, self.polygons)]


class Shape(Settings):
    """Where a resource is. Empty where the TOS table is given."""

    line: Positions | None = Field(None, description="Points as longitude, latitude.")
    polygon: Positions | None = Field(
        None, description="Corners as longitude, latitude. Edges are straight, as in GeoJSON."
    )
    circle: Circle | None = Field(None, description="A centre and a radius.")
    airport: str | None = Field(None, description="An ICAO or IATA code. Its arrivals are counted.")
    geojson: str | Parts | None = Field(None, description="A GeoJSON file that holds lines or polygons.")
    feature: str | None = Field(None, description="The name or id of the feature, if the file has several.")
    floor_feet: float | None = Field(None, description="Flights below this altitude do not cross.")
    ceiling_feet: float | None = Field(None, description="Flights above this altitude do not cross.")

    @property
    def has_shape(self) -> bool:
        return bool(self._kinds)

    @property
    def has_altitude_limits(self) -> bool:
        return self.floor_feet is not None or self.ceiling_feet is not None

    @property
    def _kinds(self) -> list[str]:
        return [kind for kind in _KINDS if getattr(self, kind) is not None]

    def outline(self) -> shapely.Geometry | None:
        """Its lines or polygons. None for an airport, an empty shape or a file that is not yet read."""
        if self.line is not None:
            return within_one_turn([line_of(self.line)])
        if self.polygon is not None:
            return within_one_turn([polygon_of([self.polygon])])
        if self.circle is not None:
            return within_one_turn([circle_of(self.circle.centre, self.circle.radius_nm)])
        return within_one_turn(self.geojson.figures()) if isinstance(self.geojson, Parts) else None

    @field_validator("airport")
    @classmethod
    def _is_known(cls, code: str | None, info: ValidationInfo) -> str | None:
        if code is not None and not is_stored(info) and find_airport(code) is None:
            raise ValueError(f"no airport has the code {code!r}. Use its ICAO or IATA code, such as KEWR")
        return code

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        if len(self._kinds) > 1:
            raise ValueError(f"it has both {' and '.join(self._kinds)}. Keep one")
        if self.feature is not None and self.geojson is None:
            raise ValueError("`feature` picks from a GeoJSON file. Name the file with `geojson`")
        if self.has_altitude_limits and (self.airport or not self.has_shape):
            raise ValueError("a floor or a ceiling needs a line, a polygon, a circle or a GeoJSON file")
        floor, ceiling = self.floor_feet, self.ceiling_feet
        if floor is not None and ceiling is not None and floor >= ceiling:
            raise ValueError(f"its floor, {floor:g} feet, must be below its ceiling, {ceiling:g} feet")
        self.outline()
        return self


class Fca(Shape):
    at: str | None = Field(None, description="The PCA at which it stands, instead of a shape of its own.")
    filter: Filter = Field(Filter(), description="Which flights it captures.")
    max_rate: int | None = Field(
        None, ge=1, description="Its highest rate. Default: 1.2 times its nominal capacity, rounded up."
    )
    start: Clock | None = Field(None, description="When it becomes active. Default: the programme's start.")
    end: Clock | None = Field(None, description="When it stops capturing. Default: the programme's end.")

    @model_validator(mode="after")
    def _stands_in_one_place(self) -> Self:
        if self.at is not None and self.has_shape:
            raise ValueError(f"it has both `at` and a {self._kinds[0]} of its own. Keep one")
        return self
