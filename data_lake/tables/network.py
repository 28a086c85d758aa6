"""The network: who is captured, the paths, the travel times and the demand on them."""

import numpy as np

from ctop_models.problem.problem import Problem
from data_lake.tables.schema import (
    DATETIME,
    FCA,
    FLAG,
    FLIGHT,
    INTEGER,
    PATH,
    PCA,
    PERIOD,
    SCENARIO,
    TEXT,
    TIME,
    Column,
    Table,
)

_PER_PERIOD = "flights per period"
_FLIGHTS = Column("flights", INTEGER, "Controlled flights, on option 1.")
_OPTIONS = Column("options", INTEGER, "Options of controlled flights.")

FLIGHTS = Table(
    "flights",
    "Each flight's part in the programme.",
    (
        FLIGHT,
        Column("role", TEXT, "`controlled`, `exempt`, or `outside` if no option is captured."),
        Column("iat", DATETIME, "Its earliest captured crossing over all its options.", optional=True),
        Column("place", INTEGER, "Its place in the allocation's order, from 1.", optional=True),
        Column("options", INTEGER, "How many options it has."),
        PATH,
    ),
)
FCAS = Table(
    "fcas",
    "The FCAs, in the case's order.",
    (
        FCA,
        Column("stands_apart", FLAG, "Whether it has a shape of its own."),
        Column("nominal", INTEGER, "Its nominal capacity.", _PER_PERIOD),
        Column("max_rate", INTEGER, "Its highest rate.", _PER_PERIOD),
        Column("start", DATETIME, "When it starts to capture."),
        Column("end", DATETIME, "When it stops."),
        Column("captured", INTEGER, "Flights that it captures on option 1."),
    ),
)
FEEDS = Table("feeds", "The PCA that each FCA is at, or those that come next after it.", (FCA, PCA))
FCA_CAPACITY = Table(
    "fca_capacity",
    "The capacity of the PCAs that each FCA feeds, within the window.",
    (FCA, SCENARIO, PERIOD, TIME, Column("capacity", INTEGER, "Their sum.", _PER_PERIOD)),
)
LINKS = Table(
    "links",
    "The steps from one PCA to the next.",
    (
        PCA,
        Column("next_pca", TEXT, "The PCA that follows."),
        Column("travel", INTEGER, "The travel time.", "periods"),
        _FLIGHTS,
        _OPTIONS,
    ),
)
PATHS = Table("paths", "The paths that controlled flights may take.", (PATH, _FLIGHTS, _OPTIONS))
PATH_DEMAND = Table(
    "path_demand",
    "Undelayed demand at each path's first PCA, where there is any.",
    (PATH, PERIOD, TIME, _FLIGHTS),
)
PCA_DEMAND = Table(
    "pca_demand",
    "Undelayed demand against capacity at each PCA.",
    (
        PCA,
        SCENARIO,
        PERIOD,
        TIME,
        _FLIGHTS,
        Column("fixed", INTEGER, "Fixed traffic.", _PER_PERIOD),
        Column("capacity", INTEGER, "The forecast.", _PER_PERIOD),
        Column("capacity_left", INTEGER, "What fixed traffic leaves of it.", _PER_PERIOD),
    ),
)


def path_names(problem: Problem) -> np.ndarray:
    """The name of each option's path."""
    return np.array([problem.programme.path_name(path) for path in problem.demand.paths], object)[
        problem.path
    ]
