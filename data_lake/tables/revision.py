"""What a revision changes: in cost, in rates and for each flight."""

from dataclasses import replace

from ctop_models.problem.plan import THIS_PLAN
from ctop_models.search.search import PLAN_IN_FORCE
from data_lake.tables.in_force import AT, CANCELLED_FLIGHTS, NEW_FLIGHTS
from data_lake.tables.schema import (
    COST_COLUMNS,
    DATETIME,
    FCA,
    FLIGHT,
    INTEGER,
    NUMBER,
    PERIOD,
    PLAN,
    RATE,
    TEXT,
    TIME,
    Column,
    Table,
)
from data_lake.tables.tos import TOS

ABOUT_THE_FLIGHT = [c for c in TOS.columns if c.name in ("airline", "origin", "destination")]
_SIDES = {"before": "under the plan in force", "after": "under the revised plan"}
DEPARTED = Column("departed", INTEGER, "Controlled flights that have left, and so keep what they have.")
CHANGED = Column("changed", INTEGER, "Flights that get another option or delay.")

REVISION = Table(
    "revision",
    "One row on a revision. Costs are for the whole programme, under the new forecast.",
    (
        AT,
        Column("rates_from", DATETIME, "The start of the first period whose rates may change."),
        DEPARTED,
        Column("on_ground", INTEGER, "The other controlled flights."),
        CHANGED,
        Column("rerouted", INTEGER, "Those that get another option."),
        Column("earlier", INTEGER, "Those that leave earlier."),
        Column("later", INTEGER, "Those that leave later."),
        Column("in_force_total", NUMBER, "The exact cost of keeping the plan in force."),
        Column("total", NUMBER, "The exact cost of the revised plan."),
        Column("gain_on_in_force", NUMBER, "The first less the second."),
        Column("in_force_score", NUMBER, "The plan in force, by the measure minimised.", optional=True),
        Column("score", NUMBER, "The revised plan, likewise. Empty if it was not scored.", optional=True),
        Column("action", TEXT, "`revised`, `left alone` or `cancelled`.", optional=True),
        Column("started", TEXT, "The open FCAs that are now metered, joined by commas.", optional=True),
        Column("stopped", TEXT, "The metered FCAs that are now open, likewise.", optional=True),
        NEW_FLIGHTS,
        CANCELLED_FLIGHTS,
    ),
)
REVISION_COSTS = Table(
    "revision_costs",
    f"The exact cost of the `{PLAN_IN_FORCE}` and of `{THIS_PLAN}`, both under the new forecast.",
    (PLAN, *COST_COLUMNS),
)
REVISION_FLIGHTS = Table(
    "revision_flights",
    "The flights that a revision changes, the largest change in delay first.",
    (
        FLIGHT,
        *ABOUT_THE_FLIGHT,
        *(Column(f"option_{side}", INTEGER, f"Its option {under}.") for side, under in _SIDES.items()),
        *(
            Column(f"delay_seconds_{side}", INTEGER, f"Its ground delay {under}.", "seconds")
            for side, under in _SIDES.items()
        ),
        *(Column(f"departure_{side}", DATETIME, f"Its take-off {under}.") for side, under in _SIDES.items()),
    ),
)
REVISION_RATES = Table(
    "revision_rates",
    "The rates that a revision changes, from the first period that has not begun.",
    (
        FCA,
        PERIOD,
        TIME,
        *(
            replace(RATE, name=side, description=f"The rate {under}. Empty where the FCA is open.")
            for side, under in _SIDES.items()
        ),
    ),
)
