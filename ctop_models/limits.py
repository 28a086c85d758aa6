"""How large the input may be. Each limit is well above real use, and what is past it is refused at once."""

from typing import NamedTuple

from ctop_models.errors import Fault, InputError

MB = 2**20


class Limit(NamedTuple):
    most: int
    unit: str
    remedy: str

    def faults(self, count: float, file: object = "", row: int | None = None) -> list[Fault]:
        what = f"there are more than {self.most:,} {self.unit}, which is the limit"
        return [Fault(what, self.remedy, str(file), row)] if count > self.most else []

    def check(self, count: float, file: object = "", row: int | None = None) -> None:
        if count > self.most:
            raise InputError(*self.faults(count, file, row))


_RIGHT_FILE = "Check that this is the right file."

CASE_MB = Limit(10, "MB in the case file", "Put large shapes in a GeoJSON file.")
CASE_VALUES = Limit(500_000, "values in the case, with aliases written out", "Use fewer aliases or points.")
NESTING = Limit(20, "levels of nesting", "Check the brackets and the indentation.")
NAME = Limit(200, "characters in a key or a name", "Shorten it, or put a space after its colon.")

PERIODS = Limit(720, "periods in the window", "Use longer periods or a shorter window.")
SCENARIOS = Limit(200, "scenarios", "Merge those that are alike.")
PCAS = Limit(200, "PCAs", "Split the programme.")
FCAS = Limit(200, "FCAs", "Split the programme.")
COST = Limit(10**9, "units of cost a period", "Use a larger unit.")

TABLE_MB = Limit(200, "MB in the table, once unpacked", _RIGHT_FILE)
LINE_MB = Limit(1, "MB in one line", _RIGHT_FILE)
WORKBOOK_MB = Limit(50, "MB in the workbook, once unpacked", "Save the table as CSV or Parquet.")
SHEETS = Limit(100, "sheets", "Put the table in a workbook of its own.")
ROWS = Limit(2_000_000, "rows", _RIGHT_FILE)
COLUMNS = Limit(2_000, "columns", _RIGHT_FILE)
CELLS = Limit(30_000_000, "cells", "Drop the columns that are not needed.")
STEP_CELLS = Limit(2_000_000, "cells in a capacity or rate table", "Give a row only where a value changes.")
CAPACITY_VALUES = Limit(10_000_000, "capacities (PCAs x scenarios x periods)", "Use fewer of one of them.")

FLIGHTS = Limit(200_000, "flights", "Keep the flights of the programme's day.")
OPTIONS = Limit(100, "options for one flight", "Keep its best ones.")
MINUTES = Limit(100_000, "minutes of RTC or RMNT", "Drop an option that is never to be flown.")
RATE = Limit(10_000, "flights a period", "Lower it. An FCA with no limit is `open`.")
HORIZON_DAYS = Limit(7, "days between a time and `start`", "Check its date, and the case's.")
HORIZON_PERIODS = Limit(
    50_000, "periods until all traffic has cleared", "Check the last capacity of each PCA."
)
SWEEP_POINTS = Limit(100_000, "points in a sweep", "Split the sweep.")

TRACK_FILES = Limit(2_000_000, "files in one folder or archive", "Name those of the days that are needed.")
TRACK_POINTS = Limit(2_000_000_000, "points in the tracks", "Use fewer days of history.")
NAMESAKES = Limit(1_000, "points of one name", "Check which column holds the names.")
XML_MB = Limit(100, "MB in one KML or GPX file", "Split it, or save the tracks as CSV or Parquet.")
JSON_MB = Limit(200, "MB in one JSON value", "Save it as a list of records, or as Parquet.")
UNPACKING = Limit(
    300, "bytes unpacked for each byte of the file", "If it is the right file, unpack it first."
)
