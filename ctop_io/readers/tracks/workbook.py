"""Tracks in an Excel workbook."""

from collections.abc import Iterator
from itertools import islice

from ctop_io.readers.grids import read_grids
from ctop_io.readers.tracks.delimited import TOP_ROWS, batches_of, grid_of
from ctop_io.readers.tracks.reading import Batch, Source
from ctop_models.errors import InputError

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_workbook(source: Source) -> Iterator[Batch]:
    """Every sheet that has the columns of tracks."""
    sheets, errors = read_grids(source.path, None, ()), []
    for sheet in sheets:
        try:
            grid = grid_of([(row, list(cells)) for row, cells in islice(sheet.rows(), TOP_ROWS)], source)
        except InputError as error:
            errors.append(error)
            source.record(
                "noted", 1, "sheets", "passed over, as it has not the columns of tracks", sheet.sheet or ""
            )
            continue
        rows = ((row, [*cells, *[""] * (grid.width - len(cells))]) for row, cells in sheet.rows())
        yield from batches_of((row for row in rows if row[0] > grid.header_row), grid, source)
    if len(errors) == len(sheets):
        raise errors[0]
