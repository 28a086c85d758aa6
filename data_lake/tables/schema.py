"""A column is defined once. The Arrow schema and the manual both come from that."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

TEXT = pa.string()
INTEGER = pa.int64()
NUMBER = pa.float64()
FLAG = pa.bool_()
DATETIME = pa.timestamp("us", "UTC")

Frames = dict[str, pd.DataFrame]  # by table name


@dataclass(frozen=True)
class Column:
    name: str
    type: pa.DataType
    description: str
    unit: str = ""
    optional: bool = False  # may be empty in a row, or left out of the frame


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    version: int = 1
    keeps_other_columns: bool = False  # as text

    def to_arrow(self, frame: pd.DataFrame) -> pa.Table:
        """Raises where the frame does not fit, since that is a fault of ours."""
        declared = {column.name for column in self.columns}
        others = [Column(str(name), TEXT, "", optional=True) for name in frame if name not in declared]
        if others and not self.keeps_other_columns:
            raise ValueError(f"table {self.name} does not declare {[column.name for column in others]}")
        columns = [*self.columns, *others]
        fields = [
            pa.field(c.name, c.type, c.optional, {"description": c.description, "unit": c.unit})
            for c in columns
        ]
        schema = pa.schema(fields, {"ctop.table": self.name, "ctop.version": str(self.version)})
        return pa.Table.from_arrays([self._array(frame, column) for column in columns], schema=schema)

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The frame as it would come back from the lake."""
        return self.to_arrow(frame).to_pandas()

    def _array(self, frame: pd.DataFrame, column: Column) -> pa.Array:
        if column.name not in frame or frame[column.name].isna().all():
            values = pa.nulls(len(frame), column.type)
        else:
            values = pa.array(frame[column.name], from_pandas=True).cast(column.type)
        if values.null_count and not column.optional:
            raise ValueError(f"table {self.name} needs a value in every row of {column.name}")
        return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


FLIGHT = Column("flight", TEXT, "The flight's id.")
OPTION = Column("option", INTEGER, "The option's number. The flight prefers option 1.")
FCA = Column("fca", TEXT, "The FCA's name.")
PCA = Column("pca", TEXT, "The PCA's name.")
RESOURCE = Column("resource", TEXT, "The name of a PCA or an FCA.")
SCENARIO = Column("scenario", TEXT, "The capacity scenario's name.")
PATH = Column("path", TEXT, "The PCAs crossed, joined by `>`. Empty text if there is none.")
PLAN = Column("plan", TEXT, "The plan's name.")
PERIOD = Column("period", INTEGER, "The period, counted from 0 at the programme's start.")
TIME = Column("time", DATETIME, "The period's start.")
RATE = Column("rate", INTEGER, "The rate. Empty where the FCA is open.", "flights per period", optional=True)
COST_COLUMNS = (
    Column("reroute", NUMBER, "The cost of the assigned RTCs on the forecast."),
    Column("ground", NUMBER, "The cost of the assigned delays on the forecast."),
    Column("air", NUMBER, "The expected cost of the least air holding on the forecast."),
    Column("total", NUMBER, "Their sum: the plan's exact cost on the forecast."),
)
