"""One flight's explanation, by name and by the clock."""

from datetime import datetime
from typing import Any

import pandas as pd

from ctop_models.errors import Fault, InputError, suggest
from ctop_models.problem.problem import Problem
from ctop_models.questions.explanation import Explanation, explain
from ctop_models.questions.reasons import reasons
from data_lake.store.source import Source
from data_lake.tables.in_force import REVISED_AT, revised_at
from data_lake.tables.network import path_names
from data_lake.tables.tos import option_rows
from tasks.stages.stage import PROBLEM_TABLES, Context


def explanation_of(source: Source, name: str) -> dict[str, Any]:
    """Plain values, for `--json`. A value that does not apply is None."""
    frames = source.frames(*PROBLEM_TABLES)
    problem = Context(source.case, frames).problem
    demand, fcas = problem.demand, problem.programme.fcas
    flight = _flight_called(name, demand.flight_id.tolist())
    found = explain(problem, source.plan(), flight)
    rows = option_rows(demand, frames["tos"])
    earliest = int(demand.earliest_departure[found.option])
    return {
        "flight": demand.flight_id[flight],
        **{column: rows[column][found.option] for column in ("airline", "origin", "destination")},
        "role": found.role,
        "place": found.place,
        "places": len(problem.order),
        "iat": _datetime_at(problem, found.place and problem.iat[flight]),
        "option": int(demand.option_number[found.option]),
        "delay_seconds": found.delay,
        "departure": _datetime_at(problem, demand.departure[flight]),
        "controlled_departure": _datetime_at(problem, demand.departure[flight] + found.delay),
        "options": _options(problem, found, rows["route"]),
        "crossings": [
            {
                "fca": fcas[fca],
                "time": _datetime_at(problem, time),
                "slot": _datetime_at(problem, slot),
                "state": state,
            }
            for fca, time, slot, state in found.crossings
        ],
        "reasons": reasons(problem, found, _constraint(source, earliest, rows["tvst"][found.option])),
        "synthetic": source.case.synthetic,
    }


def _flight_called(name: str, flights: list[str]) -> int:
    if name in flights:
        return flights.index(name)
    alike = [place for place, flight in enumerate(flights) if flight.casefold() == name.strip().casefold()]
    if len(alike) != 1:
        raise InputError(Fault(f"The run has no flight {name!r}", suggest(name, flights)))
    return alike[0]


def _constraint(source: Source, earliest: int, tvst: pd.Timestamp) -> str:
    if earliest == revised_at(source.case, source.frames(REVISED_AT.name)):
        return "the revision, at which it was still on the ground"
    if pd.notna(tvst) and tvst >= source.case.window.datetime_at(earliest):
        return "the option's earliest departure (TVST)"
    return "the notice that the option needs (RMNT)"


def _options(problem: Problem, found: Explanation, routes: pd.Series) -> list[dict[str, Any]]:
    paths = path_names(problem)
    return [
        {
            "option": one.number,
            "route": routes[one.option],
            "path": paths[one.option],
            "rtc_seconds": one.rtc,
            "fca": None if one.fca is None else problem.programme.fcas[one.fca],
            "crossing": _datetime_at(problem, one.crossing),
            "forced_wait_seconds": one.forced_wait,
            "first_free_slot": _datetime_at(problem, one.slot),
            "delay_seconds": one.delay,
            "adjusted_cost_seconds": one.adjusted_cost,
            "offered": one.offered,
            "assigned": one.option == found.option,
        }
        for one in found.weighed
    ]


def _datetime_at(problem: Problem, seconds: int | None) -> datetime | None:
    return None if seconds is None else problem.programme.window.datetime_at(seconds)
