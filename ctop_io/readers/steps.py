"""Capacity and rate tables: values that hold from their row's time until the next row's."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from itertools import product, zip_longest
from typing import Any

import numpy as np

from ctop_io.readers.columns import BLANKS, name_reader, number_reader
from ctop_io.readers.grids import TableSource
from ctop_io.readers.headers import find_columns
from ctop_io.readers.sheet import CellError, Layout, Sheet, read_sheet
from ctop_io.readers.text import folded
from ctop_io.readers.times import time_reader
from ctop_models import limits
from ctop_models.case.case import Case
from ctop_models.clock import read_clock
from ctop_models.problem.arrays import Ints
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.window import DAY, Window

Names = Mapping[str, Collection[str]]  # by column, the case's names that it holds
Steps = dict[int, tuple[int, int]]  # by period: the value, and its row

_OTHER_NAMES = {
    "pca": ("pca_name", "resource", "area"),
    "fca": ("fca_name", "resource"),
    "scenario": ("scenario_name", "scen"),
    "time": ("start_time", "period_start", "start", "from", "period"),
    "capacity": ("cap",),
    "rate": (),
}
_ENDS = ("end", "end_time", "period_end", "to", "until", "till", "stop")
_KINDS = {"pca": "a PCA", "fca": "an FCA", "scenario": "a scenario"}


def read_capacity(source: TableSource, case: Case) -> Ints:
    """[pca, scenario, period], in the case's order. The last period holds for ever."""
    return _read_steps(source, case, {"pca": case.pcas, "scenario": case.scenarios}, "capacity", "capacity")


def read_rates(source: TableSource, case: Case) -> Plan:
    """The plan as the table gives it, up to its last row."""
    return Plan(_read_steps(source, case, {"fca": case.fcas}, "rate", "rates"))


def _read_steps(source: TableSource, case: Case, names: Names, value: str, called: str) -> Ints:
    """An array with an axis for each column of `names`, and one for periods up to the last row's."""
    columns = {column: _OTHER_NAMES[column] for column in (*names, "time", value)}
    known = {name for group in names.values() for name in group}
    layout = Layout(value, columns, known, True, limits.STEP_CELLS, zoned=["time"])
    sheet = _as_long(read_sheet(source, layout, case.encoding, called), names, value)
    needed = [column for column in columns if column != "scenario" or len(names[column]) > 1]
    sheet.require(needed, f"Give the columns {', '.join(columns)}, with values in flights per period.")
    series, spoilt = _series(sheet, names, value, case.window)
    for key in product(*names.values()):
        if key not in spoilt:
            _check_series(sheet, key, series.get(key, {}), value, case.window)
    _check_ends(sheet, series, case.window)
    sheet.refuse()
    periods = max(0, *(max(steps) for steps in series.values())) + 1
    limits.CAPACITY_VALUES.check(len(series) * periods, sheet.file)
    table = np.zeros((len(series), periods), np.int64)
    for values, key in zip(table, product(*names.values()), strict=True):
        for period, (number, _) in sorted(series[key].items()):
            values[0 if number == OPEN else max(period, 0) :] = number
    return table.reshape(*map(len, names.values()), periods)


def _series(sheet: Sheet, names: Names, value: str, window: Window) -> tuple[dict[tuple, Steps], set[tuple]]:
    """Each combination of names with its steps, and those that have a row at fault."""
    labels = [
        sheet.parse(column, name_reader(known, _KINDS[column]))
        if column in sheet.places
        else [*known] * len(sheet.rows)
        for column, known in names.items()
    ]
    periods = sheet.parse("time", _period_reader(sheet, window))
    numbers = sheet.parse(value, _value_reader(sheet, value))
    series: dict[tuple, Steps] = {}
    spoilt = _misspelt(sheet, names, labels)
    for key, period, number, row in zip(zip(*labels, strict=True), periods, numbers, sheet.rows, strict=True):
        if period is None or number is None or None in key:
            spoilt.add(key)
        elif (earlier := series.setdefault(key, {}).setdefault(period, (number, row)))[0] != number:
            both = f"{_shown(earlier[0])} in row {earlier[1]}, and {_shown(number)}"
            sheet.add(
                "twice", f"{_title(key)} has two values for {window.label(period)}: {both}", "Keep one.", row
            )
    return series, spoilt


def _misspelt(sheet: Sheet, names: Names, labels: list[Any]) -> set[tuple]:
    """The series that rows with a typo were meant for. Their gaps are no faults of their own."""
    meant = []
    for (column, known), label in zip(names.items(), labels, strict=True):
        texts = sheet[column] if column in sheet.places else label
        typos = {text for text, name in zip(texts, label, strict=True) if name is None}
        nearest = {typo: next(iter(get_close_matches(typo, known, 1, 0.8)), None) for typo in typos}
        meant.append([name or nearest[text] for text, name in zip(texts, label, strict=True)])
    return {
        key
        for key, read in zip(zip(*meant, strict=True), zip(*labels, strict=True), strict=True)
        if None in read
    }


def _period_reader(sheet: Sheet, window: Window) -> Callable[[str], int]:
    read_time = time_reader(sheet, "time", window)

    def read(text: str) -> int:
        seconds, has_date = read_time(text)
        period, rest = divmod(
            round(seconds + DAY if seconds < 0 and not has_date else seconds), window.period_seconds
        )
        if rest:
            grid = f"{window.period_seconds // 60}-minute periods from {window.label(0)}"
            remedy = f"Use {window.label(period)} or {window.label(period + 1)}."
            raise CellError(f"is off the grid of {grid}", remedy)
        return period

    return read


def _value_reader(sheet: Sheet, column: str) -> Callable[[str], int]:
    read_number = number_reader(sheet, column)

    def read(text: str) -> int:
        if column == "rate" and folded(text) == "open":
            return OPEN
        number = read_number(text)
        if number < 0 or abs(number - round(number)) > 1e-9:
            raise CellError("is not a whole number from 0 up", "Give whole flights per period.")
        if number > limits.RATE.most:
            raise CellError(
                f"is above the limit of {limits.RATE.most:,} {limits.RATE.unit}", limits.RATE.remedy
            )
        return round(number)

    return read


def _check_series(sheet: Sheet, key: tuple, steps: Steps, value: str, window: Window) -> None:
    title, start = _title(key), window.label(0)
    if not steps:
        remedy = f"Add a row for it at {start}." + (
            " `open` lets every flight pass." if value == "rate" else ""
        )
        sheet.add("absent", f"there is no {value} for {title}", remedy)
        return
    first, last = min(steps), max(steps)
    opened = [row for number, row in steps.values() if number == OPEN]
    if opened and len(opened) < len(steps):
        remedy = "An FCA is open throughout or not at all. Give a high rate, or its own `start` and `end`."
        sheet.add("open", f"{title} is open, but also has rates", remedy, opened[0])
    if first > 0 and not (opened and len(steps) == 1):
        what = f"{title} has no {value} from {start} until {window.label(first)}"
        remedy = f"Add a row for it at {start}. A clock time before that is on the next day."
        sheet.add("late", what, remedy, steps[first][1])
    if last < 0 and (len(steps) > 1 or last * window.period_seconds <= -DAY / 2):
        what = f"every row of {title} is before the programme's start, {window.start:%F %H:%M}"
        sheet.add("early", what, "Check their date, and the case's.", steps[last][1])
    if steps[last][0] == 0:
        what = f"the last {value} of {title} is 0, at {window.label(last)}, and would hold for ever"
        sheet.add("zero", what, "Add a later row with a value above 0.", steps[last][1])


def _check_ends(sheet: Sheet, series: dict[tuple, Steps], window: Window) -> None:
    """A value holds until the next row whatever a column of end times says, so the two must agree."""
    places = find_columns(sheet.header, {"end": _ENDS}, {}, ["end"]).get("end")
    if not places or sheet.across:
        return
    sheet.places["end"] = places[0]
    read_time = time_reader(sheet, "end", window)

    def read(text: str) -> float | None:
        if folded(text) in BLANKS:
            return None
        seconds, has_date = read_time(text)
        return seconds if has_date or seconds > 0 else seconds + DAY

    ends = dict(zip(sheet.rows, sheet.parse("end", read), strict=True))
    for key, steps in series.items():
        for period, following in zip_longest(sorted(steps), sorted(steps)[1:]):
            row = steps[period][1]
            if ends[row] is not None and not _agrees(ends[row], following, window):
                until = "for ever" if following is None else f"until {window.label(following)}"
                what = f"it ends at {window.datetime_at(ends[row]):%H:%M} here, but this row holds {until}"
                remedy = f"Give {_title(key)} rows that follow one another, with no gap or overlap."
                sheet.add("end", what, remedy, row)


def _agrees(end: float, following: int | None, window: Window) -> bool:
    """20:59 ends the hour too. The last row need only reach the end of the window."""
    if following is None:
        return end >= window.seconds - 60
    return 0 <= following * window.period_seconds - end <= 60


def _title(key: tuple) -> str:
    return " in scenario ".join(map(repr, key))


def _shown(number: int) -> str:
    return "open" if number == OPEN else str(number)


def _as_long(sheet: Sheet, names: Names, value: str) -> Sheet:
    """A wide table has a column for each period, or else a `time` column and one for each name."""
    if "time" in sheet.places and value in sheet.places:
        return sheet
    by_name = _from_names_across(sheet, names, value) if "time" in sheet.places else None
    return by_name or _from_periods_across(sheet, names, value) or sheet


def _from_names_across(sheet: Sheet, names: Names, value: str) -> Sheet | None:
    others = {n: cell for n, cell in enumerate(sheet.header) if cell and n not in sheet.places.values()}
    for column in (column for column in names if column not in sheet.places):
        known = set(map(folded, names[column]))
        if across := {n: cell for n, cell in others.items() if folded(cell) in known}:
            return _melted(sheet, column, across, value)
    return None


def _from_periods_across(sheet: Sheet, names: Names, value: str) -> Sheet | None:
    others = [n for n in range(len(sheet.header)) if n not in sheet.places.values()]
    across = _in_full({n: sheet.header[n] for n in others if re.search(r"\d", sheet.header[n])})
    if not any(read_clock(text) or ":" in text or "." in text for text in across.values()):
        return None
    places = {column: at for column, at in sheet.places.items() if column in names}
    for column in (column for column in names if column not in places):
        known = set(map(folded, names[column]))
        labels = [n for n in range(min(across)) if n not in places.values()]
        if fitting := [n for n in labels if known & set(map(folded, sheet.cells[:, n]))]:
            places[column] = fitting[0]
    for n in others:
        if min(across) < n < max(across) and n not in across and any(map(str.isdigit, sheet.cells[:, n])):
            across[n] = sheet.header[n]  # a time that is missing or mistyped is reported, not skipped
    for at in places.values():
        # A name that spans several rows, as in a printed table, stands in the first of them.
        given = np.where(sheet.cells[:, at] != "", np.arange(len(sheet.rows)), 0)
        sheet.cells[:, at] = sheet.cells[np.maximum.accumulate(given), at]
    return _melted(replace(sheet, places=places), "time", across, value)


def _in_full(times: dict[int, str]) -> dict[int, str]:
    """In `20:00, 15, 30`, minutes alone follow on from the time before them."""
    full, before, is_packed = {}, None, False
    for place, text in times.items():
        if before is not None and (alone := re.fullmatch(r":?([0-5]?[0-9])", text)):
            hour, minute = divmod(int(before[0]) // 60, 60)
            if int(alone[1]) > minute:
                text = f"{hour}:{alone[1]:0>2}"
            elif not is_packed:  # after 2345, a spreadsheet shows 0015 as 15
                text = f"{hour + 1}:{alone[1]:0>2}"
        else:
            is_packed = text.isdigit()
        full[place], before = text, read_clock(text)
    return full


def _melted(sheet: Sheet, column: str, across: dict[int, str], value: str) -> Sheet:
    """A row for each cell that is filled. An empty cell leaves the value before it in force."""
    values = sheet.cells[:, list(across)]
    header = [*(sheet.header[at] for at in sheet.places.values()), column, value]
    row, place = np.nonzero(values != "")
    kept = sheet.cells[:, list(sheet.places.values())][row]
    cells = np.column_stack((kept, np.array(list(across.values()), object)[place], values[row, place]))
    places = {name: number for number, name in enumerate([*sheet.places, column, value])}
    return replace(sheet, header=header, cells=cells, rows=sheet.rows[row], places=places, across=column)
