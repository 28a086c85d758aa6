"""The stochastic models as tables: the scenario tree, the split ratios, the solutions and the lower bound."""

from data_lake.tables.schema import (
    DATETIME,
    FCA,
    FLIGHT,
    INTEGER,
    NUMBER,
    OPTION,
    PATH,
    PCA,
    PERIOD,
    RESOURCE,
    SCENARIO,
    TEXT,
    TIME,
    Column,
    Table,
)

MODEL = Column("model", TEXT, "The model's family.")
INFORMATION = Column("information", TEXT, "What its decisions may depend on.")
_STATUS = Column("status", TEXT, "`optimal`, or what stopped the solver: `gap` or `time limit`.")
PROBABILITY = Column("probability", NUMBER, "The scenario's probability.")
_SECONDS = Column("seconds", NUMBER, "The time taken to build and solve.", "seconds")
_SOLVE = (MODEL, INFORMATION, SCENARIO)

TREE = Table(
    "tree",
    "The scenario tree: a row for each stage and scenario.",
    (
        Column("stage", INTEGER, "Stage 0 knows nothing. Each branch point starts the next."),
        Column("period", INTEGER, "The stage's first period. Empty in stage 0.", optional=True),
        Column("time", DATETIME, "That period's start.", optional=True),
        Column("node", INTEGER, "The same for scenarios that cannot be told apart in this stage."),
        Column("parent", INTEGER, "The scenario's node in the stage before.", optional=True),
        SCENARIO,
        PROBABILITY,
    ),
)
SPLIT_RATIOS = Table(
    "split_ratios",
    "ESOM's split ratios. The rest of a flow leaves the network. The last period holds for ever.",
    (
        RESOURCE,
        Column("next_resource", TEXT, "The resource that follows."),
        Column("travel", INTEGER, "The travel time.", "periods"),
        PERIOD,
        TIME,
        Column("passing", INTEGER, "Controlled flights that pass the resource, on option 1 and undelayed."),
        Column("ratio", NUMBER, "The share of them that go on to the next; with none, that of all periods."),
    ),
)
SOLUTIONS = Table(
    "solutions",
    "A row for each model solved. Every solution has passed the checker.",
    (
        MODEL,
        INFORMATION,
        Column("solver", TEXT, "The solver's name."),
        _STATUS,
        Column("expected_cost", NUMBER, "The solution's expected cost, as the model counts it."),
        Column("bound", NUMBER, "No solution of this model costs less."),
        Column("gap", NUMBER, "The share of the cost by which it exceeds the bound."),
        _SECONDS,
        Column("build_seconds", NUMBER, "The part of that taken to build.", "seconds"),
        Column("solve_seconds", NUMBER, "The part taken to solve.", "seconds"),
        Column("variables", INTEGER, "How many variables the model has."),
        Column("constraints", INTEGER, "How many constraints it has."),
        Column("horizon", INTEGER, "How far it looks ahead of `start`.", "periods"),
    ),
)
SOLUTION_COSTS = Table(
    "solution_costs",
    "What each solution costs if a scenario comes true.",
    (
        *_SOLVE,
        PROBABILITY,
        Column("ground_periods", NUMBER, "Ground delay.", "periods"),
        Column("air_periods", NUMBER, "Air holding.", "periods"),
        Column("reroute", NUMBER, "The cost of the chosen RTCs."),
        Column("ground", NUMBER, "The cost of the ground delay."),
        Column("air", NUMBER, "The cost of the air holding."),
        Column("total", NUMBER, "Their sum."),
    ),
)
SOLUTION_RATES = Table(
    "solution_rates",
    "The crossings that each solution plans at the FCAs, those of exempt flights too.",
    (*_SOLVE, FCA, PERIOD, TIME, Column("rate", NUMBER, "Not yet rounded.", "flights per period")),
)
SOLUTION_FLOWS = Table(
    "solution_flows",
    "Each solution's flows, where there are any. ESOM knows no paths, so its `path` is empty text.",
    (
        *_SOLVE,
        PATH,
        RESOURCE,
        PERIOD,
        TIME,
        Column("released", NUMBER, "Flights that reach the resource from the ground.", "flights"),
        Column("waiting", NUMBER, "Flights that would have by now, but for their ground delay.", "flights"),
        Column("crossing", NUMBER, "Flights that cross it.", "flights"),
        Column("holding", NUMBER, "Flights that hold before it.", "flights"),
    ),
)
SOLUTION_FLIGHTS = Table(
    "solution_flights",
    "Each controlled flight's route and delay. Aggregate models release first come, first served.",
    (
        *_SOLVE,
        FLIGHT,
        OPTION,
        PATH,
        Column("delay", INTEGER, "Its ground delay.", "periods"),
        Column("share", NUMBER, "The part of the flight that has this delay: 1, except in ESOM."),
    ),
)
SOLUTION_PASSAGES = Table(
    "solution_passages",
    "When each flight crosses each PCA, in the flight-level models.",
    (*_SOLVE, FLIGHT, PCA, PERIOD, TIME, Column("holding", INTEGER, "Its air holding there.", "periods")),
)
LOWER_BOUND = Table(
    "lower_bound",
    "The cost below which no plan can go on the forecast. Unless `optimal`, it is valid but weaker.",
    (Column("lower_bound", NUMBER, "The bound."), _STATUS, _SECONDS),
)
