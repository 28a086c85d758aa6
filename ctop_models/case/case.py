"""The case: one programme, its forecast, its demand and the settings of every stage."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ctop_models.case.base import Clock, Settings
from ctop_models.case.mining import Mining
from ctop_models.case.resources import Fca, Shape
from ctop_models.case.rules import Exemptions
from ctop_models.case.searching import Search, Uncertainty
from ctop_models.case.solving import Branch, Saturation, Solver
from ctop_models.case.tracks import Navigation, Tracks
from ctop_models.window import DAY, Window


class Costs(Settings):
    ground: float = Field(gt=0, description="The cost of one flight waiting one period on the ground.")
    air: float = Field(gt=0, description="The cost of one flight holding one period in the air.")


def _files_alone(value: object) -> object:
    return {"files": value} if isinstance(value, str | list | tuple) else value


class Case(Settings):
    format: Literal[1] = Field(1, description="The version of the case file's format.")
    name: str = Field("case", min_length=1, description="Names runs and reports. Default: its folder's.")
    synthetic: bool = Field(False, description="Labels every result as resting on synthetic data.")
    date: dt.date = Field(description="The day on which the window starts, in UTC.")
    start: Clock = Field(description="The window's start, included.")
    end: Clock = Field(description="The window's end, excluded. A time before `start` is on the next day.")
    period_minutes: int = Field(ge=1, description="The length of a period.")
    issued_at: Clock | None = Field(
        None, description="When the plan is issued: the last such before `end`. Airborne flights are exempt."
    )
    costs: Costs = Field(description="The price of waiting.")
    scenarios: dict[str, float] = Field(description="Each capacity scenario's probability.")
    tree: tuple[Branch, ...] | None = Field(
        None, description="When scenarios can be told apart. Default: when their capacities first differ."
    )
    pcas: dict[str, Shape] = Field(description="The areas and airports whose capacity is uncertain.")
    fcas: dict[str, Fca] = Field(description="The valves that get a rate.")
    exempt: Exemptions = Field(Exemptions(), description="Rules that add to the TOS table's `exempt` column.")
    capacity: str = Field(description="The capacity table.")
    tos: str | None = Field(None, description="The demand as a TOS table.")
    tracks: Annotated[Tracks | None, BeforeValidator(_files_alone)] = Field(
        None, description="The demand as tracks: file names alone, or the keys below."
    )
    navigation: Navigation = Field(Navigation(), description="Navigation data and published routes.")
    mining: Mining = Field(Mining(), description="How options are mined from tracks.")
    solver: Solver = Field(Solver(), description="The solver of the stochastic models.")
    saturation: Saturation = Field(Saturation(), description="The saturation heuristics.")
    uncertainty: Uncertainty = Field(Uncertainty(), description="How the day may differ from the forecast.")
    search: Search = Field(Search(), description="The search for rates.")

    @property
    def window(self) -> Window:
        start = dt.datetime.combine(self.date, self.start, dt.UTC)
        seconds = (dt.datetime.combine(self.date, self.end, dt.UTC) - start).seconds or DAY
        return Window(start, self.period_minutes * 60, seconds // (self.period_minutes * 60))

    @property
    def resources(self) -> dict[str, Shape]:
        """What the TOS table has rows for: the PCAs, then the FCAs that stand apart."""
        return self.pcas | {name: fca for name, fca in self.fcas.items() if fca.at is None}
