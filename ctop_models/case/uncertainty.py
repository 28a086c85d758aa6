"""How the day may differ from the forecast."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ctop_models.case.base import Settings

USUAL_MINUTES = 5.0  # of a flight's time, and of its miss, where nothing better is known
_OWN_ERRORS = ("time_minutes", "lateness_minutes", "cancelled_share")

Percentiles = dict[Annotated[float, Field(ge=0, le=100)], Annotated[float, Field(ge=-720, le=720)]]


class Uncertainty(Settings):
    time_minutes: float = Field(
        USUAL_MINUTES, ge=0, le=720, description="Standard deviation of each flight's time."
    )
    lateness_minutes: Percentiles | None = Field(
        None,
        description="In place of `time_minutes`: how late a flight is, by percentile, "
        "as `{0: -15, 50: -3, 95: 50, 100: 180}`.",
    )
    cancelled_share: float = Field(
        0.0, ge=0, le=1, description="The share of flights cancelled before slots are given."
    )
    measured: bool = Field(
        True,
        description="Whether lateness and cancellations are measured from a schedule's actual times. "
        "Setting one of the three keys above turns it off.",
    )
    flights_share: float = Field(
        0.05, ge=0, le=1, description="Standard deviation of the number of flights, as a share."
    )
    rtc_minutes: float = Field(0.0, ge=0, le=720, description="Standard deviation of each option's RTC.")
    tos_share: float = Field(1.0, ge=0, le=1, description="The share of flights that file a TOS.")
    miss_minutes: float = Field(
        0.0, ge=0, le=720, description="Standard deviation by which a flight misses its assigned time."
    )
    late_cancelled_share: float = Field(
        0.0, ge=0, le=1, description="The share of flights cancelled after slots are given."
    )
    pop_up_share: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Flights that appear after slots are given, as a share of the forecast's.",
    )

    @model_validator(mode="before")
    @classmethod
    def _own_errors_are_not_measured(cls, given: object) -> object:
        """Kept in a key, so that a case which asks for the default 5 minutes still does once it is saved."""
        if isinstance(given, dict) and any(given.get(key) is not None for key in _OWN_ERRORS):
            return {"measured": False} | given
        return given

    @field_validator("lateness_minutes")
    @classmethod
    def _rises_from_0_to_100(cls, given: dict[float, float] | None) -> dict[float, float] | None:
        if given is None:
            return None
        if not {0, 100} <= set(given):
            raise ValueError("it needs the percentiles 0 and 100, as in {0: -15, 50: -3, 100: 180}")
        minutes = dict(sorted(given.items()))
        if list(minutes.values()) != sorted(minutes.values()):
            raise ValueError("the minutes must not fall as the percentile rises. Write percentile: minutes")
        return minutes

    @property
    def takes_measured_errors(self) -> bool:
        defaults = type(self).model_fields
        return self.measured and all(getattr(self, key) == defaults[key].default for key in _OWN_ERRORS)

    @property
    def has_misses(self) -> bool:
        """Whether anything happens after the allocation."""
        return bool(self.miss_minutes or self.late_cancelled_share or self.pop_up_share)

    def with_misses(self) -> Self:
        return self.model_copy(update={"miss_minutes": self.miss_minutes or USUAL_MINUTES})
