"""Printing: results go to standard output, and progress to standard error."""

import datetime as dt
import sys
from collections.abc import Iterable
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ctop_report.blocks import Listing, Notice, Verbatim
from ctop_report.terminal.text import printable

_LINE = 90  # letters
_UNWRAPPED = 100_000  # a table that is cut to the terminal's width would lose digits


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def line(text: str = "") -> None:
    print(printable(text), flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def print_table(frame: pd.DataFrame, title: str = "", most: int | None = None) -> None:
    table = _empty_table()
    columns = []
    for name, column in frame.iloc[:most].items():
        values = column.astype(object).tolist()
        is_number = all(map(_is_number_or_open, values))
        table.add_column(Text(printable(str(name))), justify="right" if is_number else "left")
        decimals = 2 if any(isinstance(value, float) and value % 1 > 0 for value in values) else 0
        columns.append([Text(printable(_cell_text(value, decimals))) for value in values])
    for row in zip(*columns, strict=True):
        table.add_row(*row)
    if title:
        line(f"\n{title}")
    Console(width=_UNWRAPPED, highlight=False).print(table)
    if most is not None and len(frame) > most:
        line(f"... and {len(frame) - most:,} more rows.")


def show(*blocks: str | Notice | Listing | Verbatim | None) -> None:
    """The report's own sentences and listings, so that both say the same."""
    for block in filter(None, blocks):
        line()
        if isinstance(block, Listing):
            _print_listing(block)
        elif isinstance(block, Verbatim):
            for text in block.text.splitlines():
                line(text)
        else:
            for text in block.texts if isinstance(block, Notice) else [block]:
                line(text)


def _print_listing(listing: Listing) -> None:
    """Where a line would be long, the headers take two rows or more."""
    table = _empty_table()
    narrow = (
        sum(
            max(len(header) + 2, width) for header, width in zip(listing.headers, listing.widths, strict=True)
        )
        > _LINE
    )
    for header, numeric, width in zip(listing.headers, listing.numeric, listing.widths, strict=True):
        text = "\n".join(wrap(printable(header), max(width - 2, 8))) if narrow else printable(header)
        table.add_column(
            Text(text), justify="right" if numeric else "left", max_width=_LINE // 2, overflow="fold"
        )
    for row in listing.rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    line(listing.title)
    Console(width=_UNWRAPPED, highlight=False).print(table)
    if note := f"{listing.caption} {listing.cut}".strip():
        line(note)


def _empty_table() -> Table:
    return Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)


def _is_number_or_open(value: Any) -> bool:
    if isinstance(value, str):
        return value == "open"
    return value is None or value is pd.NA or isinstance(value, int | float)


def _cell_text(value: Any, decimals: int) -> str:
    if isinstance(value, list | np.ndarray):
        return f"[{len(value)} values]"
    if pd.isna(value):
        return ""
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}Z"
    if isinstance(value, float):
        return f"{value:.2g}" if 1e-6 < abs(value) < 0.1 else f"{value:z,.{decimals}f}"
    return str(value)
