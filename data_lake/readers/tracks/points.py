"""Reads track files into batches of points."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from ctop_models.case.case import Case
from data_lake.readers.tracks.files import TrackFiles
from data_lake.tables.quality import Quality

LABELS = ("flight_id", "icao24", "callsign", "airline", "origin", "destination")


def read_points(case: Case, files: TrackFiles, quality: Quality) -> Iterator[pd.DataFrame]:
    for path in files.tracks:
        if path.suffix == ".parquet":
            batches = (batch.to_pandas() for batch in pq.ParquetFile(path).iter_batches(500_000))
        elif ".json" in path.suffixes:
            batches = iter([pd.read_json(path, dtype={"icao24": str})])
        else:
            batches = pd.read_csv(path, dtype=dict.fromkeys(LABELS, "str"), chunksize=500_000)
        for rows in batches:
            quality.add("read", len(rows), "points", "in a table", path.name)
            labels = rows.reindex(columns=list(LABELS)).astype("str")
            yield labels.assign(
                timestamp=pd.to_datetime(rows["timestamp"], utc=True),
                longitude=rows["longitude"],
                latitude=rows["latitude"],
                altitude=rows.get("altitude", np.nan),
                on_ground=rows.get("on_ground", False),
                new_leg=False,
            )
