"""A case's capacity history: its files, read and joined into the lake's table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ctop_io.readers.frames import InMemory
from ctop_io.readers.history import read_history_table
from ctop_io.readers.schedule.flights import read_flights
from ctop_io.readers.text import missing_file
from ctop_io.readers.tracks.files import matching_files, with_date
from ctop_models.airports import icao_code
from ctop_models.case.case import Case
from ctop_models.case.schedule import Schedule
from ctop_models.errors import Fault, InputError, MissingFileError, refuse
from ctop_models.scenarios.estimate import estimated_rates
from data_lake.tables.scenarios import CAPACITY_HISTORY

_KEY = ["pca", "time", "known_at"]
_CONFLICTS_SHOWN = 10
_EPOCH = pd.Timestamp(0, tz="UTC")


def history_files(case: Case, folder: Path) -> list[Path]:
    """Every file that the history depends on."""
    assert case.capacity_history is not None
    names = [with_date(name, case.date) for name in case.capacity_history.files]
    found = {name: matching_files(name, folder).files for name in names}
    if missing := [missing_file(folder / name) for name, files in found.items() if not files]:
        raise MissingFileError(*missing)
    return list(dict.fromkeys(path for files in found.values() for path in files))


def read_history(case: Case, folder: Path, table: InMemory | None = None) -> pd.DataFrame:
    """The table `capacity_history`, from the case's files or else from `table`. It holds all days."""
    assert case.capacity_history is not None
    sources: Sequence[Path | InMemory] = history_files(case, folder) if table is None else [table]
    if case.capacity_history.estimate:
        return CAPACITY_HISTORY.conform(_estimated(sources, case, case.capacity_history.day_first))
    rows = pd.concat([read_history_table(one, case, len(sources) == 1) for one in sources], ignore_index=True)
    refuse(
        Fault(f"no file of the history has the column {name!r}", "Check capacity_history.forecasts.")
        for name in case.capacity_history.forecasts
        if name not in rows
    )
    values = rows.columns.difference([*_KEY, "estimate", "file", "row"])
    refuse([*_absent_pcas(rows, case), *(fault for value in values for fault in _conflicts(rows, value))])
    joined = rows.dropna(subset=values, how="all").groupby(_KEY, as_index=False).first()
    return CAPACITY_HISTORY.conform(joined.drop(columns=["file", "row"]))


def _estimated(sources: Sequence[Path | InMemory], case: Case, day_first: bool | None) -> pd.DataFrame:
    airports = {name: icao_code(shape.airport or "") for name, shape in case.pcas.items()}
    if others := ", ".join(repr(name) for name, code in airports.items() if not code):
        what = f"capacity_history.estimate works only for airports, and these PCAs are none: {others:.200}"
        raise InputError(Fault(what, "Give each its `airport`, or give a table of past capacities."))
    settings = case.schedule or Schedule(files=("",))
    if day_first is not None:
        settings = settings.model_copy(update={"day_first": day_first})
    flights = read_flights(sources, case.encoding, settings=settings)
    file = str(sources[0]) if isinstance(sources[0], Path) and len(sources) == 1 else ""
    parts = []
    for name, code in airports.items():
        times = flights.loc[flights["destination"] == code, ["arrival", "actual_arrival"]]
        scheduled, actual = (np.array((times[c] - _EPOCH).dt.total_seconds(), np.float64) for c in times)
        if times["actual_arrival"].isna().all():
            what = f"the records have no {'actual arrival time' if len(times) else 'arrival'} at {code}"
            remedy = "An estimate of its capacity needs past arrivals, with ARR_TIME or ARR_DELAY."
            raise InputError(Fault(what, remedy, file))
        rates = estimated_rates(scheduled, actual)
        part = {c: pd.to_datetime(getattr(rates, c), unit="s", utc=True) for c in ("time", "known_at")}
        parts.append(pd.DataFrame(part).assign(pca=name, hourly_rate=rates.value, estimate=True))
    return pd.concat(parts, ignore_index=True)


def _absent_pcas(rows: pd.DataFrame, case: Case) -> list[Fault]:
    given, files = set(rows.loc[rows["hourly_rate"].notna(), "pca"]), rows["file"].unique()
    remedy, file = "Add its rows, or check how its name is spelt.", files[0] if len(files) == 1 else ""
    absent = [pca for pca in case.pcas if pca not in given]
    return [Fault(f"the history has no capacity for {pca!r}", remedy, file) for pca in absent]


def _conflicts(rows: pd.DataFrame, column: str) -> list[Fault]:
    """Rows may repeat, as where two exports overlap, but must then agree."""
    distinct = rows.dropna(subset=column).drop_duplicates([*_KEY, column])
    clashing = distinct[distinct.duplicated(_KEY, keep=False)]
    faults = []
    for _, group in list(clashing.head(1000).groupby(_KEY))[:_CONFLICTS_SHOWN]:
        one, other = group.iloc[0], group.iloc[-1]
        place = f"row {one['row']}" + (f" of {one['file']}" if one["file"] != other["file"] else "")
        kind = "capacities" if column == "hourly_rate" else f"values of {column}"
        what = f"{one['pca']!r} has two {kind} for {one['time']:%F %H:%M} UTC, here and in {place}"
        remedy = "Keep one, or give each its `known_at`. If times are local, set capacity_history.time_zone."
        faults += [Fault(what, remedy, other["file"], int(other["row"]))] * (len(group) > 1)
    return faults
