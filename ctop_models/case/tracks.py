"""Where the tracks and the navigation data are, and how to read them."""

from pydantic import Field

from ctop_models.case.base import Names, Settings


class Tracks(Settings):
    files: Names = Field(description="Files, folders or globs. `{date}` stands for a day, as 2026-01-31.")
    history_days: int = Field(
        7, ge=0, le=366, description="With `{date}`: how many earlier days routes are mined from."
    )


class Navigation(Settings):
    """The data that turns route strings into positions, and the published routes to offer."""
