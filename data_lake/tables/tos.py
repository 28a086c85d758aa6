"""The TOS table: the demand, whether a user gives it or the ingest makes it."""

import pandas as pd

from ctop_models.problem.arrays import owners_of
from ctop_models.problem.demand import Demand
from data_lake.tables.schema import DATETIME, FLAG, FLIGHT, NUMBER, OPTION, TEXT, Column, Table

# Reasons in the quality table that are warnings too.
BTS_ALONE = (
    "from BTS records alone, which leave out foreign and small carriers, cargo and private flights. Unless "
    "the capacities leave those out too, add a further schedule or `schedule.background`"
)
WINDOW_UNCOVERED = (
    "the schedule starts inside the window or ends well before it does, so flights may be missing"
)

TOS = Table(
    "tos",
    "A row for each flight, option and resource crossed. Other columns are kept as text, for filters.",
    (
        FLIGHT,
        Column("departure", DATETIME, "The undelayed take-off."),
        OPTION,
        Column("rtc", NUMBER, "The option's extra cost. 0 for option 1.", "minutes of ground delay"),
        Column(
            "resource", TEXT, "A PCA, or an FCA that stands apart. Empty if none is crossed.", optional=True
        ),
        Column("time", DATETIME, "The first entry, undelayed. At an airport, the arrival.", optional=True),
        Column("airline", TEXT, "The operator.", optional=True),
        Column("origin", TEXT, "The airport of departure.", optional=True),
        Column("destination", TEXT, "The airport of arrival.", optional=True),
        Column("exempt", FLAG, "Whether the flight is exempt.", optional=True),
        Column("altitude", NUMBER, "The flight's cruising altitude.", "feet", optional=True),
        Column("route", TEXT, "The name of the option's route.", optional=True),
        Column("rmnt", NUMBER, "The least notice that the option needs.", "minutes", optional=True),
        Column("tvst", DATETIME, "The option's earliest departure.", optional=True),
        Column("tvet", DATETIME, "The option's latest departure.", optional=True),
        Column("departure_estimated", FLAG, "Whether the track starts in the air.", optional=True),
    ),
    keeps_other_columns=True,
)


def option_keys(demand: Demand) -> pd.MultiIndex:
    flights = demand.flight_id[owners_of(demand.option_start)]
    return pd.MultiIndex.from_arrays([flights, demand.option_number], names=["flight", "option"])


def option_rows(demand: Demand, tos: pd.DataFrame) -> pd.DataFrame:
    """The first TOS row of each of the demand's options."""
    keys = option_keys(demand)
    return tos.drop_duplicates(keys.names).set_index(keys.names).reindex(keys).reset_index()
