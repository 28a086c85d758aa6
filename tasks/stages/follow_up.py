"""What a revision starts from: another run's tables, and so none of its files."""

from contextlib import suppress
from pathlib import Path
from typing import get_args

import pandas as pd

from ctop_io.history import read_history
from ctop_io.readers.times import DateOrderError, parse_datetimes
from ctop_io.scenarios import scenario_frames
from ctop_models.case.case import Case
from ctop_models.case.revising import Action
from ctop_models.clock import read_clock
from ctop_models.errors import Fault, InputError, suggest
from ctop_models.revision.in_force import periods_begun
from ctop_models.window import DAY, Window
from data_lake.store.source import Source
from data_lake.tables.forecast import capacity_frame
from data_lake.tables.in_force import COPIED, REVISED_AT, in_force_frames, revised_at
from data_lake.tables.scenarios import CAPACITY_HISTORY, SCENARIOS
from data_lake.tables.schema import Frames
from tasks.stages.flight_updates import updated_flights
from tasks.stages.reforecast import Update, reforecast

_KEPT_TABLES = ("tos", "areas", "routes", "route_catalogue", "quality", "lateness", "lateness_days")


def revision_inputs(source: Source, at: str, update: Update) -> tuple[Case, Frames]:
    """The revision's case, and the tables that its stages read."""
    if update.action not in get_args(Action):
        raise InputError(
            Fault(f"{update.action!r} is no action", suggest(update.action, get_args(Action)), "--action")
        )
    seconds = _seconds_from_start(at, source.case.window)
    _refuse_out_of_time(source, seconds)
    case, forecast = _forecast(source, seconds, update)
    frames = source.frames(*_KEPT_TABLES) | forecast | in_force_frames(source.frames(*COPIED))
    flights, new, cancelled = updated_flights(case, seconds, frames, update)
    asked = {"at": case.window.datetime_at(seconds), "action": update.action}
    counts = {"new_flights": new, "cancelled_flights": cancelled}
    return case, frames | flights | {REVISED_AT.name: pd.DataFrame([asked | counts])}


def _forecast(source: Source, at: int, update: Update) -> tuple[Case, Frames]:
    """A history gives the scenarios that follow from what is known by then, unless the user chooses them."""
    case, capacity = reforecast(source, update)
    history = source.frames(CAPACITY_HISTORY.name) if case.capacity_history else {}
    chosen = update.scenarios or any(key.strip().startswith(("scenarios", "tree")) for key in update.settings)
    if update.history is not None and (chosen or not history):
        why = "scenarios are given too" if source.case.capacity_history else "the run has no capacity history"
        raise InputError(Fault(f"it would be ignored, since {why}", "Give one or the other.", "--history"))
    if chosen or not history:
        return case, history | {"capacity": capacity_frame(case, capacity)}
    rows = history[CAPACITY_HISTORY.name]
    if update.history is not None:
        # The newer rows stand, but keep the forecasts that they do not give.
        rows = pd.concat([rows, read_history(case, Path(), update.history)])
        rows = rows.groupby(["pca", "time", "known_at"], as_index=False).last()
    frames = scenario_frames(case, rows, at) | {CAPACITY_HISTORY.name: rows}
    made = frames[SCENARIOS.name].set_index("scenario")["probability"]
    return case.model_copy(update={"scenarios": made.to_dict(), "tree": None}), frames


def _seconds_from_start(text: str, window: Window) -> int:
    """A clock time is taken on the day that puts it nearest to the window."""
    if clock := read_clock(text):
        seconds = window.seconds_at(clock[0] - (clock[1] or 0))
        return seconds - DAY if seconds - window.seconds > DAY - seconds else seconds
    with suppress(DateOrderError):
        timestamp = parse_datetimes(pd.Series([text]), near=window.start.date())
        if ":" in text and timestamp.notna().all():
            return int(window.to_seconds(timestamp)[0])
    raise InputError(Fault(f"{text!r} is not a time", "Write it as 21:00 or 2026-01-31T21:00Z.", "--at"))


def _refuse_out_of_time(source: Source, at: int) -> None:
    case, window = source.case, source.case.window
    issued = revised_at(case, source.frames(REVISED_AT.name))
    if issued is None and case.issued_at is not None:
        issued = window.before_end(case.issued_at)
    earliest, latest = -DAY if issued is None else issued, window.seconds - window.period_seconds
    if at < earliest:
        why = "a day or more before the programme" if issued is None else "before the plan was issued"
    elif periods_begun(window, at) >= window.periods:
        why = "too late, since no period of the programme is still to begin"
    else:
        return
    when, first, last = (
        f"{window.datetime_at(seconds):%Y-%m-%d %H:%M:%S}Z" for seconds in (at, earliest, latest)
    )
    raise InputError(Fault(f"{when} is {why}", f"Give a time from {first} to {last}.", "--at"))
