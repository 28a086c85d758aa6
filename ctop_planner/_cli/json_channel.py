"""With `--json`, standard output carries one object and nothing else."""

import datetime as dt
import json
import math
import os
import sys
from typing import Any, TextIO

_STDOUT, _STDERR = 1, 2
_reserved: list[TextIO] = []


def reserve_standard_output() -> None:
    """Whatever a library, a solver or a worker prints from now on goes to standard error."""
    if sys.stdout is sys.__stdout__:
        _reserved.append(os.fdopen(os.dup(_STDOUT), "w"))
        os.dup2(_STDERR, _STDOUT)


def emit(document: str) -> None:
    print(document, file=_reserved[0] if _reserved else sys.stdout, flush=True)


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
