"""Files that are written where the user says. The name's ending picks the format."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ctop_io.inputs import Inputs
from ctop_io.writers.files import write_atomically
from ctop_io.writers.rates import rate_table
from ctop_io.writers.spreadsheets import csv_text, excel_bytes
from ctop_models.errors import Fault, InputError
from data_lake.store.encoding import parquet_bytes
from data_lake.store.source import Source

_NOT_WRITTEN = {".tsv", ".xls", ".ods", ".json", ".gz", ".zip", ".bz2", ".xz", ".zst", ".feather", ".arrow"}


def refuse_unwritable(outs: Iterable[str | Path | None], inputs: Iterable[Path] = ()) -> None:
    """Before the work, so that a search is not lost to a typo."""
    named, read = [Path(out) for out in outs if out], [path for path in inputs if path.exists()]
    if len({out.resolve() for out in named}) < len(named):
        raise InputError(Fault("`--out` and `--assignments` name the same file", "Name two.", str(named[0])))
    for out in named:
        _refuse_unwritable(out, read)


def _refuse_unwritable(out: Path, inputs: list[Path]) -> None:
    folder = next(parent for parent in out.absolute().parents if parent.exists()) if out.name else out
    if out.suffix.lower() in _NOT_WRITTEN:
        raise InputError(
            Fault(f"{out.suffix} files are not written", "Use .csv, .xlsx or .parquet.", str(out))
        )
    if out.is_dir():
        raise InputError(Fault("this is a folder", "Name a file.", str(out)))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(Fault(f"nothing can be written in {folder}", "Choose another folder.", str(out)))
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(Fault("the case reads this file, so it would be lost", "Name another.", str(out)))


def all_but_own_plan(inputs: Inputs) -> list[Path]:
    """A search may write over the rate table that it started from."""
    start = inputs.case.search.start_plan
    return [path for path in inputs.files if not (start and path == inputs.file.parent / start)]


def save_frame(frame: pd.DataFrame, name: str, out: Path) -> None:
    if out.suffix.lower() == ".parquet":
        write_atomically(out, frame.to_parquet(index=False))
    elif out.suffix.lower() == ".xlsx":
        write_atomically(out, excel_bytes({name: frame}))
    else:
        write_atomically(out, csv_text(frame))


def save_table(source: Source, name: str, out: Path) -> None:
    if out.suffix.lower() in (".csv", ".xlsx"):
        save_frame(source.table(name), name, out)
    else:
        write_atomically(out, parquet_bytes(source.parts(name)))


def save_rates(source: Source, out: Path) -> None:
    table = rate_table(source.plan(), source.case)
    save_frame(table.astype(str) if out.suffix.lower() == ".parquet" else table, "rates", out)
