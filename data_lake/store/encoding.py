"""Frames to Arrow files and back."""

import importlib
import pkgutil
from dataclasses import dataclass
from functools import cache

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import data_lake.tables
from data_lake.tables.schema import Frames, Table


@dataclass(frozen=True)
class ArrowFile:
    table: str
    version: int
    rows: int
    data: bytes


@cache
def declared_tables() -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for found in pkgutil.iter_modules(data_lake.tables.__path__, "data_lake.tables."):
        for table in vars(importlib.import_module(found.name)).values():
            if isinstance(table, Table) and tables.setdefault(table.name, table) is not table:
                raise ValueError(f"two tables are named {table.name}")
    return tables


def encode(table: Table, frame: pd.DataFrame) -> ArrowFile:
    arrow, sink = table.to_arrow(frame), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_file(sink, arrow.schema, options=options) as writer:
        writer.write_table(arrow)
    return ArrowFile(table.name, table.version, len(frame), sink.getvalue().to_pybytes())


def encode_all(frames: Frames) -> list[ArrowFile]:
    return [encode(declared_tables()[name], frame) for name, frame in frames.items()]


def decode_arrow(parts: list[bytes]) -> pa.Table:
    """Several stages may each write a part of one table, as the solves do."""
    return pa.concat_tables([pa.ipc.open_file(part).read_all() for part in parts], promote_options="default")


def decode(parts: list[bytes]) -> pd.DataFrame:
    return decode_arrow(parts).to_pandas(use_threads=False)


def parquet_bytes(parts: list[bytes]) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(decode_arrow(parts), sink, compression="zstd")
    return sink.getvalue().to_pybytes()
