"""Where the tracks and the navigation data are, and how to read them."""

from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ctop_models.case.base import Names, Settings, british, is_stored

AltitudeUnit = Literal["feet", "metres", "flight_levels"]
_UNIT_WORDS = {"feet": ("ft",), "metres": ("m", "metre"), "flight_levels": ("fl", "flight_level")}


class Columns(Settings):
    """The file's own name for each column, or its number from 1. Usual names are found without it."""

    flight_id: str | None = Field(None, description="What tells one flight from another.")
    icao24: str | None = Field(None, description="The airframe's address, in hexadecimal.")
    callsign: str | None = Field(None, description="The callsign.")
    airline: str | None = Field(None, description="The airline. Default: from the callsign.")
    origin: str | None = Field(None, description="The airport of departure.")
    destination: str | None = Field(None, description="The airport of arrival.")
    timestamp: str | None = Field(None, description="The time: a date and time, or an epoch.")
    date: str | None = Field(None, description="The date, where `timestamp` holds the time of day alone.")
    latitude: str | None = Field(None, description="Decimal degrees north.")
    longitude: str | None = Field(None, description="Decimal degrees east.")
    altitude: str | None = Field(None, description="The altitude, in `altitude_unit`.")
    on_ground: str | None = Field(None, description="True where the aircraft is on the ground.")
    route: str | None = Field(None, description="The filed route, in a table of flight plans.")


class Tracks(Settings):
    files: Names = Field(
        min_length=1,
        description="Files, folders or globs. `{date}` stands for a day, as 2026-01-31; "
        "`{date:%Y%m%d}` spells it another way.",
    )
    history_days: int = Field(
        7, ge=0, le=366, description="With `{date}`: how many earlier days routes are mined from."
    )
    columns: Columns = Field(Columns(), description="For a table: the file's own name for each column.")
    altitude_unit: AltitudeUnit | None = Field(
        None, description="For a table. Default: what its format or its header says, or else feet."
    )
    day_first: bool | None = Field(
        None, description="Whether 01/02/2024 is in February. Default: what the other dates show."
    )
    time_zone: str = Field(
        "UTC",
        description="Such as `America/New_York`: of times with no offset, unless their header gives one.",
    )

    @field_validator("altitude_unit", mode="before")
    @classmethod
    def _as_unit(cls, unit: object) -> object:
        word = british(str(unit).lower().replace(" ", "_"))
        return next((name for name, short in _UNIT_WORDS.items() if word in (name, *short)), unit)

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str, info: ValidationInfo) -> str:
        try:
            ZoneInfo("UTC" if is_stored(info) else name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"no time zone is called {name!r}. Use a name such as Europe/Zurich") from None
        return name


class Navigation(Settings):
    """The data that turns route strings into positions, and the published routes to offer."""

    files: Names = Field((), description="Files, folders or globs of fixes, navaids, airways and procedures.")
    published_routes: Names = Field(
        (), description="Files of Coded Departure Routes or preferred routes, offered as options."
    )

    @model_validator(mode="after")
    def _can_expand_routes(self) -> Self:
        if self.published_routes and not self.files:
            raise ValueError("published routes need navigation data. Name it with `files`")
        return self
