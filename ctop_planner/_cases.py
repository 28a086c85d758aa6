"""A case in memory, and the stages that can be run on it. Solvers and the search load on first use."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ctop_io.inputs import Inputs, load_inputs
from ctop_io.readers.rates import read_rates
from ctop_io.writers.files import write_atomically
from ctop_io.writers.spreadsheets import csv_text
from ctop_models.case.case import Case
from ctop_models.errors import InputError
from ctop_models.problem.plan import Plan
from ctop_planner._results import Result
from tasks.stages.memory import InMemory
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.reforecast import changed_case


class LoadedCase:
    """A checked case with its tables, from `load_case`. Its tracks are ingested once, on first use."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    @property
    def settings(self) -> dict[str, Any]:
        """Every key of the case, with the defaults filled in."""
        return self._inputs.case.model_dump(mode="json")

    @cached_property
    def _source(self) -> InMemory:
        return InMemory.ingested(self._inputs).after(NETWORK)

    def __repr__(self) -> str:
        case = self._inputs.case
        return f"<LoadedCase {case.name!r} on {case.date}: {len(case.pcas)} PCAs, {len(case.fcas)} FCAs>"


def load_case(
    case: str | Path, *, date: str | dt.date | None = None, settings: Mapping[str, Any] | None = None
) -> LoadedCase:
    """Reads a case's file, or a bundled case. `settings` has values for its keys, as {"costs.air": 3}."""
    return LoadedCase(load_inputs(case, {**(settings or {}), **({"date": date} if date else {})}))


def ingest(case: LoadedCase) -> pd.DataFrame:
    """The TOS table: made from the tracks, or as the case gives it."""
    return case._source.table("tos")


def solve(
    case: LoadedCase,
    model: str = "pca",
    information: str = "static",
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
) -> Result:
    """Solves one stochastic model. A static solution also becomes a plan, which is allocated."""
    from tasks.stages.models import solved

    source = _with(case, "solver", name=solver, time_limit=time_limit, gap=gap)
    return Result(solved(source, model, information))


def evaluate(case: LoadedCase, rates: str | Path | pd.DataFrame) -> Result:
    """The exact cost of a rate table, given as a file or a frame, and each flight's option and delay."""
    return Result(case._source.with_plan(_plan(rates, case._inputs.case)).after(OUTCOME))


def search(
    case: LoadedCase,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> Result:
    """Makes the starting plans and searches from them, on one core. An interrupt gives the best so far."""
    from tasks.stages.catalogue import PLANNING

    source = _with(case, "search", seconds=seconds, evaluations=evaluations, samples=samples, seed=seed)
    return Result(source.after(*PLANNING))


def _with(case: LoadedCase, section: str, **keys: Any) -> InMemory:
    """The case's tables, under other values for some keys of one section."""
    given = {f"{section}.{key}": value for key, value in keys.items() if value is not None}
    return case._source.with_case(changed_case(case._inputs.case, given, [section]))


def _plan(rates: str | Path | pd.DataFrame, case: Case) -> Plan:
    """A frame goes through a file, so that it gets every check that a file gets."""
    if not isinstance(rates, pd.DataFrame):
        return read_rates(rates, case)
    with TemporaryDirectory() as folder:
        table = rates if rates.index.names == [None] else rates.reset_index()
        try:
            return read_rates(write_atomically(Path(folder, "rates.csv"), csv_text(table)), case)
        except InputError as error:
            raise InputError(*(replace(fault, file="rates") for fault in error.faults)) from None
