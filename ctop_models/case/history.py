"""Settings of scenarios from past capacities."""

from typing import Self
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ctop_models.case.base import Names, Settings, is_stored

OWN_COLUMNS = ("pca", "time", "known_at", "capacity", "hourly_rate", "estimate", "file", "row")


class CapacityHistory(Settings):
    files: Names = Field(min_length=1, description="The history's files, or globs.")
    estimate: bool = Field(
        False, description="The files are on-time records, from which airports' capacities are estimated."
    )
    time_zone: str | None = Field(
        None, description="Of times that have no offset, such as `America/New_York`. Default: UTC."
    )
    day_first: bool | None = Field(
        None, description="Whether 01/02/2024 is in February. Default: what the other dates show."
    )
    forecasts: Names = Field(
        (), description="Columns, such as the weather's category, that count in how alike two days are."
    )
    max_scenarios: int = Field(8, ge=1, le=50, description="The most scenarios to make.")
    min_days: int = Field(7, ge=2, description="The fewest past days from which scenarios are made.")
    max_days: int = Field(1096, ge=2, le=7305, description="How many days back to look.")

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str | None, info: ValidationInfo) -> str | None:
        try:
            ZoneInfo("UTC" if name is None or is_stored(info) else name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"no time zone is called {name!r}. Use a name such as Europe/Zurich") from None
        return name

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if own := [name for name in self.forecasts if name.lower() in OWN_COLUMNS]:
            raise ValueError(f"{own[0]!r} is one of the history's own columns. Drop it from `forecasts`")
        if self.estimate and self.forecasts:
            raise ValueError("on-time records have no forecast columns. Drop `forecasts` or `estimate`")
        if self.max_days < self.min_days:
            raise ValueError(f"max_days is below min_days, which is {self.min_days}. Raise it")
        return self
