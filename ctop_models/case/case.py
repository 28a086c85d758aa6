"""The case: one programme, its forecast, its demand and the settings of every stage."""

import datetime as dt
import re
from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from ctop_models.case.base import Clock, Date, Settings
from ctop_models.case.history import CapacityHistory
from ctop_models.case.mining import Mining
from ctop_models.case.resources import Fca, Shape
from ctop_models.case.revising import Revising
from ctop_models.case.rules import Exemptions, FlightTests
from ctop_models.case.schedule import Schedule
from ctop_models.case.searching import Search
from ctop_models.case.solving import Branch, Saturation, Solver
from ctop_models.case.tracks import Navigation, Tracks
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.clock import read_clock
from ctop_models.limits import COST
from ctop_models.window import DAY, Window

FORMAT = 1
# A case gives one key of each. Tracks beside a schedule are no demand: they only show its routes.
DEMAND_KEYS = ("tos", "schedule", "tracks")
CAPACITY_KEYS = ("capacity", "capacity_history")


class Costs(Settings):
    ground: float = Field(
        gt=0, le=COST.most, description="The cost of one flight waiting one period on the ground."
    )
    air: float = Field(
        gt=0, le=COST.most, description="The cost of one flight holding one period in the air."
    )
    minute_price: float | None = Field(
        None, gt=0, le=COST.most, description="What a minute on the ground costs in money, for the report."
    )
    currency: str = Field("USD", min_length=1, max_length=20, description="The unit of `minute_price`.")
    divert_minutes: float = Field(
        30, gt=0, description="A longer hold in the air is warned of, as a likely diversion. No plan changes."
    )


def is_code_page(name: str) -> bool:
    try:
        return b"a,b\\n\xff".decode(name, "replace").startswith("a,b\\n")
    except (LookupError, ValueError):
        return False


def _files_alone(value: object) -> object:
    return {"files": value} if isinstance(value, str | list | tuple) else value


def _as_probability(value: object) -> object:
    """Thirds have no exact decimal, so 1/3 is taken, and 30% too."""
    if isinstance(value, str) and (share := re.fullmatch(r"(\d+(?:\.\d*)?) ?(?:%|/ ?([1-9]\d*))", value)):
        return float(share[1]) / float(share[2] or 100)
    return value


Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(_as_probability)]


class Case(Settings):
    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of the case file's format.")
    name: str = Field("case", min_length=1, description="Names runs and reports. Default: its folder's.")
    synthetic: bool = Field(False, description="Labels every result as resting on synthetic data.")
    date: Date = Field(description="The day on which the window starts, in UTC.")
    start: Clock = Field(description="The window's start, included.")
    end: Clock = Field(description="The window's end, excluded. A time before `start` is on the next day.")
    period_minutes: int = Field(ge=1, le=DAY // 60, description="The length of a period.")
    issued_at: Clock | None = Field(
        None, description="When the plan is issued: the last such before `end`. Airborne flights are exempt."
    )
    costs: Costs = Field(description="The price of waiting.")
    scenarios: dict[str, Probability] = Field(
        {}, description="Each capacity scenario's probability. Leave it out with `capacity_history`."
    )
    tree: tuple[Branch, ...] | None = Field(
        None, description="When scenarios can be told apart. Default: when their capacities first differ."
    )
    pcas: dict[str, Shape] = Field(
        min_length=1, description="The areas and airports whose capacity is uncertain."
    )
    fcas: dict[str, Fca] = Field(min_length=1, description="The valves that get a rate.")
    exempt: Exemptions = Field(Exemptions(), description="Rules that add to the TOS table's `exempt` column.")
    capacity: str | None = Field(None, min_length=1, description="The capacity table of those scenarios.")
    capacity_history: Annotated[CapacityHistory | None, BeforeValidator(_files_alone)] = Field(
        None, description="Past capacities, in place of `scenarios` and `capacity`: files, or the keys below."
    )
    tos: str | None = Field(None, min_length=1, description="The demand as a TOS table.")
    tracks: Annotated[Tracks | None, BeforeValidator(_files_alone)] = Field(
        None, description="The demand as tracks: file names alone, or the keys below."
    )
    schedule: Annotated[Schedule | None, BeforeValidator(_files_alone)] = Field(
        None, description="The demand as a schedule: file names alone, or the keys below."
    )
    encoding: str | None = Field(
        None, description="The code page, such as `cp1251`, of the case and tables that are not in Unicode."
    )
    navigation: Navigation = Field(Navigation(), description="Navigation data and published routes.")
    mining: Mining = Field(Mining(), description="How options are mined from tracks.")
    solver: Solver = Field(Solver(), description="The solver of the stochastic models.")
    saturation: Saturation = Field(Saturation(), description="The saturation heuristics.")
    uncertainty: Uncertainty = Field(Uncertainty(), description="How the day may differ from the forecast.")
    search: Search = Field(Search(), description="The search for rates.")
    revising: Revising = Field(Revising(), description="How a plan is revised as the day goes.")

    @field_validator("start", mode="before")
    @classmethod
    def _is_on_the_date(cls, start: object) -> object:
        if (clock := read_clock(str(start))) and clock[0] >= DAY:
            raise ValueError(f"{start} is on the day after `date`. Give that day, and a time before 24:00")
        return start

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, name: str | None) -> str | None:
        if name is not None and not is_code_page(name):
            raise ValueError(f"no code page is called {name!r}. Use a name such as cp1252 or shift_jis")
        return name

    @property
    def demand_key(self) -> str | None:
        return next((key for key in DEMAND_KEYS if getattr(self, key) is not None), None)

    @property
    def capacity_key(self) -> str | None:
        return next((key for key in CAPACITY_KEYS if getattr(self, key) is not None), None)

    @property
    def window(self) -> Window:
        start = dt.datetime.combine(self.date, self.start, dt.UTC)
        seconds = (dt.datetime.combine(self.date, self.end, dt.UTC) - start).seconds or DAY
        return Window(start, self.period_minutes * 60, seconds // (self.period_minutes * 60))

    @property
    def flight_tests(self) -> dict[str, FlightTests]:
        """The filters and the exemptions, by their keys."""
        filters: dict[str, FlightTests] = {
            f"fcas.{name}.filter": fca.filter for name, fca in self.fcas.items()
        }
        return filters | {"exempt": self.exempt}

    @property
    def resources(self) -> dict[str, Shape]:
        """What the TOS table has rows for: the PCAs, then the FCAs that stand apart."""
        return self.pcas | {name: fca for name, fca in self.fcas.items() if fca.at is None}
