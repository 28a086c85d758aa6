"""A schedule's columns under all their names, and its files as sheets."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ctop_io.readers.columns import BLANKS
from ctop_io.readers.frames import InMemory
from ctop_io.readers.grids import read_grids
from ctop_io.readers.headers import UTC, zone_above
from ctop_io.readers.sheet import TITLE_ROWS, Cells, Layout, Sheet, read_sheet
from ctop_io.readers.text import (
    SEPARATORS,
    check_unpacked,
    clean,
    column_key,
    decode,
    faults_of,
    open_binary,
    read_sample,
)
from ctop_models.errors import InputError
from ctop_models.limits import MB

LARGE = 2 * MB  # a regular CSV file of this size goes through Arrow

_NAMES = {
    "flight": "flight_id callsign acid ident id",
    "origin": "origin_airport org_airport orig from adep departure_airport dep_airport",
    "destination": "dest destination_airport dest_airport to ades arrival_airport arr_airport",
    "departure": "crs_dep_time crs_departure_time scheduled_departure scheduled_departure_time "
    "sched_dep_time sched_dep std sobt",
    "arrival": "crs_arr_time crs_arrival_time scheduled_arrival scheduled_arrival_time sched_arr_time "
    "sched_arr sta sibt",
    "airline": "op_unique_carrier reporting_airline unique_carrier operating_airline op_carrier carrier "
    "carrier_code iata_code_reporting_airline mkt_unique_carrier marketing_airline_network mkt_carrier",
    "number": "op_carrier_fl_num flight_number_reporting_airline flight_number_operating_airline "
    "flight_number flight_num fl_num fl_number flight_no mkt_carrier_fl_num flight_number_marketing_airline",
    "date": "fl_date flight_date date_mm_dd_yyyy",
    "year": "",
    "month": "",
    "day": "day_of_month dayof_month",
    "elapsed": "crs_elapsed_time crs_elapsed scheduled_elapsed_time scheduled_time",
    "actual_departure": "actual_departure_time dep_time departure_time atd aobt",
    "actual_arrival": "actual_arrival_time arr_time arrival_time ata aibt",
    "actual_elapsed": "actual_elapsed_time elapsed_time",
    "dep_delay": "departure_delay",
    "arr_delay": "arrival_delay",
    "cancelled": "canceled",
    "diverted": "",
    "exempt": "",
}
COLUMNS = {
    column: tuple(spelt for name in (column, *names.split()) for spelt in (name, name.replace("_", "")))[1:]
    for column, names in _NAMES.items()
}
# BTS's delays that stop at 0 are named so, and a name with a unit would pass for the signed delay.
_FROM_ZERO = re.compile(r"(dep|arr)_?delay_?(new|minutes)")
_PLAIN_TIMES = {"departure": ("departure_time", "dep_time"), "arrival": ("arrival_time", "arr_time")}
_HAS_OFFSET = re.compile(r":[\d.]+ ?(Z|UTC|[+-]\d)")
_PREAMBLE = re.compile(r"(origin|destination) airport:.*\((\w{3,4})\)", re.IGNORECASE)


class ScheduleLayout(Layout):
    def places(self, header: Sequence[str]) -> dict[str, list[int]]:
        stops = [_FROM_ZERO.fullmatch(column_key(cell[:100])) for cell in header]
        places = super().places(["" if stop else cell for cell, stop in zip(header, stops, strict=True)])
        if "departure" not in places and "arrival" not in places:
            # With no scheduled times beside them, `departure_time` and `arrival_time` are those.
            plain = Layout("", _PLAIN_TIMES).places(header)
            if len(plain) == 2:
                places = {column: at for column, at in places.items() if at not in plain.values()} | plain
        return places | {f"{stop[1]}_late": [at] for at, stop in enumerate(stops) if stop}


def schedule_sheet(source: Path | InMemory, others: Sequence[str], encoding: str | None) -> Sheet:
    """`others` are further columns to find."""
    layout = ScheduleLayout("schedule", {name: (column_key(name),) for name in others} | COLUMNS)
    large = _through_arrow(source, layout) if isinstance(source, Path) else None
    return _with_preamble(_without_footer(large or read_sheet(source, layout, encoding)))


def schedule_header(path: Path) -> set[str]:
    """The keys of the file's columns if it looks like a schedule, going by its first rows. Else none."""
    layout = ScheduleLayout("schedule", COLUMNS)
    with suppress(InputError, pa.ArrowException, csv.Error):
        for header in _first_rows(path):
            found = set(layout.places(header))
            if found & {"origin", "destination"} and found & {"departure", "arrival"} and len(found) > 3:
                return set(map(column_key, header))
    return set()


def _first_rows(path: Path) -> Iterator[Sequence[str]]:
    """Without reading the whole of what may be a large file of tracks."""
    sample = read_sample(path)
    if sample.startswith(b"PAR1"):
        yield pyarrow.parquet.read_schema(path).names
    elif sample.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from (cells for grid in read_grids(path) for _, cells in islice(grid.rows(), TITLE_ROWS))
    else:
        lines = decode(sample).splitlines()[:TITLE_ROWS]
        yield from (next(csv.reader([line], delimiter=mark), []) for line in lines for mark in SEPARATORS)


def zone_of_title(sheet: Sheet) -> str:
    """What a line above the header, such as `All times are EDT`, calls the zone. Else it is empty."""
    zone = zone_above(sheet.titles).strip(" ()")
    return "UTC" if re.fullmatch(UTC, zone, re.IGNORECASE) else zone


def refuse_other_zone(sheet: Sheet, columns: Sequence[str]) -> None:
    """These columns' times are taken as UTC unless they have an offset, so no title may say otherwise."""
    if (zone := zone_of_title(sheet)) not in ("", "UTC") and not all(
        text.lower() in BLANKS or _HAS_OFFSET.search(text)
        for column in columns
        for text in set(sheet[column])
    ):
        remedy = "Give them in UTC, or each with its offset, as in 2026-01-31T15:00-05:00."
        sheet.add("zone", f"its title says that the times are {zone}", remedy)
        sheet.refuse()


def each(cells: Cells, convert: Callable[[Any], Any]) -> Cells:
    """Converts each distinct value once."""
    codes, values = pd.factorize(cells)
    return np.array([*map(convert, values), None], object)[codes]


def optional(sheet: Sheet, column: str, read: Callable[[str], Any]) -> Cells:
    """None in an empty cell, and throughout a column that is not there."""
    if column not in sheet.places:
        return np.full(len(sheet.rows), None)
    return sheet.parse(column, lambda text: None if text.lower() in BLANKS else read(text))


def _through_arrow(path: Path, layout: Layout) -> Sheet | None:
    """A month of all BTS's columns is far larger than a typed table may be, so only those in use are kept.

    None unless the file is large, and plain CSV in which each line is one row.
    """
    if not path.is_file():
        return None
    with open_binary(path) as stream:
        top = stream.read(LARGE)
    line = top.partition(b"\n")[0].decode("utf-8-sig", "replace").strip()
    if len(top) < LARGE or len(line) > 20_000 or not line.isprintable():
        return None
    header = [clean(cell) for cell in next(csv.reader([line]), [])]
    places = layout.places(header)
    if len(places) < 4 or any(len(at) > 1 for at in places.values()):
        return None
    used, size = [str(at[0]) for at in places.values()], 0
    numbers = list(map(str, range(len(header))))
    parts: list[pa.RecordBatch] = []
    try:
        with open_binary(path) as stream, faults_of(str(path)):
            for part in pyarrow.csv.open_csv(
                stream,
                pyarrow.csv.ReadOptions(use_threads=False, block_size=MB, skip_rows=1, column_names=numbers),
                pyarrow.csv.ParseOptions(ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(used, pa.string()), include_columns=used
                ),
            ):
                parts.append(part)
                check_unpacked(size := size + MB, path)
        table = pa.Table.from_batches(parts)
    except (pa.ArrowException, ValueError):
        return None
    cells = np.empty((len(table), len(used)), object, order="F")
    for at, column in enumerate(table.columns):
        coded = column.combine_chunks().dictionary_encode()
        cells[:, at] = np.array(list(map(clean, coded.dictionary.to_pylist())), object)[
            coded.indices.to_numpy()
        ]
    names = [header[int(at)] for at in used]
    rows = np.flatnonzero((cells != "").any(axis=1) & (cells[:, 0] != names[0]))
    kept = cells if len(rows) == len(cells) else cells[rows]
    return Sheet(str(path), names, 1, kept, rows + 2, {column: at for at, column in enumerate(places)})


def _without_footer(sheet: Sheet) -> Sheet:
    """A sentence by itself below the rows, such as BTS's credit."""
    end = len(sheet.rows)
    while end > 1:
        filled = [cell for cell in sheet.cells[end - 1] if cell]
        if not (
            re.match("source:", " ".join(filled), re.IGNORECASE) or re.fullmatch(r"\D+ \D+", "0".join(filled))
        ):
            break
        end -= 1
    return replace(sheet, cells=sheet.cells[:end], rows=sheet.rows[:end])


def _with_preamble(sheet: Sheet) -> Sheet:
    """BTS's Detailed Statistics name one of the airports above the header, and have no column for it."""
    for cells in sheet.titles:
        if (found := _PREAMBLE.search(" ".join(cells))) and (end := found[1].lower()) not in sheet.places:
            sheet.cells = np.column_stack([sheet.cells, np.full(len(sheet.rows), found[2], object)])
            sheet.places[end], sheet.header = len(sheet.header), [*sheet.header, end]
    return sheet
