"""Settings of the search, and of the demand samples that it runs on."""

from pydantic import Field

from ctop_models.case.base import Names, Settings


class Uncertainty(Settings):
    time_minutes: float = Field(5.0, ge=0, description="Standard deviation of each flight's time.")
    flights: float = Field(0.05, ge=0, description="Standard deviation of the number of flights, as a share.")
    rtc_minutes: float = Field(0.0, ge=0, description="Standard deviation of each option's RTC.")
    tos_share: float = Field(1.0, ge=0, le=1, description="The share of flights that file a TOS.")


class Search(Settings):
    seconds: float | None = Field(
        None, gt=0, description="Time for the search. Default: 30, or no limit with `evaluations`."
    )
    evaluations: int | None = Field(None, ge=1, description="A budget in allocations costed.")
    seed: int = Field(0, ge=0, description="Seeds the samples and the search.")
    samples: int = Field(128, ge=0, description="Demand samples to search on. 0: the forecast alone.")
    fcas: Names | None = Field(None, description="The FCAs to tune. Default: all.")
    start: str | None = Field(None, description="A rate table of your own to start from.")
