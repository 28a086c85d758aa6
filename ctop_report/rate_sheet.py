"""The rates as a manager reads them: a row for each metered FCA, marked where it matters."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from ctop_report.blocks import Widget
from ctop_report.plans import rates_by_fca
from ctop_report.tables import Tables, needs
from ctop_report.words import period_clock

_MOST_COLUMNS = 17


class Cell(NamedTuple):
    rate: int
    shade: int  # 0 at nominal capacity, up to 3 at less than a third of it
    marks: list[str]


@dataclass(frozen=True)
class RateSheet:
    times: list[str]
    rows: dict[str, list[Cell]]
    changes: list[int]  # the periods in which any rate changes
    open_fcas: list[str]

    @property
    def blocks(self) -> list[list[int]]:
        """The periods of each table across a page: every one if they fit, or else those with a change."""
        periods = list(range(len(self.times))) if len(self.times) <= _MOST_COLUMNS else self.changes
        size = ceil(len(periods) / ceil(len(periods) / _MOST_COLUMNS))
        return [periods[first : first + size] for first in range(0, len(periods), size)]


@needs("rates")
def rate_sheet(tables: Tables) -> Widget | None:
    wide = rates_by_fca(tables)
    if (metered := wide.dropna().astype(int)).empty:
        return None
    changes = metered.diff(axis=1).ne(0).any().to_numpy().nonzero()[0].tolist()
    periods = max([tables.window.periods, *changes]) + 1
    sheet = RateSheet(
        [period_clock(period, tables.window) for period in range(periods)],
        {str(fca): _cells(tables, str(fca), rates.head(periods)) for fca, rates in metered.iterrows()},
        changes,
        [fca for fca in wide.index if fca not in metered.index],
    )
    return Widget("rate_sheet", sheet, "FCA")


def _cells(tables: Tables, fca: str, rates: pd.Series) -> list[Cell]:
    marks, shades = pd.DataFrame({"changes": rates.diff().ne(0)}), 0 * rates
    if tables.have("fcas"):
        row = tables.row("fcas", fca=fca)
        times = tables.window.to_datetimes(rates.index.to_numpy() * tables.window.period_seconds)
        marks["inactive"] = (times < row["start"]) | (times >= row["end"])
        shades = np.ceil(3 * (row["nominal"] - rates) / max(row["nominal"], 1)).clip(lower=0)
    if tables.have("fcas", "feeds", "fca_capacity") and len(tables.rows("feeds", fca=fca)):
        highest = tables.rows("fca_capacity", fca=fca).groupby("period")["capacity"].max()
        marks["above"] = (rates > highest.reindex(rates.index)) & ~marks["inactive"]
    return [
        Cell(rate, int(shade), [str(mark) for mark, holds in marked.items() if holds])
        for rate, shade, marked in zip(rates, shades, marks.to_dict("records"), strict=True)
    ]
