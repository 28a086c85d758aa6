"""Which flights a filter lets through, and which are exempt."""

import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ctop_models.airports import icao_code
from ctop_models.case.case import Case
from ctop_models.case.rules import Filter, FlightTests
from ctop_models.errors import Fault, suggest
from ctop_models.problem.arrays import Flags


def passes_filter(flights: pd.DataFrame, flight_filter: Filter, case: Case) -> Flags:
    """`flights` has one row a flight. The `path` test is the option's, and is not made here."""
    passed = np.ones(len(flights), bool)
    for outcome in _outcomes(flights, flight_filter, case):
        passed &= outcome
    if flight_filter.airborne is not None:
        passed &= _airborne(flights, case) == flight_filter.airborne
    return passed


def is_exempt(flights: pd.DataFrame, case: Case) -> Flags:
    exempt = _airborne(flights, case)
    if "exempt" in flights:
        exempt |= flights["exempt"].to_numpy(bool, na_value=False)
    for outcome in _outcomes(flights, case.exempt, case):
        exempt |= outcome
    return exempt


def untestable_rules(tos: pd.DataFrame, case: Case) -> Iterator[Fault]:
    """A rule on a column that the demand lacks would silently pick no flight."""
    filled = [str(column) for column in tos if tos[column].notna().any()]
    for key, tests in case.flight_tests.items():
        for column in [*tests.allowed, *(["altitude"] if tests.altitude else [])]:
            if len(tos) and column not in filled:
                yield Fault(f"{key} tests {column!r}, which no flight has", suggest(column, filled))


def unmatched_values(tos: pd.DataFrame, case: Case) -> Iterator[str]:
    """A sentence for each rule that lists values which no flight has. On some days that is no mistake."""
    for key, tests in case.flight_tests.items():
        for column, allowed in tests.allowed.items() if len(tos) else ():
            found = sorted({_spelling(value, column) for value in tos[column].dropna().unique()})
            if absent := [value for value in allowed if _spelling(value, column) not in found]:
                listed = ", ".join(map(repr, absent))
                yield f"{key}.{column} lists {listed}, which no flight has. {suggest(absent[0], found)}"


def _outcomes(flights: pd.DataFrame, tests: FlightTests, case: Case) -> Iterator[Flags]:
    for column, allowed in tests.allowed.items():
        yield _is_among(flights[column], allowed, column)
    if tests.altitude:
        yield flights["altitude"].between(tests.altitude.min, tests.altitude.max).to_numpy(bool)
    departure = case.window.to_seconds(flights["departure"])
    if tests.departing_before is not None:
        yield departure < case.window.before_end(tests.departing_before)
    if tests.departing_after is not None:
        yield departure >= case.window.before_end(tests.departing_after)


def _is_among(values: pd.Series, allowed: tuple[str, ...], column: str) -> Flags:
    wanted = {_spelling(value, column) for value in allowed}
    return values.isin(
        [one for one in values.dropna().unique() if _spelling(one, column) in wanted]
    ).to_numpy()


def _spelling(value: object, column: str) -> str:
    text = unicodedata.normalize("NFKC", str(value))
    return icao_code(text) if column in ("origin", "destination") else text.strip().upper()


def _airborne(flights: pd.DataFrame, case: Case) -> Flags:
    if case.issued_at is None:
        return np.zeros(len(flights), bool)
    return case.window.to_seconds(flights["departure"]) < case.window.before_end(case.issued_at)
