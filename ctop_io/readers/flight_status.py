"""Flights' actual or expected take-offs, and their cancellations."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ctop_io.readers.columns import BLANKS, name_reader, read_flag
from ctop_io.readers.grids import TableSource
from ctop_io.readers.sheet import Layout, read_sheet
from ctop_io.readers.text import folded
from ctop_io.readers.times import time_reader
from ctop_models.case.case import Case
from ctop_models.window import DAY

_COLUMNS = {
    "flight": ("flight_id", "acid", "callsign"),
    "actual_departure": (
        "actual_departure_time",
        "actual",
        "actual_take_off",
        "atd",
        "take_off",
        "departure",
        "departure_time",
        "etd",
    ),
    "cancelled": ("canceled", "is_cancelled", "is_canceled", "cancel", "cancellation"),
}
_REMEDY = "A flight status table has the column flight, and departure (in UTC), cancelled or both."


def read_flight_status(source: TableSource, case: Case, departures: pd.Series) -> pd.DataFrame:
    """By flight: `departure` in seconds from `start` or NaN, and `cancelled`.

    `departures` has each flight's own, in seconds. A clock time is on the day that puts it nearest to that.
    """
    sheet = read_sheet(source, Layout("flight status", _COLUMNS), case.encoding)
    sheet.require(["flight"] if len(sheet.places) > 1 else _COLUMNS, _REMEDY)
    for place, header in enumerate(sheet.header):
        # Beside the times alone, such a column would leave a cancelled flight flying.
        if "cancelled" not in sheet.places and _mentions_cancelling([header, *set(sheet.cells[:, place])]):
            sheet.add("header", f"the column {header!r} would be ignored", _REMEDY, sheet.header_row)
    flights = sheet.parse("flight", name_reader(departures.index.tolist(), "a flight"))
    status = pd.DataFrame({"flight": flights, "departure": np.nan, "cancelled": False})
    if "cancelled" in sheet.places:
        status["cancelled"] = [flag is True for flag in sheet.parse("cancelled", read_flag)]
    if "actual_departure" in sheet.places:
        read = time_reader(sheet, "actual_departure", case.window)
        times = sheet.parse("actual_departure", lambda text: None if folded(text) in BLANKS else read(text))
        seconds, has_date = np.array([time or (np.nan, True) for time in times], float).T
        days = np.round((departures.reindex(flights).to_numpy() - seconds) / DAY)
        status["departure"] = np.floor(np.where(has_date, seconds, seconds + days * DAY))
        for row in np.flatnonzero((has_date > 0) & (np.abs(days) > 0)):
            what = (
                f"{flights[row]!r} leaves at {sheet['actual_departure'][row]!r}, over 12 hours from its time"
            )
            sheet.add("far", what, "Check the date, or cancel the flight.", sheet.rows[row])
    sheet.refuse()
    status = status.drop_duplicates()
    for row in status.index[status.duplicated("flight")]:
        sheet.add("twice", f"{flights[row]!r} has another row, which differs", "Keep one.", sheet.rows[row])
    sheet.refuse()
    return status.set_index("flight")


def _mentions_cancelling(texts: Collection[str]) -> bool:
    return any("cancel" in folded(text) or folded(text) in ("cnl", "cnx") for text in texts)
