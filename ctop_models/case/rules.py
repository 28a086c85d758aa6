"""Filters and exemptions: two ways to pick flights."""

from typing import Annotated, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from ctop_models.case.base import Clock, Names, Settings


class AltitudeBand(Settings):
    min: float = Field(-2000, description="The lowest altitude in feet, included.")
    max: float = Field(100_000, description="The highest altitude in feet, included.")

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"its min, {self.min:g} feet, is above its max, {self.max:g} feet. Swap them")
        return self


class FlightTests(Settings):
    origin: Names | None = Field(None, description="Airports of departure, by ICAO or IATA code.")
    destination: Names | None = Field(None, description="Airports of arrival, by ICAO or IATA code.")
    airline: Names | None = Field(None, description="Airlines.")
    flight: Names | None = Field(None, description="Flight ids.")
    altitude: AltitudeBand | None = Field(None, description="A band for the flight's cruising altitude.")
    departing_before: Clock | None = Field(
        None, description="Take-off before this clock time: the last such before `end`."
    )
    departing_after: Clock | None = Field(
        None, description="Take-off at or after this clock time: the last such before `end`."
    )

    @property
    def allowed(self) -> dict[str, tuple[str, ...]]:
        """The values that pass, for each column that is tested by value."""
        named = {column: getattr(self, column) for column in ("origin", "destination", "airline", "flight")}
        return {c: values for c, values in named.items() if values is not None} | (self.model_extra or {})


def _split_paths(value: object) -> object:
    paths = value if isinstance(value, list | tuple) else [value]
    return [
        [name.strip() for name in path.replace("->", ">").split(">") if name.strip()]
        if isinstance(path, str)
        else path
        for path in paths
    ]


class Filter(FlightTests):
    """A flight must pass every test. Any other key is a column of the TOS table, with allowed values."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Names] = Field(init=False)

    path: Annotated[tuple[Names, ...], BeforeValidator(_split_paths)] | None = Field(
        None, description="Allowed paths of the option, each as `A>B`."
    )
    airborne: bool | None = Field(None, description="Whether the flight has taken off at `issued_at`.")


class Exemptions(FlightTests):
    """A flight that passes any one test is exempt."""
