"""How route options are mined from history."""

from pydantic import Field

from ctop_models.case.base import Settings


class Mining(Settings):
    options: int = Field(4, ge=1, le=20, description="The most options a flight gets, its own included.")
    least_support: int = Field(2, ge=1, description="How many flights must have flown a route.")
    largest_detour: float = Field(
        0.25, ge=0, description="How much longer than the flight's own an option may be, as a share."
    )
    rtc_per_minute: float = Field(2.0, ge=0, description="RTC for each extra minute of flying.")
    rtc_floor: float = Field(5.0, ge=0.1, description="The least RTC of any option but the first.")
