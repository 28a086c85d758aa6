"""A Parquet table as rows of text, so that it is checked as a typed one is."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ctop_io.readers.text import clean
from ctop_models import limits
from ctop_models.errors import Fault, InputError
from data_lake.tables.rates import RATES
from data_lake.tables.tos import TOS


def parquet_rows(stream: IO[bytes], path: Path) -> Callable[[], Iterator[tuple[int, Sequence[str]]]]:
    """The header is row 0."""
    try:
        file = pq.ParquetFile(stream)
        _check_size(file.metadata, path)
        names = [
            n
            for n, kind in zip(file.schema_arrow.names, file.schema_arrow.types, strict=True)
            if not pa.types.is_nested(kind) and not n.startswith("__index_level_")
        ]
        # As dictionaries, one long text in a million rows is held once.
        table = pq.ParquetFile(stream, read_dictionary=names).read(list(dict.fromkeys(names)))
        ours = _own_table(table.schema.metadata or {}, path)
        blanks = {"rate": "open"} if ours == RATES.name else {}
        header = table.column_names
        columns = [
            _as_text(column, blanks.get(name, "")) for name, column in zip(header, table.columns, strict=True)
        ]
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        remedy = "Copy or export it again."
        raise InputError(Fault("this Parquet file is damaged or cut short", remedy, str(path))) from error
    return lambda: enumerate(chain([header], zip(*columns, strict=True)))


def _check_size(metadata: pq.FileMetaData, path: Path) -> None:
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    rows = sum(group.num_rows for group in groups)
    limits.ROWS.check(rows, path)
    limits.COLUMNS.check(metadata.num_columns, path)
    limits.CELLS.check(rows * metadata.num_columns, path)
    limits.TABLE_MB.check(sum(group.total_byte_size for group in groups) / limits.MB, path)


def _own_table(metadata: dict[bytes, bytes], path: Path) -> str:
    """The name of the lake's table that this is, if any. A newer version may mean something else."""
    name, version = metadata.get(b"ctop.table", b"").decode(), int(metadata.get(b"ctop.version", 0))
    if any(name == table.name and version > table.version for table in (TOS, RATES)):
        what = f"this is version {version} of the table {name}, from a newer ctop-planner"
        raise InputError(Fault(what, "Upgrade ctop-planner.", str(path)))
    return name


def _as_text(column: pa.ChunkedArray, blank: str) -> np.ndarray:
    if column.null_count == len(column):
        return np.full(len(column), blank, object)
    coded = column.dictionary_encode().unify_dictionaries().combine_chunks()
    values = coded.dictionary
    if pa.types.is_timestamp(values.type):
        values = values.cast(pa.timestamp(values.type.unit))  # in UTC, whatever zone it is shown in
    if pa.types.is_duration(values.type):
        texts = [_as_clock(seconds) for seconds in values.cast(pa.duration("s")).cast(pa.int64()).to_pylist()]
    else:
        texts = [clean(text or "") for text in values.cast(pa.string()).to_pylist()]
    if pa.types.is_floating(values.type):
        texts = [blank if text == "nan" else text for text in texts]
    return np.array([*texts, blank], object)[coded.indices.cast(pa.int64()).fill_null(-1).to_numpy()]


def _as_clock(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
