"""What each policy would have done on past days, and what that would have cost."""

from dataclasses import replace

import pyarrow as pa

from data_lake.tables.schema import (
    DATETIME,
    FCA,
    FLIGHT,
    INTEGER,
    NUMBER,
    OPTION,
    PERIOD,
    RATE,
    RESOURCE,
    TEXT,
    TIME,
    Column,
    Table,
)

DATE = Column("date", pa.date32(), "The day on which the window starts, in UTC.")
POLICY = Column("policy", TEXT, "`none`, `static`, `current`, `revised` or `hindsight`.")
_OUTCOME = (
    Column("total", NUMBER, "The exact cost of the final assignments, under the true capacities."),
    Column("reroute", NUMBER, "Its part for RTCs."),
    Column("ground", NUMBER, "Its part for ground delay."),
    Column("air", NUMBER, "Its part for air holding."),
    Column("reroute_minutes", NUMBER, "The assigned RTCs.", "minutes of ground delay"),
    Column("ground_minutes", NUMBER, "The ground delay.", "minutes"),
    Column("air_minutes", NUMBER, "The air holding.", "minutes"),
    Column("flights", INTEGER, "Controlled flights."),
    Column("rerouted", INTEGER, "Those that do not fly option 1."),
    Column("revisions", INTEGER, "Decisions after the first that changed a rate."),
    Column("changed_flights", INTEGER, "Flights that got another option or delay, once or more."),
    Column("changes", INTEGER, "How often a flight did."),
    Column("total_with_misses", NUMBER, "The cost if flights miss their times, as `uncertainty` says."),
    Column("error", TEXT, "Why the day failed. Its figures are then empty."),
)

BACKTEST_RESULTS = Table(
    "backtest_results",
    "A row for each day and policy.",
    (DATE, POLICY, *(replace(column, optional=True) for column in _OUTCOME)),
)
BACKTEST_DECISIONS = Table(
    "backtest_decisions",
    "The rates that each decision sets, for the periods that have not yet begun.",
    (
        DATE,
        POLICY,
        Column("at", DATETIME, "When the policy decides."),
        FCA,
        TIME,
        RATE,
        Column("nominal", INTEGER, "The FCA's rate after `end`, unless it is open.", "flights per period"),
    ),
)
BACKTEST_ASSIGNMENTS = Table(
    "backtest_assignments",
    "What each controlled flight had been told when it left.",
    (DATE, POLICY, FLIGHT, OPTION, Column("delay_seconds", INTEGER, "Its ground delay.", "seconds")),
)
BACKTEST_TIMELINE = Table(
    "backtest_timeline",
    "Each day as it turned out, at each PCA and FCA.",
    (
        DATE,
        POLICY,
        Column("kind", TEXT, "`pca` or `fca`."),
        RESOURCE,
        PERIOD,
        TIME,
        Column("capacity", INTEGER, "The true capacity of the PCA, or behind the FCA.", "flights per period"),
        replace(RATE, description="The rate in force when the period began. Empty at a PCA, or if open."),
        Column("demand", INTEGER, "The flights that would come with no programme."),
        Column("flow", INTEGER, "Those that come after delays and reroutes, before any air holding."),
        Column("queue", INTEGER, "Flights that hold in the air at a PCA, or are held back from an FCA."),
    ),
)
BACKTEST_SUMMARY = Table(
    "backtest_summary",
    "Each policy's means over the days that did not fail, paired by day with those of `current`.",
    (
        POLICY,
        Column("measure", TEXT, "A column of `backtest_results`."),
        Column("days", INTEGER, "How many days count."),
        Column("mean", NUMBER, "The policy's mean."),
        Column("difference", NUMBER, "That less the mean of `current`."),
        Column("low", NUMBER, "The lower end of the difference's 95% interval.", optional=True),
        Column("high", NUMBER, "The upper end. Both are empty for a single day.", optional=True),
    ),
)
