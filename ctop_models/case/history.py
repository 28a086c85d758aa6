"""Settings of scenarios from past capacities."""

from pydantic import Field

from ctop_models.case.base import Names, Settings


class CapacityHistory(Settings):
    files: Names = Field(min_length=1, description="The history's files.")
