"""Parquet, and Arrow's own files (Feather)."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ctop_io.readers.tracks.layout import Layout, layout_of
from ctop_io.readers.tracks.sources import BATCH_ROWS, Batch, Source, seekable
from ctop_models.errors import Fault, InputError
from ctop_models.limits import TRACK_POINTS
from ctop_models.tracks.points import LABELS

PARQUET, ARROW = b"PAR1", b"ARROW1"


def read_parquet(source: Source) -> Iterator[Batch]:
    with seekable(source.path, PARQUET) as path, _arrow_faults():
        metadata = pq.read_metadata(path)
        TRACK_POINTS.check(metadata.num_rows)
        names = metadata.schema.to_arrow_schema().names
        layout = layout_of(names, source.settings)
        labels = [names[at[0]] for role, at in layout.places.items() if role in LABELS]
        with pq.ParquetFile(path, metadata=metadata, read_dictionary=labels, pre_buffer=False) as file:
            batches = file.iter_batches(BATCH_ROWS, columns=[names[at] for at in layout.used])
            yield from _batches(batches, layout, names)


def read_arrow(source: Source) -> Iterator[Batch]:
    with seekable(source.path, ARROW) as path, _arrow_faults(), pa.OSFile(str(path)) as stream:
        file = pa.ipc.open_file(stream)
        layout = layout_of(file.schema.names, source.settings)
        batches = map(file.get_batch, range(file.num_record_batches))
        parts = (batch.slice(at, BATCH_ROWS) for batch in batches for at in range(0, len(batch), BATCH_ROWS))
        yield from _batches(parts, layout, file.schema.names)


def read_table(table: pa.Table, source: Source) -> Iterator[Batch]:
    """Its rows are numbered as if it were saved as CSV."""
    layout = layout_of(table.column_names, source.settings)
    yield from _batches(table.combine_chunks().to_batches(BATCH_ROWS), layout, table.column_names, row=2)


def _batches(
    batches: Iterable[pa.RecordBatch], layout: Layout, names: list[str], row: int = 1
) -> Iterator[Batch]:
    for batch in batches:
        batch.validate(full=True)
        columns = {at: batch[at if batch.num_columns == len(names) else names[at]] for at in layout.used}
        for at, column in columns.items():
            if pa.types.is_nested(column.type):
                what = f"the column {names[at]!r} holds lists or records"
                raise InputError(Fault(what, "Save the table with a row for each point."))
        yield layout.batch(columns, row + np.arange(len(batch)))
        row += len(batch)


@contextmanager
def _arrow_faults() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(Fault("it is damaged or cut short", "Copy or export it again.")) from error
