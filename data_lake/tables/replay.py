"""What revising at each branch of the scenario tree gains over one static plan."""

import pandas as pd

from data_lake.tables.in_force import AT
from data_lake.tables.rates import RATE_COLUMNS
from data_lake.tables.revision import CHANGED, DEPARTED, REVISION_RATES
from data_lake.tables.schema import (
    DATETIME,
    FLAG,
    INTEGER,
    NUMBER,
    SCENARIO,
    TEXT,
    Column,
    Table,
)

REPLAY = Table(
    "replay",
    "Exact costs if a scenario comes true, with one static plan and with a revision at each branch.",
    (
        SCENARIO,
        Column("probability", NUMBER, "The scenario's probability."),
        Column("revisions", INTEGER, "How often the plan is looked at again."),
        Column("static_total", NUMBER, "The cost of the static plan, which is never revised."),
        Column("reroute", NUMBER, "The cost of the RTCs after the last revision."),
        Column("ground", NUMBER, "The cost of the delays after it."),
        Column("air", NUMBER, "The cost of the least air holding after it."),
        Column("total", NUMBER, "Their sum."),
        Column("gain_on_static", NUMBER, "`static_total` less `total`."),
    ),
)
REPLAY_NODES = Table(
    "replay_nodes",
    "Each revision of a replay. Costs are exact, and expected over the scenarios that are still possible.",
    (
        Column("time", DATETIME, "The branch."),
        Column("scenarios", TEXT, "Those that are still possible, joined by commas."),
        Column("probability", NUMBER, "The probability of coming here."),
        DEPARTED,
        CHANGED,
        Column("in_force_total", NUMBER, "The cost of keeping the plan in force."),
        Column("total", NUMBER, "The cost of the revised plan."),
        Column("interrupted", FLAG, "Whether Ctrl-C ended its search, and with it the replay."),
    ),
)
REPLAY_RATES = Table("replay_rates", "The rates that each scenario ends up with.", (SCENARIO, *RATE_COLUMNS))
REPLAY_CHANGES = Table(
    "replay_changes",
    "For each branch, when to look again and which rates to change.",
    (AT, *REPLAY_NODES.columns[1:3], *REVISION_RATES.columns),
)


def expectation(replay: pd.DataFrame) -> dict[str, float]:
    """The `replay` table's costs, weighted by the scenarios' probabilities."""
    costs = replay.drop(columns=["scenario", "probability", "revisions"])
    return {str(name): float(replay["probability"] @ column) for name, column in costs.items()}
