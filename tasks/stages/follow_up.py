"""Runs that start from another run's tables, and so need none of its files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd

from ctop_io.readers.times import DateOrderError, parse_moments
from ctop_models.case.case import Case
from ctop_models.clock import read_clock
from ctop_models.errors import Fault, InputError
from ctop_models.revision.in_force import periods_begun
from ctop_models.window import DAY, Window
from data_lake.store.encoding import encode_all
from data_lake.store.records import InputFile
from data_lake.store.runs import StoredRun, new_run
from data_lake.store.source import Source
from data_lake.tables.forecast import capacity_frame
from data_lake.tables.in_force import COPIED, REVISED_AT, in_force_frames, revised_at
from data_lake.tables.schema import Frames
from tasks.stages.inputs import keep_input_files
from tasks.stages.reforecast import SEARCH_KEYS, News, changed_case, reforecast
from tasks.stages.revision import REPLAY

_DEMAND_TABLES = ("tos", "areas", "routes", "route_catalogue", "quality")


def revision_inputs(source: Source, at: str, news: News) -> tuple[Case, Frames]:
    """The revision's case, and the tables that its stages read."""
    seconds = _seconds_from_start(at, source.case.window)
    _refuse_out_of_time(source, seconds)
    case, capacity = reforecast(source, news)
    return case, (
        source.frames(*_DEMAND_TABLES)
        | {"capacity": capacity_frame(case, capacity)}
        | in_force_frames(case, seconds, source.frames(*COPIED))
    )


@contextmanager
def new_revision(old: StoredRun, at: str, news: News) -> Iterator[StoredRun]:
    """A new run, with its inputs in the lake."""
    case, frames = revision_inputs(old, at, news)
    files = [*old.manifest.inputs, *([InputFile.of(news.capacity_file)] if news.capacity_file else [])]
    with new_run(old.lake, "revision", case, old.manifest.case_file, files) as run:
        run.manifest.summary = {"revises": old.id}
        run.add_stage(keep_input_files(old.lake, encode_all(frames)))
        yield run


@contextmanager
def new_replay(old: StoredRun, settings: Mapping[str, Any]) -> Iterator[StoredRun]:
    """A new run, with the stages of the old one."""
    case = changed_case(old.case, settings, SEARCH_KEYS)
    with new_run(old.lake, "replay", case, old.manifest.case_file, old.manifest.inputs) as run:
        run.manifest.summary = {"replays": old.id}
        for record in old.manifest.stages:
            if record.stage != REPLAY.name:
                run.add_stage(record.model_copy(update={"reused": True}))
        yield run


def _seconds_from_start(text: str, window: Window) -> int:
    """A clock time is taken on the day that puts it nearest to the window."""
    if clock := read_clock(text):
        seconds = window.seconds_at(clock[0] - (clock[1] or 0))
        return seconds - DAY if seconds - window.seconds > DAY - seconds else seconds
    with suppress(DateOrderError):
        moment = parse_moments(pd.Series([text]), near=window.start.date())
        if ":" in text and moment.notna().all():
            return int(window.to_seconds(moment)[0])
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
    when, first, last = (f"{window.moment(seconds):%Y-%m-%d %H:%M:%S}Z" for seconds in (at, earliest, latest))
    raise InputError(Fault(f"{when} is {why}", f"Give a time from {first} to {last}.", "--at"))
