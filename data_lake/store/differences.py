"""How two runs, or two plans, differ."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from ctop_models.problem.arrays import held
from ctop_models.problem.plan import OPEN
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source
from data_lake.tables.changes import changed_assignments
from data_lake.tables.schema import Frames


def differences(before: StoredRun, after: StoredRun) -> Frames:
    found = {
        "settings": _changed("key", *(dict(_dotted(run.manifest.case)) for run in (before, after))),
        "inputs": _changed("file", _digests(before), _digests(after)),
        "results": _changed("figure", _figures(before), _figures(after)),
    }
    if before.has("assignments") and after.has("assignments"):
        found |= {"rates": changed_rates(before, after), "flights": changed_flights(before, after)}
    return found


def changed_rates(before: Source, after: Source) -> pd.DataFrame:
    """By clock time, so that the plans of two days compare."""
    seconds = max(
        len(s.table("rates")) // len(s.case.fcas) * s.case.window.period_seconds for s in (before, after)
    )
    changed = _changed("key", _rates(before, seconds), _rates(after, seconds))
    return pd.DataFrame(list(changed.pop("key")), columns=["fca", "time"]).join(changed)


def changed_flights(before: Source, after: Source) -> pd.DataFrame:
    return changed_assignments(before.table("assignments"), after.table("assignments"))


def _changed(name: str, before: Mapping[Any, Any], after: Mapping[Any, Any]) -> pd.DataFrame:
    rows = [(key, before.get(key), after.get(key)) for key in {**before, **after}]
    return pd.DataFrame(
        [row for row in rows if row[1] != row[2]], columns=[name, "before", "after"], dtype=object
    )


def _dotted(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", str(value) if isinstance(value, list) else value


def _digests(run: StoredRun) -> dict[str, str]:
    """By name, with the folder too where two files share one."""
    names = [PurePath(file.path).name for file in run.manifest.inputs]
    return {
        name if names.count(name) == 1 else file.path: file.sha256[:12]
        for name, file in zip(names, run.manifest.inputs, strict=True)
    }


def _figures(run: StoredRun) -> dict[str, Any]:
    return {key: value for key, value in run.manifest.summary.items() if not isinstance(value, list | dict)}


def _rates(source: Source, seconds: int) -> dict[tuple[str, str], int | str]:
    fcas, window = list(source.case.fcas), source.case.window
    rates = held(source.plan().rates, -(-seconds // window.period_seconds))
    return {
        (fcas[fca], window.label(period).removesuffix("Z") + "Z"): "open" if rate == OPEN else int(rate)
        for (fca, period), rate in np.ndenumerate(rates)
    }
