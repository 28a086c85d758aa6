"""Settings of demand from a schedule."""

from pydantic import Field

from ctop_models.case.base import Names, Settings


class Schedule(Settings):
    files: Names = Field(min_length=1, description="The schedule's files.")
    taxi_out_minutes: float = Field(15.0, ge=0, le=180, description="From the gate to take-off.")
    taxi_in_minutes: float = Field(7.0, ge=0, le=180, description="From landing to the gate.")
