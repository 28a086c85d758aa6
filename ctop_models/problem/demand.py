"""A TOS table as flat arrays, before anything is captured. A demand sample is one of these too."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctop_models.case.case import Case
from ctop_models.errors import refuse
from ctop_models.problem.arrays import NEVER, NONE, Flags, Ints, owners_of, rows_of, starts_of
from ctop_models.problem.selection import is_exempt, passes_filter, untestable_rules

Path = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Demand:
    """Flights own options; options own crossings (of PCAs) and gates (crossings of FCAs).

    Flight f's options are `option_start[f]:option_start[f + 1]`, by number, and so on down.
    Crossings and gates are in order of time, then of the case. Times are seconds from `start`.
    """

    flight_id: NDArray[np.object_]  # in order as text, so an index breaks ties as the id does
    departure: Ints
    exempt: Flags
    kept_option: Ints  # in a revision, the position among its options of the one it left on; else NONE
    kept_delay: Ints
    option_start: Ints

    option_number: Ints
    rtc: Ints
    notice: Ints  # RMNT; 0 without
    earliest_departure: Ints  # from RMNT and TVST; -NEVER without
    latest_departure: Ints  # from TVET; NEVER without
    crossing_start: Ints
    gate_start: Ints

    crossing_pca: Ints
    crossing_time: Ints
    crossing_path: Ints  # the path from this crossing on, as an index into `paths`

    gate_fca: Ints
    gate_time: Ints
    gate_passes: Flags  # the flight passes the FCA's filter, but for its `path` test
    gate_kept_slot: Ints  # in a revision, the slot that a flight which has left holds; else NONE

    paths: tuple[Path, ...]  # the first is empty
    path_passes: Flags  # [fca, path]

    def take(self, flights: Ints) -> "Demand":
        """These flights, in this order and perhaps repeated."""
        options, option_start = rows_of(self.option_start, flights)
        crossings, crossing_start = rows_of(self.crossing_start, options)
        gates, gate_start = rows_of(self.gate_start, options)
        return replace(
            self,
            flight_id=self.flight_id[flights],
            departure=self.departure[flights],
            exempt=self.exempt[flights],
            kept_option=self.kept_option[flights],
            kept_delay=self.kept_delay[flights],
            option_start=option_start,
            option_number=self.option_number[options],
            rtc=self.rtc[options],
            notice=self.notice[options],
            earliest_departure=self.earliest_departure[options],
            latest_departure=self.latest_departure[options],
            crossing_start=crossing_start,
            gate_start=gate_start,
            crossing_pca=self.crossing_pca[crossings],
            crossing_time=self.crossing_time[crossings],
            crossing_path=self.crossing_path[crossings],
            gate_fca=self.gate_fca[gates],
            gate_time=self.gate_time[gates],
            gate_passes=self.gate_passes[gates],
            gate_kept_slot=self.gate_kept_slot[gates],
        )

    def moved(self, seconds: Ints) -> "Demand":
        """Each flight later by its `seconds`."""
        crossings, gates = self.crossing_start[self.option_start], self.gate_start[self.option_start]
        return replace(
            self,
            departure=self.departure + seconds,
            crossing_time=self.crossing_time + seconds.repeat(np.diff(crossings)),
            gate_time=self.gate_time + seconds.repeat(np.diff(gates)),
        )


def demand_from(case: Case, tos: pd.DataFrame) -> Demand:
    """`tos` is a checked TOS table, in any order, with times in UTC and `rtc` and `rmnt` in minutes."""
    refuse(untestable_rules(tos, case))
    flight_id = np.array(sorted(tos["flight"].unique()), dtype=object)
    rows = tos.assign(_flight=pd.Index(flight_id).get_indexer(pd.Index(tos["flight"])))
    rows = rows.sort_values(["_flight", "option"], ignore_index=True)
    starts_option = ~rows.duplicated(["_flight", "option"])
    options, flights = rows[starts_option], rows.drop_duplicates("_flight")
    option_of_row = starts_option.to_numpy().cumsum() - 1
    seconds = case.window.to_seconds(rows["time"])

    def rows_at(resources: list[str]) -> tuple[Ints, Ints, Ints]:
        found = [
            np.flatnonzero(rows["resource"].eq(name).to_numpy(bool, na_value=False)) for name in resources
        ]
        row, index = np.concatenate(found), np.repeat(np.arange(len(found)), [len(f) for f in found])
        order = np.lexsort((index, seconds[row], option_of_row[row]))
        return row[order], index[order], starts_of(np.bincount(option_of_row[row], minlength=len(options)))

    crossing_row, crossing_pca, crossing_start = rows_at(list(case.pcas))
    gate_row, gate_fca, gate_start = rows_at([fca.at or name for name, fca in case.fcas.items()])
    passes = np.array([passes_filter(flights, fca.filter, case) for fca in case.fcas.values()])
    paths, crossing_path = _paths_onward(crossing_start, crossing_pca)
    return Demand(
        flight_id=flight_id,
        departure=case.window.to_seconds(flights["departure"]).astype(np.int64),
        exempt=is_exempt(flights, case),
        kept_option=np.full(len(flights), NONE),
        kept_delay=np.zeros(len(flights), np.int64),
        option_start=starts_of(np.bincount(options["_flight"], minlength=len(flights))),
        option_number=options["option"].to_numpy(np.int64),
        rtc=minutes_to_seconds(options["rtc"]).astype(np.int64),
        notice=np.nan_to_num(minutes_to_seconds(options.reindex(columns=["rmnt"])["rmnt"])).astype(np.int64),
        earliest_departure=_earliest_departure(options, case),
        latest_departure=_seconds_or(options, "tvet", NEVER, case),
        crossing_start=crossing_start,
        gate_start=gate_start,
        crossing_pca=crossing_pca,
        crossing_time=seconds[crossing_row].astype(np.int64),
        crossing_path=crossing_path,
        gate_fca=gate_fca,
        gate_time=seconds[gate_row].astype(np.int64),
        gate_passes=passes[gate_fca, rows["_flight"].to_numpy()[gate_row]],
        gate_kept_slot=np.full(len(gate_row), NONE),
        paths=paths,
        path_passes=_path_passes(case, paths),
    )


def minutes_to_seconds(minutes: pd.Series) -> NDArray[np.float64]:
    return np.floor(minutes.to_numpy(float, na_value=np.nan) * 60 + 0.5)


def _seconds_or(options: pd.DataFrame, column: str, default: int, case: Case) -> Ints:
    if column not in options or options[column].isna().all():
        return np.full(len(options), default)
    return np.nan_to_num(case.window.to_seconds(options[column]), nan=default).astype(np.int64)


def _earliest_departure(options: pd.DataFrame, case: Case) -> Ints:
    earliest = _seconds_or(options, "tvst", -NEVER, case)
    if case.issued_at is None or "rmnt" not in options:
        return earliest
    notified = case.window.before_end(case.issued_at) + minutes_to_seconds(options["rmnt"])
    return np.fmax(earliest, notified).astype(np.int64)


def _paths_onward(crossing_start: Ints, crossing_pca: Ints) -> tuple[tuple[Path, ...], Ints]:
    """Crossings before `start` are dropped, so any tail of an option's PCAs may become its path."""
    pcas, ends = crossing_pca.tolist(), crossing_start[1:][owners_of(crossing_start)].tolist()
    tails = [tuple(pcas[row:end]) for row, end in enumerate(ends)]
    index = {path: number for number, path in enumerate(sorted({(), *tails}))}
    return tuple(index), np.array([index[tail] for tail in tails], np.int64)


def _path_passes(case: Case, paths: tuple[Path, ...]) -> Flags:
    pcas = list(case.pcas)
    named = [tuple(pcas[pca] for pca in path) for path in paths]
    return np.array(
        [[fca.filter.path is None or path in fca.filter.path for path in named] for fca in case.fcas.values()]
    )
