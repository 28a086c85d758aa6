"""The plan in force, as a revision keeps it from the run that it revises."""

from ctop_models.case.case import Case
from data_lake.tables.rates import RATE_COLUMNS
from data_lake.tables.schema import DATETIME, FCA, FLIGHT, INTEGER, OPTION, TEXT, Column, Frames, Table

AT = Column("at", DATETIME, "When the plan is revised.")
NEW_FLIGHTS = Column("new_flights", INTEGER, "Flights that the revision adds to the demand.", optional=True)
CANCELLED_FLIGHTS = Column("cancelled_flights", INTEGER, "Flights that it takes out.", optional=True)
REVISED_AT = Table(
    "revised_at",
    "One row: the time of a revision, and what is asked of it.",
    (
        AT,
        Column("action", TEXT, "`search`, `keep` or `cancel`.", optional=True),
        NEW_FLIGHTS,
        CANCELLED_FLIGHTS,
    ),
)
RATES_IN_FORCE = Table("rates_in_force", "The plan that a revision replaces.", RATE_COLUMNS)
ASSIGNMENTS_IN_FORCE = Table(
    "assignments_in_force",
    "What each controlled flight had been told before a revision.",
    (FLIGHT, OPTION, Column("delay_seconds", INTEGER, "Its ground delay.", "seconds")),
)
SLOTS_IN_FORCE = Table(
    "slots_in_force",
    "The slots that flights held before a revision.",
    (FLIGHT, FCA, Column("slot", DATETIME, "The slot's time.")),
)
FCAS_IN_FORCE = Table(
    "fcas_in_force",
    "The FCAs before a revision.",
    (
        FCA,
        Column("nominal", INTEGER, "Its nominal capacity, which a revision keeps.", "flights per period"),
        Column(
            "max_rate", INTEGER, "Its highest rate, which a forecast can only raise.", "flights per period"
        ),
    ),
)
COPIED = {
    "rates": RATES_IN_FORCE,
    "assignments": ASSIGNMENTS_IN_FORCE,
    "slots": SLOTS_IN_FORCE,
    "fcas": FCAS_IN_FORCE,
}
IN_FORCE_TABLES = (REVISED_AT.name, *(table.name for table in COPIED.values()))


def in_force_frames(frames: Frames) -> Frames:
    """From the `COPIED` tables of a run."""
    return {table.name: frames[name][[c.name for c in table.columns]] for name, table in COPIED.items()}


def revised_at(case: Case, frames: Frames) -> int | None:
    """Seconds from `start`, if these are the tables of a revision."""
    if REVISED_AT.name not in frames:
        return None
    return int(case.window.to_seconds(frames[REVISED_AT.name]["at"])[0])
