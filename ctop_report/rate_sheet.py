"""The rates as a manager reads them: a row for each metered FCA, marked where it matters."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import pandas as pd

from ctop_report.plans import rates_by_fca
from ctop_report.tables import Tables, needs
from ctop_report.words import period_clock

_MOST_COLUMNS = 17


class Cell(NamedTuple):
    rate: int
    shade: int  # 0 at nominal capacity, up to 3 below a third of it
    changes: bool
    above_capacity: bool


@dataclass(frozen=True)
class RateSheet:
    times: list[str]
    rows: dict[str, list[Cell]]
    changes: list[int]  # the periods in which any rate changes
    open_fcas: list[str]

    @property
    def spans(self) -> list[slice]:
        """Blocks of periods, of about one length, that fit across a page."""
        size = ceil(len(self.times) / ceil(len(self.times) / _MOST_COLUMNS))
        return [slice(first, first + size) for first in range(0, len(self.times), size)]


@needs("rates")
def rate_sheet(tables: Tables) -> RateSheet:
    wide = rates_by_fca(tables)
    metered = wide.dropna().astype(int)
    changes = metered.diff(axis=1).ne(0).any().to_numpy().nonzero()[0].tolist()
    periods = max([tables.window.periods, *changes]) + 1
    return RateSheet(
        [period_clock(period, tables.window) for period in range(periods)],
        {str(fca): _cells(tables, str(fca), rates.head(periods)) for fca, rates in metered.iterrows()},
        changes,
        [fca for fca in wide.index if fca not in metered.index],
    )


def _cells(tables: Tables, fca: str, rates: pd.Series) -> list[Cell]:
    nominal, highest = rates.iloc[-1], pd.Series(float("inf"), rates.index)
    if tables.have("fcas", "feeds", "fca_capacity") and len(tables.rows("feeds", fca=fca)):
        nominal = tables.row("fcas", fca=fca)["nominal"]
        highest.update(tables.rows("fca_capacity", fca=fca).groupby("period")["capacity"].max())
    return [
        Cell(rate, max(0, ceil(3 * (1 - rate / max(nominal, 1)))), changes, rate > most)
        for rate, changes, most in zip(rates, rates.diff().ne(0), highest, strict=True)
    ]
