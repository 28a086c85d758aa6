"""The times of a TOS table, and the day on which one without a date falls."""

import numpy as np
import pandas as pd

from ctop_io.readers.columns import BLANKS
from ctop_io.readers.sheet import Cells, Sheet
from ctop_io.readers.table_times import time_reader
from ctop_models.problem.arrays import Flags, Floats
from ctop_models.window import DAY, Window

_LONGEST_WINDOW_FOR_CLOCKS = DAY // 2


def read_times(sheet: Sheet, flights: Cells, window: Window) -> dict[str, Floats]:
    """Seconds from `start` in each column of times, and NaN where there is none."""
    columns = [column for column in ("time", "departure", "tvst", "tvet") if column in sheet.places]
    read = {column: _read_column(sheet, column, window) for column in columns}
    time = _nearest(*read["time"], window.seconds / 2)
    first_crossing = pd.Series(time).groupby(flights, dropna=False).transform("min").fillna(window.seconds)
    # The last such time, up to and including the first crossing.
    departure = _nearest(*read["departure"], first_crossing.to_numpy() - DAY / 2 + 1)
    return {"time": time, "departure": departure} | {c: _nearest(*read[c], departure) for c in columns[2:]}


def _read_column(sheet: Sheet, column: str, window: Window) -> tuple[Floats, Flags]:
    read_time = time_reader(sheet, column, window)
    clocks: set[str] = set()

    def read(text: str) -> float | None:
        if column != "departure" and text.lower() in BLANKS:
            return None
        seconds, has_date = read_time(text)
        if not has_date:
            clocks.add(text)
        return seconds

    seconds = sheet.parse(column, read).astype(float)
    is_clock = np.array([text in clocks for text in sheet[column]])
    if is_clock.any() and window.seconds > _LONGEST_WINDOW_FOR_CLOCKS:
        row = is_clock.argmax()
        what = f"{column} {sheet[column][row]!r} could be on either day, since the window is over 12 hours"
        sheet.add(column, what, "Give dates and times, such as 2026-01-31T20:00Z.", sheet.rows[row])
    return seconds, is_clock


def _nearest(seconds: Floats, is_clock: Flags, anchor: Floats | float) -> Floats:
    """Puts each clock time on the day that brings it nearest to the anchor."""
    return np.where(is_clock, seconds + np.round((anchor - seconds) / DAY) * DAY, seconds)
