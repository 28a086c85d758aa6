"""What a plan does on the forecast: to each flight, to each resource, and in cost."""

from dataclasses import replace

import pandas as pd

from ctop_models.allocation.allocate import Allocation
from ctop_models.problem.plan import NO_PROGRAMME, THIS_PLAN
from ctop_models.problem.problem import Problem
from data_lake.tables.network import path_names
from data_lake.tables.schema import (
    COST_COLUMNS,
    DATETIME,
    FCA,
    FLAG,
    FLIGHT,
    INTEGER,
    NUMBER,
    OPTION,
    PATH,
    PCA,
    PERIOD,
    PLAN,
    SCENARIO,
    TIME,
    Column,
    Table,
)
from data_lake.tables.tos import TOS, option_rows

_PER_PERIOD = "flights per period"
_OF_TOS = {column.name: column for column in TOS.columns}
_COPIED = ["airline", "origin", "destination", "route", "rtc", "departure"]
_AIR_MINUTES = Column("air_minutes", NUMBER, "Air holding, over all flights.", "minutes")

ASSIGNMENTS = Table(
    "assignments",
    "Each controlled flight's option and delay.",
    (
        FLIGHT,
        OPTION,
        Column("delay_seconds", INTEGER, "Its ground delay.", "seconds"),
        Column("rerouted", FLAG, "Whether the option is not its first."),
        PATH,
        *(_OF_TOS[name] for name in _COPIED),
        Column("controlled_departure", DATETIME, "The take-off after the delay."),
    ),
)
SLOTS = Table(
    "slots",
    "The slots that controlled and exempt flights take.",
    (
        FLIGHT,
        FCA,
        Column("time", DATETIME, "The crossing, undelayed."),
        Column("slot", DATETIME, "The slot's time."),
    ),
)
_BEFORE = Column("before", INTEGER, "Flights that reach it with no programme.", _PER_PERIOD)
_AFTER = Column("after", INTEGER, "Flights that reach it under the plan.", _PER_PERIOD)
FCA_LOADS = Table(
    "fca_loads", "Captured flights at each FCA, exempt ones included.", (FCA, PERIOD, TIME, _BEFORE, _AFTER)
)
PCA_LOADS = Table(
    "pca_loads",
    "Controlled flights at each PCA before any air holding, and the holding that follows.",
    (
        PCA,
        SCENARIO,
        PERIOD,
        TIME,
        _BEFORE,
        _AFTER,
        Column("fixed", INTEGER, "Fixed traffic.", _PER_PERIOD),
        Column("capacity", INTEGER, "The forecast.", _PER_PERIOD),
        Column("holding_before", INTEGER, "Flights that hold there with no programme."),
        Column("holding_after", INTEGER, "Flights that hold there under the plan."),
    ),
)
COSTS = Table(
    "costs",
    f"The exact cost of `{THIS_PLAN}` and of `{NO_PROGRAMME}`.",
    (
        PLAN,
        *COST_COLUMNS,
        Column("controlled_flights", INTEGER, "Controlled flights."),
        Column("delayed", INTEGER, "Those with a ground delay."),
        Column("rerouted", INTEGER, "Those that leave option 1."),
        Column("reroute_minutes", NUMBER, "RTC, over all flights.", "minutes"),
        Column("ground_minutes", NUMBER, "Ground delay, over all flights.", "minutes"),
        replace(_AIR_MINUTES, description="Expected air holding, over all flights."),
        Column("longest_delay_minutes", NUMBER, "The longest ground delay.", "minutes"),
        Column(
            "issue_by",
            DATETIME,
            "The last time at which every flight that it delays or reroutes can still be told.",
            optional=True,
        ),
    ),
)
SCENARIO_COSTS = Table(
    "scenario_costs",
    "What the same plans cost if a scenario comes true.",
    (
        PLAN,
        SCENARIO,
        Column("probability", NUMBER, "The scenario's probability."),
        Column("air", NUMBER, "The cost of the least air holding."),
        _AIR_MINUTES,
        Column("total", NUMBER, "With the cost of RTCs and ground delay."),
    ),
)


def assignments_frame(problem: Problem, tos: pd.DataFrame, allocation: Allocation) -> pd.DataFrame:
    option, delay = allocation.option[problem.controlled], allocation.delay[problem.controlled]
    chosen = assigned_rows(problem, tos, allocation).reindex(columns=["flight", "option", *_COPIED])
    return ASSIGNMENTS.conform(
        chosen.assign(
            delay_seconds=delay,
            rerouted=chosen["option"] != 1,
            path=path_names(problem)[option],
            controlled_departure=problem.programme.window.to_datetimes(
                problem.demand.departure[problem.controlled] + delay
            ),
        )
    )


def assigned_rows(problem: Problem, tos: pd.DataFrame, allocation: Allocation) -> pd.DataFrame:
    """The first TOS row of each controlled flight's assigned option."""
    return option_rows(problem.demand, tos).iloc[allocation.option[problem.controlled]].reset_index(drop=True)
