"""What the rows of a TOS table must agree on, among themselves and with the case."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ctop_io.readers.columns import BLANKS
from ctop_io.readers.sheet import FAULTS_OF_A_KIND, Sheet
from ctop_io.readers.text import folded
from ctop_models import limits
from ctop_models.case.case import Case
from ctop_models.case.checks import Draft
from ctop_models.errors import Fault, suggest
from ctop_models.problem.selection import untestable_rules
from data_lake.tables.tos import TOS

_OF_FLIGHT = ("departure", "airline", "origin", "destination", "exempt", "altitude")
_OF_OPTION = ("rtc", "route", "rmnt", "tvst", "tvet")
_HIGHEST_FLIGHT_LEVEL = 700


def filtered_columns(case: Case) -> list[str]:
    return list(dict.fromkeys(column for tests in case.flight_tests.values() for column in tests.allowed))


def consistent(tos: pd.DataFrame, sheet: Sheet, case: Case) -> pd.DataFrame:
    """Without repeated rows, and with what one row says of a flight or an option in all of its rows.

    `tos` has a row for each of the sheet's, with times in seconds. Faults go to the sheet.
    """
    tos = tos[tos["flight"].notna() & tos["option"].notna()]
    flight = tos.groupby("flight", sort=False).ngroup()
    option = tos.groupby([flight, "option"], sort=False).ngroup()
    filtered = [
        column
        for column in filtered_columns(case)
        if column not in (*_OF_OPTION, "option", "resource", "time")
    ]
    owners = dict.fromkeys((*_OF_FLIGHT, *filtered), flight) | dict.fromkeys(_OF_OPTION, option)
    tos = tos.assign(**{c: _shared(tos, c, owner, sheet) for c, owner in owners.items() if c in tos})
    tos = tos[~pd.concat([option, tos[["resource", "time"]]], axis=1).duplicated()]
    for wrong, what, remedy in _row_rules(tos, flight[tos.index], option[tos.index], sheet):
        _report(sheet, tos[wrong], what, remedy)
    return tos.reset_index(drop=True)


def _shared(tos: pd.DataFrame, column: str, owner: pd.Series, sheet: Sheet) -> pd.Series:
    first = tos[column].groupby(owner).transform("first")
    differs = tos[column].notna() & (tos[column] != first)
    if differs.any() and pd.api.types.is_string_dtype(tos[column]):
        differs[differs] = tos[column][differs].map(folded) != first[differs].map(folded)
    whose = "option" if column in _OF_OPTION else "flight"
    for index in owner[differs].drop_duplicates().index[: FAULTS_OF_A_KIND + 1]:
        earlier = tos.index[(owner == owner[index]) & tos[column].notna()][0]
        texts = sheet[column] if column in sheet.places else tos[column]
        both = f"{texts[index]!r:.80} here, but {texts[earlier]!r:.80} in row {sheet.rows[earlier]}"
        remedy = f"Give one for each {whose}." + (" Two flights need two ids." if whose == "flight" else "")
        sheet.add(
            column, f"flight {tos['flight'][index]!r:.80} has the {column} {both}", remedy, sheet.rows[index]
        )
    return first


def _row_rules(
    tos: pd.DataFrame, flight: pd.Series, option: pd.Series, sheet: Sheet
) -> Iterator[tuple[pd.Series, str, str]]:
    """The rows that break each rule, with what to say. `{column}` stands for the row's cell."""
    is_first, starts_option = tos["option"] == 1, ~option.duplicated()
    crosses, is_timed = tos["resource"].notna(), tos["time"].notna()
    no_resource, no_time = (
        ~given & _is_blank(sheet, c)[tos.index] for c, given in (("resource", crosses), ("time", is_timed))
    )
    if len(tos) == len(sheet.rows) or not sheet.faults:
        lacks_first = ~is_first.groupby(flight).transform("any") & ~flight.duplicated()
        yield lacks_first, "has no option 1", "Option 1 is the one that it prefers."
    too_many = starts_option & (starts_option.groupby(flight).cumsum() == limits.OPTIONS.most + 1)
    yield too_many, f"has more than {limits.OPTIONS.most} options, which is the limit", limits.OPTIONS.remedy
    yield (
        is_first & starts_option & (tos["rtc"] > 0),
        "has the RTC {rtc} on option 1",
        "Option 1 has an RTC of 0.",
    )
    yield crosses & no_time, "crosses {resource} at no time", "Give the time of its first entry."
    yield is_timed & no_resource, "has the time {time} at no resource", "Name the resource, or drop the time."
    yield (
        no_resource & no_time & crosses.groupby(option).transform("any"),
        "has a row without a crossing in option {option}, which has crossings",
        "Fill in the row, or drop it.",
    )
    yield (
        crosses & pd.concat([option, tos["resource"]], axis=1).duplicated(),
        "crosses {resource} a second time in option {option}, at {time}",
        "Keep the first entry alone.",
    )
    yield (
        tos["time"] < np.floor(tos["departure"]),
        "crosses {resource} at {time}, before its departure at {departure}",
        "Check both times, their dates and their zones.",
    )
    if "tvst" in tos and "tvet" in tos:
        yield (
            starts_option & (tos["tvst"] > tos["tvet"]),
            "has the TVST {tvst} after the TVET {tvet}",
            "Swap them.",
        )


def _is_blank(sheet: Sheet, column: str) -> np.ndarray:
    return pd.Series(sheet[column]).str.lower().isin(BLANKS).to_numpy()


def _report(sheet: Sheet, wrong: pd.DataFrame, what: str, remedy: str) -> None:
    for index in wrong.index[: 50 * FAULTS_OF_A_KIND]:
        cells = {column: f"{sheet[column][index]!r:.80}" for column in sheet.places}
        sheet.add(what, f"flight {cells['flight']} {what.format_map(cells)}", remedy, sheet.rows[index])


def rule_faults(tos: pd.DataFrame, draft: Draft) -> Iterator[Fault]:
    """What the case asks of the demand, and this table cannot give."""
    case = draft.case
    yield from untestable_rules(tos, case)
    crossed = set(tos["resource"].dropna().unique())
    for name, fca in case.fcas.items():
        if fca.at is None and not fca.has_shape and name not in crossed and draft.trusts("fcas", name):
            remedy = f"Put it `at` a PCA. {suggest(name, case.pcas)}"
            yield Fault(f"fcas.{name}: it is at no PCA, and the TOS table has no row for it", remedy)
    for key, tests in case.flight_tests.items():
        if tests.altitude and (highest := tos["altitude"].max()) <= _HIGHEST_FLIGHT_LEVEL:
            what = f"{key} tests the altitude, but the highest in the TOS table is {highest:g}"
            yield Fault(what, "Give feet there, or flight levels as FL350.")


def track_rule_faults(case: Case) -> Iterator[Fault]:
    """A TOS table made from tracks has no other columns, so a typo shows before the ingest."""
    columns = [column.name for column in TOS.columns]
    for key, tests in case.flight_tests.items() if case.tracks else ():
        for column in (column for column in tests.allowed if column not in columns):
            yield Fault(
                f"{key} tests {column!r}, which tracks do not have", suggest(column, [*columns, "path"])
            )
