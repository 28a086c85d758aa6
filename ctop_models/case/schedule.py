"""Settings of demand from a schedule."""

from zoneinfo import ZoneInfo

from pydantic import Field, ValidationInfo, field_validator

from ctop_models.case.base import Names, Settings, is_stored


class Schedule(Settings):
    files: Names = Field(
        min_length=1,
        description="Files, folders or globs of plain schedules or BTS on-time records. A flight that is in "
        "several counts once. `{date}` stands for a day, as in `tracks`.",
    )
    taxi_out_minutes: float = Field(15.0, ge=0, le=180, description="From the gate to take-off.")
    taxi_in_minutes: float = Field(7.0, ge=0, le=180, description="From landing to the gate.")
    background: str | None = Field(
        None, min_length=1, description="A table of the flights an hour that the schedule leaves out."
    )
    history_days: int = Field(
        28, ge=0, le=366, description="With `{date}`: how many earlier days are read for their actual times."
    )
    day_first: bool | None = Field(
        None, description="Whether 01/02/2024 is in February. Default: what the other dates show."
    )
    time_zones: dict[str, str] = Field(
        {}, description="For BTS records: the time zone of each airport that is not known, by its code."
    )

    @field_validator("time_zones")
    @classmethod
    def _are_zones(cls, zones: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        for name in () if is_stored(info) else zones.values():
            try:
                ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                raise ValueError(
                    f"no time zone is called {name!r}. Use a name such as America/Chicago"
                ) from None
        return zones
