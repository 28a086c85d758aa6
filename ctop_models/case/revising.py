"""Settings of revisions, of planning for them, and of the back-test."""

from typing import Literal

from pydantic import Field

from ctop_models.case.base import Settings
from ctop_models.window import DAY

Action = Literal["search", "keep", "cancel"]  # what a revision does with the rates


class Revising(Settings):
    every_minutes: int = Field(
        60, ge=1, le=DAY // 60, description="The time between decisions, where scenarios come from a history."
    )
    change_minutes: float = Field(
        1.0,
        ge=0,
        le=DAY // 60,
        description="The price of changing a flight that has been told its time, in minutes of ground delay.",
    )
    plan_ahead: bool | None = Field(
        None, description="Choose rates knowing that they will be revised. Default: in a back-test only."
    )
    backtest_samples: int = Field(
        0, ge=0, le=10_000, description="Demand samples for a back-test's searches. 0: the schedule alone."
    )
