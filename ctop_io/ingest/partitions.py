"""Deals batches of points into partitions that each hold whole aircraft, on disk once they are many."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctop_models.airports import icao_code
from ctop_models.errors import CtopError
from ctop_models.tracks.points import LABELS, POINT, Partition, aircraft_names

PARTITION_POINTS = 500_000
MOST_HELD_PARTITIONS = 4  # up to this many are worked on here, sooner than a cluster starts
BUCKETS = 256


class Partitions:
    """Add every batch, then iterate. The temporary files go when the `with` block ends."""

    def __init__(self, size: int = PARTITION_POINTS) -> None:
        self._size = size
        self._held: list[list[NDArray]] = [[] for _ in range(BUCKETS)]
        self._counts = np.zeros(BUCKETS, np.int64)
        self._row_of_labels: dict[tuple[str, ...], int] = {}
        self._folder: TemporaryDirectory | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder:
            self._folder.cleanup()

    @property
    def are_many(self) -> bool:
        return bool(self._counts.sum() > MOST_HELD_PARTITIONS * self._size)

    def add(self, batch: pd.DataFrame) -> None:
        row, labels = _distinct_labels(batch)
        known = self._row_of_labels
        keys = zip(*(labels[column].fillna("").tolist() for column in LABELS), strict=True)
        points = np.empty(len(batch), POINT)
        points["labels"] = np.array([known.setdefault(key, len(known)) for key in keys], np.int32)[row]
        points["time"] = batch["timestamp"].to_numpy("datetime64[us]").view(np.int64)
        for column in ("longitude", "latitude", "on_ground", "new_leg"):
            points[column] = batch[column].to_numpy()
        points["altitude"] = batch["altitude"].to_numpy().clip(-1e9, 1e9)
        bucket = (pd.util.hash_array(aircraft_names(labels).to_numpy(object)) % BUCKETS).astype(np.uint8)[row]
        counts = np.bincount(bucket, minlength=BUCKETS)
        pieces = np.split(points.take(np.argsort(bucket, kind="stable")), counts.cumsum()[:-1])
        for number in np.flatnonzero(counts):
            self._held[number].append(pieces[number])
        self._counts += counts
        if self.are_many:
            self._spill()

    def __iter__(self) -> Iterator[Partition]:
        """At least one, which may be empty."""
        labels = pd.DataFrame(list(self._row_of_labels), columns=list(LABELS), dtype="str")
        labels = labels.mask(labels == "")
        partition = (self._counts.cumsum() - 1).clip(0) // self._size
        for number in np.unique(partition):
            buckets = np.flatnonzero(partition == number).tolist()
            pieces = [piece for bucket in buckets for piece in self._read(bucket)]
            points = np.concatenate([np.empty(0, POINT), *pieces])
            points["labels"], used = pd.factorize(points["labels"])
            yield Partition(points, labels.iloc[used])

    def _spill(self) -> None:
        try:
            self._folder = self._folder or TemporaryDirectory(prefix="ctop-points-")
            for bucket, pieces in enumerate(self._held):
                with Path(self._folder.name, str(bucket)).open("ab") as file:
                    file.writelines(piece.tobytes() for piece in pieces)
                pieces.clear()
        except OSError as error:
            raise CtopError(
                f"The tracks do not fit in {gettempdir()}: {error.strerror}. "
                f"Set TMPDIR to a folder with room for {POINT.itemsize} bytes a point."
            ) from error

    def _read(self, bucket: int) -> list[NDArray]:
        if self._folder is None:
            return self._held[bucket]
        return [np.fromfile(Path(self._folder.name, str(bucket)), POINT)]


def _distinct_labels(batch: pd.DataFrame) -> tuple[NDArray, pd.DataFrame]:
    """Each point's row in a table of the batch's distinct labels, which have one spelling each."""
    row = np.zeros(len(batch), np.int64)
    for column in LABELS:
        if batch[column].notna().any():
            code, values = pd.factorize(batch[column])
            row = pd.factorize(row * (len(values) + 1) + code + 1)[0]
    example = np.empty(row.max(initial=-1) + 1, np.int64)
    example[row] = np.arange(len(row))
    labels = batch[list(LABELS)].iloc[example].astype("str")
    for column in ("origin", "destination"):
        codes = {code: icao_code(code) for code in labels[column].dropna().unique()}
        labels[column] = labels[column].map(codes).astype("str")
    return row, labels.assign(icao24=labels["icao24"].str.lower(), callsign=labels["callsign"].str.upper())
