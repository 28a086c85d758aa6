"""A DataFrame, an Arrow table or a Parquet file as rows of text, so that it is checked as a typed one is."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ctop_io.readers.text import clean
from ctop_models import limits
from ctop_models.errors import Fault, InputError
from data_lake.tables.rates import RATES
from data_lake.tables.tos import TOS

InMemory: TypeAlias = pd.DataFrame | pa.Table
Rows = Callable[[], Iterator[tuple[int, Sequence[str]]]]


def as_arrow(table: InMemory) -> pa.Table:
    """A named index becomes a column, and a column of mixed types becomes text."""
    if isinstance(table, pa.Table):
        return table
    if isinstance(table.columns, pd.MultiIndex):  # a pivot's labels are in its last level
        last = [next((name for name in names[::-1] if name != ""), "") for names in table.columns.tolist()]
        table = table.set_axis(last, axis=1)
    if not pd.api.types.is_integer_dtype(table.index) or table.index.name is not None:
        table = table.reset_index(allow_duplicates=True, names=[name or "" for name in table.index.names])
    return pa.table([_as_array(column) for _, column in table.items()], list(map(text_of_value, table)))


def _as_array(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    kinds = set(map(type, column.dropna())) if column.dtype == object else {str}
    try:
        is_plain = kinds <= {str} or kinds <= {int, float} or kinds <= {bool}
        if is_plain and not isinstance((array := pa.array(column, from_pandas=True)).type, pa.ExtensionType):
            return array
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    texts = column.astype(object).map(text_of_value, na_action="ignore")
    return pa.array(texts.astype(object), pa.string(), from_pandas=True)


def text_of_value(value: object) -> str:
    """A cell of a DataFrame or a workbook, as a user would type it."""
    if isinstance(value, dt.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that Excel itself keeps
    return "" if value is None else clean(str(value).encode(errors="replace").decode())


def table_rows(table: pa.Table, name: object, header_row: int = 1) -> Rows:
    _check_size(table.num_rows, table.num_columns, name)
    blanks = {"rate": "open"} if _own_table(table.schema.metadata or {}, name) == RATES.name else {}
    kept = [at for at, field in enumerate(table.schema) if _is_plain(field)]
    header = [table.column_names[at] for at in kept]
    columns = [_as_text(table[at], blanks.get(table.column_names[at], "")) for at in kept]
    return lambda: enumerate(chain([header], zip(*columns, strict=True)), header_row)


def parquet_rows(stream: IO[bytes], path: Path) -> Rows:
    """The header is row 0."""
    try:
        file = pq.ParquetFile(stream)
        groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
        _check_size(sum(group.num_rows for group in groups), file.metadata.num_columns, path)
        limits.TABLE_MB.check(sum(group.total_byte_size for group in groups) / limits.MB, path)
        names = list(dict.fromkeys(field.name for field in file.schema_arrow if _is_plain(field)))
        # As dictionaries, one long text in a million rows is held once.
        return table_rows(pq.ParquetFile(stream, read_dictionary=names).read(names), path, 0)
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        remedy = "Copy or export it again."
        raise InputError(Fault("this Parquet file is damaged or cut short", remedy, str(path))) from error


def _is_plain(field: pa.Field) -> bool:
    return not pa.types.is_nested(field.type) and not field.name.startswith("__index_level_")


def _check_size(rows: int, columns: int, name: object) -> None:
    limits.ROWS.check(rows, name)
    limits.COLUMNS.check(columns, name)
    limits.CELLS.check(rows * columns, name)


def _own_table(metadata: dict[bytes, bytes], file: object) -> str:
    """The name of the lake's table that this is, if any. A newer version may mean something else."""
    name, version = metadata.get(b"ctop.table", b"").decode(), int(metadata.get(b"ctop.version", 0))
    if any(name == table.name and version > table.version for table in (TOS, RATES)):
        what = f"this is version {version} of the table {name}, from a newer ctop-planner"
        raise InputError(Fault(what, "Upgrade ctop-planner.", str(file)))
    return name


def _as_text(column: pa.ChunkedArray, blank: str) -> np.ndarray:
    if column.null_count == len(column):
        return np.full(len(column), blank, object)
    coded = column.dictionary_encode().unify_dictionaries().combine_chunks()
    values = coded.dictionary
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = values.cast(pa.timestamp(values.type.unit, "UTC"))  # whatever zone it is shown in
    if pa.types.is_duration(values.type):
        texts = list(map(text_of_value, values.to_pylist()))
    else:
        texts = [clean(text or "") for text in values.cast(pa.string()).to_pylist()]
    if pa.types.is_floating(values.type):
        texts = [blank if text == "nan" else text for text in texts]
    return np.array([*texts, blank], object)[coded.indices.cast(pa.int64()).fill_null(-1).to_numpy()]
