"""Settings of the stochastic models and of the starting plans made from them."""

from typing import Literal

from pydantic import Field

from ctop_models.case.base import Clock, Names, Settings


class Branch(Settings):
    time: Clock = Field(description="From this time on, the groups can be told apart.")
    groups: tuple[Names, ...] = Field(description="Every scenario, in groups that still look alike.")


class Solver(Settings):
    name: str = Field(
        "cbc", min_length=1, description="`cbc`, `highs`, or any other solver that Pyomo knows."
    )
    time_limit: float | None = Field(None, gt=0, description="The solver's seconds for one model.")
    gap: float = Field(0.0, ge=0, lt=1, description="The relative gap at which a solve may stop.")


class Saturation(Settings):
    model: Literal["pca", "esom"] = Field("pca", description="The static model that saturation solves.")
    multiplier: float = Field(10.0, gt=1, le=1000, description="How many times demand is raised.")
    rounds: int = Field(10, ge=1, le=1000, description="The most rounds of demand-guided saturation.")
