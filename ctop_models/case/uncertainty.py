"""How the day may differ from the forecast."""

from pydantic import Field

from ctop_models.case.base import Settings


class Uncertainty(Settings):
    time_minutes: float = Field(5.0, ge=0, le=720, description="Standard deviation of each flight's time.")
    flights_share: float = Field(
        0.05, ge=0, le=1, description="Standard deviation of the number of flights, as a share."
    )
    rtc_minutes: float = Field(0.0, ge=0, le=720, description="Standard deviation of each option's RTC.")
    tos_share: float = Field(1.0, ge=0, le=1, description="The share of flights that file a TOS.")
