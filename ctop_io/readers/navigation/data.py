"""Navigation data: the FAA's as JSON, or any table of points."""

from collections.abc import Iterable
from pathlib import Path

from ctop_io.readers.navigation.nasr import add_nasr
from ctop_io.readers.navigation.points import add_table
from ctop_io.readers.text import decode, read_sample
from ctop_io.readers.tracks.sources import faults_of
from ctop_models.navigation.data import NavigationData
from data_lake.tables.quality import Quality


def read_navigation(paths: Iterable[Path], encoding: str | None, quality: Quality) -> NavigationData:
    data, found = NavigationData(), Quality()
    for path in paths:
        with faults_of(str(path)):
            if decode(read_sample(path)).lstrip().startswith(("{", "[")):
                add_nasr(path, data, found)
            else:
                add_table(path, encoding, data)
    for kind, names in (("points", data.points), ("airways", data.airways), ("procedures", data.procedures)):
        found.add("read", len(names), "names", f"of {kind}, in the navigation data")
    # Filed and published routes each read the files, which count once.
    quality.counts |= found.counts
    quality.examples |= found.examples
    return data
