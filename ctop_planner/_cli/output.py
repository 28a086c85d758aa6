"""What a command prints. With `--json`, standard output carries one object and nothing else."""

import datetime as dt
import json
import logging
import math
import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TextIO

from ctop_report.terminal.text import printable

if TYPE_CHECKING:
    import pandas as pd

    from ctop_planner import Result

_STDOUT, _STDERR = 1, 2
_reserved: list[TextIO] = []


def reserve_standard_output() -> None:
    """Whatever a library, a solver or a worker prints from now on goes to standard error."""
    if sys.stdout is sys.__stdout__:
        _reserved.append(os.fdopen(os.dup(_STDOUT), "w"))
        os.dup2(_STDERR, _STDOUT)


def emit(document: str) -> None:
    print(document, file=_reserved[0] if _reserved else sys.stdout, flush=True)


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        print(printable(label + record.getMessage()), file=sys.stderr, flush=True)


def show_progress() -> None:
    logger = logging.getLogger("ctop")
    logger.handlers, logger.propagate = [_Progress()], False
    logger.setLevel(logging.INFO)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        logging.getLogger("ctop").warning(warning)


def print_line(text: str) -> None:
    print(printable(text), flush=True)


def print_table(frame: "pd.DataFrame", title: str = "", most: int | None = None) -> None:
    from ctop_report.terminal import printing  # slow to import, which `--help` must not be

    printing.print_table(frame, title, most)


def print_result(result: "Result", as_json: bool, *tables: str, **more: Any) -> None:
    """The JSON has its summary, those of the `tables` that it has, and `more`."""
    if not as_json:
        return result.show()
    summary = result.summary
    warn(summary.get("warnings", ()))
    return print_json(summary | {name: result.table(name) for name in tables if name in result.tables} | more)


def print_json(result: dict[str, Any]) -> None:
    emit(json.dumps(_plain(result), allow_nan=False))


def _plain(value: Any) -> Any:
    import numpy as np
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    if isinstance(value, dt.date):
        return value.isoformat().replace("+00:00", "Z")
    return value.item() if isinstance(value, np.generic) else value
