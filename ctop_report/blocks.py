"""What a page, an artifact and the terminal are made of, besides figures. All of it is text already."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import pandas as pd

from ctop_report.words import MISSING, number


class Notice(NamedTuple):
    """Sentences that are set apart from plain paragraphs."""

    kind: Literal["verdict", "warning", "notes"]
    texts: list[str]


class Verbatim(NamedTuple):
    """Lines to copy."""

    title: str
    caption: str
    text: str


class Widget(NamedTuple):
    """What only a page can show, by a macro of `blocks.html`."""

    macro: str
    data: Any
    words: str = ""  # in which to look for abbreviations


@dataclass(frozen=True)
class Listing:
    title: str
    caption: str
    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    total_rows: int
    naming_columns: int = 1  # the first ones, which tell the rows apart
    folded: bool = False  # a page shows its title alone until it is opened

    @property
    def cut(self) -> str:
        shown = len(self.rows)
        return f"Cut to the first {shown:,} of {self.total_rows:,} rows." if shown < self.total_rows else ""

    @property
    def widths(self) -> list[int]:
        """The letters that each column needs, with its margin. Headers can wrap."""
        columns = zip(self.headers, *self.rows, strict=True)
        return [max(map(len, [*header.split(), *cells])) + 2 for header, *cells in columns]

    @property
    def wide(self) -> bool:
        """Whether it needs more than half of the report's page."""
        return sum(self.widths) > 66


class Numerals(list[str]):
    """Text that is aligned as numbers are."""


def listing(
    title: str, caption: str, columns: Mapping[str, Any], decimals: int = 1, most: int = 40
) -> Listing:
    """A column with no value in any row is left out."""
    given = {header: pd.Series(list(values)) for header, values in columns.items()}
    kept = {header: values for header, values in given.items() if values.notna().any()}
    cells = [[_cell(value, decimals) for value in values.head(most)] for values in kept.values()]
    return Listing(
        title,
        caption,
        list(kept),
        [
            values.dtype.kind in "if" or isinstance(columns[header], Numerals)
            for header, values in kept.items()
        ],
        [list(row) for row in zip(*cells, strict=True)],
        max(map(len, given.values())),
    )


def counts(values: Iterable[float]) -> Numerals:
    """Whole numbers, which pandas holds as floats once one is missing."""
    return Numerals(number(value, 0) for value in values)


def _cell(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return number(value, decimals if isinstance(value, float) else 0)
    return str(value)
