"""The arguments of a flow's function, read and checked."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ctop_planner._cases import AnyCase, Settings, as_day, load_case, unloaded
from ctop_planner._results import AnyRun, stored_plan
from data_lake.store.records import RunKind
from data_lake.store.storage import refuse_credentials
from tasks.runs import Request, open_lake, replay_request, revision_request, study_request
from tasks.series import Series, days_between, grid_of
from tasks.stages.reforecast import Update

Place = str | Path | None


def study(
    kind: RunKind,
    case: AnyCase,
    date: str | dt.date | None,
    settings: Settings | None,
    lake: Place,
    scheduler: str | None,
) -> Request:
    inputs = load_case(case, date=date, settings=settings)._inputs
    return study_request(kind, inputs, open_lake(lake, scheduler))


def grid(
    case: AnyCase, vary: Mapping[str, Sequence[Any]] | None, points: Place, settings: Settings | None
) -> Series:
    return Series(*unloaded(case, settings or {}), grid_of(vary or {}, points))


def days(case: AnyCase, first: str | dt.date, last: str | dt.date, settings: Settings | None) -> Series:
    return Series(
        *unloaded(case, settings or {}), days_between(as_day("--from", first), as_day("--to", last))
    )


def revision(run: AnyRun, at: str, update: Update, lake: Place, scheduler: str | None) -> Request:
    refuse_credentials(scheduler or "")
    return revision_request(stored_plan(run, lake), at, update)


def replay(run: AnyRun, settings: Settings | None, lake: Place, scheduler: str | None) -> Request:
    refuse_credentials(scheduler or "")
    return replay_request(stored_plan(run, lake), settings or {})
