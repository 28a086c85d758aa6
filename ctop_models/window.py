"""The programme's window, and the clock arithmetic that follows from it."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DAY = 86_400


@dataclass(frozen=True)
class Window:
    """Inside the science, a time is whole seconds from `start`."""

    start: datetime
    period_seconds: int
    periods: int

    @property
    def seconds(self) -> int:
        return self.periods * self.period_seconds

    @property
    def end(self) -> datetime:
        return self.datetime_at(self.seconds)

    def datetime_at(self, seconds: int) -> datetime:
        return self.start + timedelta(seconds=int(seconds))

    def after_start(self, clock: time) -> int:
        """A clock time before `start` is on the next day."""
        return self.seconds_at(clock.hour * 3600 + clock.minute * 60 + clock.second)

    def seconds_at(self, of_day: float) -> int:
        """Likewise for a clock time in seconds from midnight."""
        midnight = self.start.replace(hour=0, minute=0, second=0)
        return (int(of_day) - (self.start - midnight).seconds) % DAY

    def before_end(self, clock: time) -> int:
        """The last such clock time before `end`: departures and issue times precede the window."""
        seconds = self.after_start(clock)
        return seconds if seconds < self.seconds else seconds - DAY

    def to_seconds(self, datetimes: pd.Series) -> NDArray[np.float64]:
        """Whole seconds from `start`, and NaN where a time is missing."""
        return np.floor((datetimes - self.start).dt.total_seconds().to_numpy(float, na_value=np.nan))

    def to_datetimes(self, seconds: NDArray) -> pd.DatetimeIndex:
        return pd.Timestamp(self.start) + pd.to_timedelta(np.asarray(seconds), unit="s")

    def label(self, period: int) -> str:
        """A period's start as a table gives it: a clock time, or in full once that would be ambiguous."""
        seconds = period * self.period_seconds
        return self.datetime_at(seconds).strftime("%H:%M" if 0 <= seconds < DAY else "%Y-%m-%dT%H:%M:%SZ")
