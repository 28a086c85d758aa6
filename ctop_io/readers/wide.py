"""Wide capacity and rate tables, turned into long ones."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ctop_io.readers.sheet import Sheet
from ctop_io.readers.text import folded
from ctop_models.clock import read_clock

Names = Mapping[str, Collection[str]]  # by column, the case's names that it holds


def as_long(sheet: Sheet, names: Names, value: str) -> Sheet:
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
    row, place = np.nonzero(values != "")
    kept = sheet.cells[:, list(sheet.places.values())][row]
    cells = np.column_stack((kept, np.array(list(across.values()), object)[place], values[row, place]))
    places = {name: number for number, name in enumerate([*sheet.places, column, value])}
    return replace(sheet, cells=cells, rows=sheet.rows[row], places=places, across=column)
