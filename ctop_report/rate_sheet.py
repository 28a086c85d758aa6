"""The rates as a manager reads them: a row for each metered FCA, in blocks that fit a page."""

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


class Block(NamedTuple):
    times: list[str]
    rows: dict[str, list[Cell]]


@dataclass(frozen=True)
class RateSheet:
    blocks: list[Block]
    open_fcas: list[str]


@needs("rates")
def rate_sheet(tables: Tables) -> RateSheet:
    wide = rates_by_fca(tables)
    metered = wide.dropna().astype(int)
    changes = metered.diff(axis=1).ne(0).any().to_numpy().nonzero()[0]
    periods = max(tables.window.periods, changes.max(initial=0)) + 1
    rows = {str(fca): _cells(tables, str(fca), rates.head(periods)) for fca, rates in metered.iterrows()}
    times = [period_clock(period, tables.window) for period in range(periods)]
    size = ceil(periods / ceil(periods / _MOST_COLUMNS))
    spans = [slice(first, first + size) for first in range(0, periods if rows else 0, size)]
    blocks = [Block(times[span], {fca: cells[span] for fca, cells in rows.items()}) for span in spans]
    return RateSheet(blocks, [fca for fca in wide.index if fca not in rows])


def _cells(tables: Tables, fca: str, rates: pd.Series) -> list[Cell]:
    nominal, highest = rates.iloc[-1], pd.Series(float("inf"), rates.index)
    if tables.have("fcas", "feeds", "fca_capacity") and len(tables.rows("feeds", fca=fca)):
        nominal = tables.row("fcas", fca=fca)["nominal"]
        highest.update(tables.rows("fca_capacity", fca=fca).groupby("period")["capacity"].max())
    return [
        Cell(rate, max(0, ceil(3 * (1 - rate / max(nominal, 1)))), changes, rate > most)
        for rate, changes, most in zip(rates, rates.diff().ne(0), highest, strict=True)
    ]
