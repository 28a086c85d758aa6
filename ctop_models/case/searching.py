"""Settings of the search."""

from typing import Annotated, Literal

from pydantic import Field

from ctop_models.case.base import Clock, Names, Settings

UNLIMITED = 10**6
Rate = Annotated[int, Field(ge=0, le=UNLIMITED)]


class RateLimit(Settings):
    fca: Names = Field(description="The FCA, or several.")
    start: Clock | None = Field(None, description="From this time. Default: the programme's start.")
    end: Clock | None = Field(None, description="Until this time, excluded. Default: the programme's end.")
    rate: Rate | Literal["open"] | None = Field(None, description="A fixed rate, or `open` throughout.")
    min: Rate | None = Field(None, description="The lowest rate allowed.")
    max: Rate | None = Field(None, description="The highest rate allowed. The FCA cannot then be open.")


class Search(Settings):
    seconds: float | None = Field(
        None,
        gt=0,
        description="Time to spend. With no budget, the search ends once it has converged, or after 30.",
    )
    evaluations: int | None = Field(None, ge=1, description="A budget in allocations costed.")
    seed: int = Field(0, ge=0, description="Seeds the samples and the search.")
    samples: int = Field(
        1000,
        ge=0,
        le=10_000,
        description="Demand samples to search on; a small budget takes fewer. 0: the forecast alone.",
    )
    unseen_samples: int = Field(
        500, ge=2, le=100_000, description="Further samples on which the result is judged."
    )
    method: Literal["annealing", "pattern"] = Field(
        "annealing", description="`pattern` is the paper's Hooke-Jeeves search."
    )
    fcas: Names | None = Field(None, description="The FCAs to tune. Default: all.")
    start_plan: str | None = Field(None, description="A rate table of your own to start from.")
    busy_share: float = Field(
        0.05, ge=0, le=1, description="The share of the search's samples that have 20% more flights."
    )
    risk_weight: float = Field(
        0.0,
        ge=0,
        le=1,
        description="The weight on the mean of the worst samples (CVaR), against that of all.",
    )
    risk_share: float = Field(0.1, gt=0, le=1, description="The share of samples that count as the worst.")
    max_change: Rate | None = Field(None, description="The most a rate may differ from the one before it.")
    change_penalty: float = Field(
        0.0, ge=0, description="The cost of each flight by which a rate differs from the one before it."
    )
    block_minutes: int | None = Field(
        None, ge=1, description="Rates are held for blocks of this length, counted from `start`."
    )
    limits: tuple[RateLimit, ...] = Field((), description="Fixed or bounded rates.")
