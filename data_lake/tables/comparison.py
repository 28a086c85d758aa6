"""What the models tell an analyst: the cost table, the measures, ESOM's replay and per-path FCAs."""

from data_lake.tables.models import INFORMATION, MODEL, PROBABILITY, SOLUTION_COSTS, SOLUTIONS
from data_lake.tables.rates import RATE_COLUMNS
from data_lake.tables.schema import (
    COST_COLUMNS,
    FLAG,
    INTEGER,
    NUMBER,
    RESOURCE,
    SCENARIO,
    TEXT,
    Column,
    Table,
)

OF_THE_SOLVE = ("status", "expected_cost", "gap", "seconds")

COST_TABLE = Table(
    "cost_table",
    "The paper's cost table: a row for each model that was solved and each scenario.",
    (
        *SOLUTION_COSTS.columns,
        *(column for column in SOLUTIONS.columns if column.name in OF_THE_SOLVE),
        Column("issuable", FLAG, "Whether today's CTOP software could issue the model's answer."),
        Column("why", TEXT, "The reason, as a sentence."),
    ),
)
MEASURES = Table(
    "measures",
    "Differences between expected costs. One is left out if a solve that it needs is missing or timed out.",
    (
        Column("measure", TEXT, "Its name."),
        MODEL,
        INFORMATION,
        Column("value", NUMBER, "`cost` less `against`."),
        Column("cost", NUMBER, "The cost that is compared."),
        Column("against", NUMBER, "The cost that it is compared with."),
        Column("exact", FLAG, "False where it rests on a solve that stopped short of the optimum."),
        Column("meaning", TEXT, "What is compared, as a sentence."),
    ),
)
ESOM_REPLAY = Table(
    "esom_replay",
    "ESOM's releases, rounded to whole flights and flown on their true paths.",
    (
        INFORMATION,
        SCENARIO,
        PROBABILITY,
        Column("misrouted", NUMBER, "ESOM sends at least this many to the wrong place.", "flights"),
        Column("claimed", NUMBER, "The cost by ESOM's own count."),
        Column("ground", NUMBER, "The real cost of the ground delay."),
        Column("air", NUMBER, "The real cost of the least air holding."),
        Column("total", NUMBER, "Their sum."),
    ),
)
ESOM_TURNS = Table(
    "esom_turns",
    "Where ESOM sends the flights that pass each resource, and where they really go.",
    (
        INFORMATION,
        SCENARIO,
        RESOURCE,
        Column("next_resource", TEXT, "Empty for those that leave the network.", optional=True),
        Column("flights", INTEGER, "Controlled flights that go this way on option 1."),
        Column("modelled", NUMBER, "Flights that ESOM sends this way."),
    ),
)
REMEDY = Table(
    "remedy",
    "The static PCA model's releases, issued through the case's FCAs and through one for each path.",
    (
        Column("layout", TEXT, "`shared` or `per path`."),
        Column("fcas", INTEGER, "How many FCAs it has."),
        Column("in_whole_periods", NUMBER, "The expected cost if each FCA releases in order, by period."),
        *COST_COLUMNS,
    ),
)
REMEDY_RATES = Table("remedy_rates", "The rates of the FCAs for each path.", RATE_COLUMNS)
