"""New flights, cancellations and actual departures, as changes to the tables that a revision starts from."""

import numpy as np
import pandas as pd

from ctop_io.readers.flight_status import read_flight_status
from ctop_io.readers.tos import read_tos
from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError, refuse, suggest
from data_lake.tables.in_force import ASSIGNMENTS_IN_FORCE, SLOTS_IN_FORCE
from data_lake.tables.schema import Frames
from data_lake.tables.tos import TOS
from tasks.stages.reforecast import Update

_TOLD, _SLOTS = ASSIGNMENTS_IN_FORCE.name, SLOTS_IN_FORCE.name
_FAULTS_SHOWN = 20


def updated_flights(case: Case, at: int, frames: Frames, update: Update) -> tuple[Frames, int, int]:
    """The TOS table and what flights have been told; then the numbers of new and of cancelled flights."""
    tables = {name: frames[name] for name in (TOS.name, _TOLD, _SLOTS)}
    known = set(frames["tos"]["flight"])
    refuse(
        Fault(f"the run has no flight {flight!r}", suggest(flight, known), "--cancel-flight")
        for flight in update.cancelled
        if flight not in known
    )
    # A flight that is cancelled by name may be filed anew.
    tables, cancelled, new = _without(tables, set(update.cancelled)), len(set(update.cancelled)), 0
    if update.new_flights is not None:
        filed = read_tos(update.new_flights, case)
        remedy = "To file it anew, name it in `--cancel-flight` too. Else give the new flight another id."
        twice = sorted(set(filed["flight"]) & set(tables["tos"]["flight"]))[:_FAULTS_SHOWN]
        refuse(
            Fault(f"the run already has the flight {flight!r}", remedy, "--new-flights") for flight in twice
        )
        tables["tos"], new = pd.concat([tables["tos"], filed], ignore_index=True), filed["flight"].nunique()
    if update.flight_status is not None:
        flights = tables["tos"].drop_duplicates("flight")
        scheduled = pd.Series(case.window.to_seconds(flights["departure"]), flights["flight"])
        status = read_flight_status(update.flight_status, case, scheduled)
        flying = status["departure"][~status["cancelled"]].dropna()
        tables = _without(
            _with_departures(case, at, tables, flying, scheduled), set(status.query("cancelled").index)
        )
        cancelled += int(status["cancelled"].sum())
    if tables["tos"].empty:
        raise InputError(
            Fault("every flight is cancelled, so there is nothing to revise", "Keep at least one.")
        )
    return tables, new, cancelled


def _without(tables: Frames, flights: set[str]) -> Frames:
    return {
        name: table[~table["flight"].isin(flights)].reset_index(drop=True) for name, table in tables.items()
    }


def _with_departures(
    case: Case, at: int, tables: Frames, departure: pd.Series, scheduled: pd.Series
) -> Frames:
    """A controlled flight's wait is its delay, whoever caused it. Any other flight's times are moved."""
    tos, told, slots = tables["tos"].copy(), tables[_TOLD].set_index("flight"), tables[_SLOTS]
    late, assigned = departure - scheduled[departure.index], told["delay_seconds"].reindex(departure.index)
    has_left, is_controlled = departure < at, assigned.notna()

    shift = pd.to_timedelta(
        tos["flight"].map(late[~is_controlled | (has_left & (late < 0))]).fillna(0), unit="s"
    )
    tos["departure"], tos["time"] = tos["departure"] + shift, tos["time"] + shift
    ready = case.window.to_datetimes(tos["flight"].map(departure[is_controlled & ~has_left]).to_numpy(float))
    tos["tvst"] = tos["tvst"].mask(~(tos["tvst"] > ready) & np.asarray(ready.notna()), ready)

    delay = pd.Series(np.where(has_left, late.clip(lower=0), np.fmax(late, assigned)), late.index)
    told.loc[late.index[is_controlled], "delay_seconds"] = delay[is_controlled].astype(np.int64)
    # One that left at another time gives up its slots, and takes those that go with its actual crossings.
    missed = late.index[late != assigned.fillna(0)]
    return {"tos": tos, _TOLD: told.reset_index(), _SLOTS: slots[~slots["flight"].isin(missed)]}
