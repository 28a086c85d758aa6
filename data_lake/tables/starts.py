"""The starting plans as tables, with all that was tried on the way to them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from ctop_models.problem.plan import Plan
from ctop_models.problem.programme import Programme
from ctop_models.starts.costing import Costed
from data_lake.tables.rates import RATE_COLUMNS, plan_from_frame, rates_frame
from data_lake.tables.schema import (
    COST_COLUMNS,
    FLAG,
    INTEGER,
    NUMBER,
    PLAN,
    SCENARIO,
    TEXT,
    Column,
    Frames,
    Table,
)

if TYPE_CHECKING:  # It imports Pyomo, which a reader of tables should not wait for.
    from ctop_models.starts.starts import StartingPlans

_ROUND = Column("round", INTEGER, "The round, from 1.")
_METERED = Column("metered", INTEGER, "How many FCAs are not open.")

STARTS = Table(
    "starts",
    "The starting plans.",
    (
        PLAN,
        _METERED,
        Column("capped", FLAG, "Whether it was given with rates above `max_rate`, which were lowered to it."),
        *COST_COLUMNS,
        Column("delayed", INTEGER, "The flights that it delays, on the forecast.", optional=True),
        Column("rerouted", INTEGER, "Those that it puts on another option than the first.", optional=True),
    ),
)
START_RATES = Table("start_rates", "Their rates. Each FCA's last row holds for ever.", (PLAN, *RATE_COLUMNS))
SIMPLE_PLANS = Table(
    "simple_plans",
    "Every simple plan that was tried. The cheapest are starting plans.",
    (PLAN, SCENARIO, _METERED, *COST_COLUMNS),
)
SATURATION = Table(
    "saturation",
    "How each saturation heuristic ended.",
    (
        PLAN,
        Column("rounds", INTEGER, "How many rounds it finished."),
        Column("ending", TEXT, "`solved`, `fixed point`, `cycle`, `round limit` or `time limit`."),
    ),
)
SATURATION_ROUNDS = Table(
    "saturation_rounds",
    "The cost of each round's plan. The cheapest is the starting plan.",
    (PLAN, _ROUND, *COST_COLUMNS),
)
SATURATION_RATES = Table("saturation_rates", "The rates of each round's plan.", (PLAN, _ROUND, *RATE_COLUMNS))
INTERPOLATION = Table(
    "interpolation",
    "The cost of rates between the scenarios' capacities. The cheapest is the starting plan.",
    (
        Column("position", NUMBER, "0 at the scenario with the least capacity, 1 at the next, and so on."),
        Column("lower", TEXT, "The scenario at or below this position."),
        Column("upper", TEXT, "The next one, if there is one."),
        Column("weight", NUMBER, "The weight of the upper scenario's capacities."),
        *COST_COLUMNS,
    ),
)


def starts_frames(programme: Programme, starts: "StartingPlans") -> Frames:
    scenarios = programme.scenarios
    rounds = [
        ({"plan": name, "round": number}, costed)
        for name, saturation in starts.saturation.items()
        for number, costed in enumerate(saturation.plans, 1)
    ]
    rows = {
        STARTS: [
            {"plan": name, "metered": _metered(costed), "capped": name in starts.capped}
            | _costs(costed)
            | {"delayed": costed.cost.delayed, "rerouted": costed.cost.rerouted}
            for name, costed in starts.costed.items()
        ],
        SIMPLE_PLANS: [
            {
                "plan": simple.name(programme),
                "scenario": scenarios[simple.scenario],
                "metered": _metered(costed),
            }
            | _costs(costed)
            for simple, costed in starts.simple.items()
        ],
        SATURATION: [
            {"plan": name, "rounds": len(saturation.plans), "ending": saturation.ending}
            for name, saturation in starts.saturation.items()
        ],
        SATURATION_ROUNDS: [keys | _costs(costed) for keys, costed in rounds],
        INTERPOLATION: [
            blend._asdict()
            | {"lower": scenarios[blend.lower], "upper": scenarios[blend.upper]}
            | _costs(costed)
            for blend, costed in starts.interpolation.items()
        ],
    }
    frames = {table: pd.DataFrame(table_rows) for table, table_rows in rows.items()} | {
        START_RATES: _rates(programme, [({"plan": name}, costed) for name, costed in starts.costed.items()]),
        SATURATION_RATES: _rates(programme, rounds),
    }
    return {table.name: table.conform(frame) for table, frame in frames.items()}


def plans_from_frames(frames: Frames, fcas: Sequence[str]) -> dict[str, Plan]:
    by_name = frames["start_rates"].groupby("plan", sort=False)
    return {str(name): plan_from_frame(rows, fcas) for name, rows in by_name}


def _metered(costed: Costed) -> int:
    return int((~costed.plan.open).sum())


def _costs(costed: Costed) -> dict[str, float]:
    return {column.name: getattr(costed.cost, column.name) for column in COST_COLUMNS}


def _rates(programme: Programme, plans: list[tuple[dict, Costed]]) -> pd.DataFrame:
    parts = [
        rates_frame(costed.plan, programme.fcas, programme.window).assign(**keys) for keys, costed in plans
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
