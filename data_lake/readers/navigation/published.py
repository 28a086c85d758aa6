"""Coded Departure Routes and preferred routes."""

from collections.abc import Iterable

from ctop_models.case.case import Case
from ctop_models.navigation.route import PublishedRoute
from data_lake.readers.tracks.files import TrackFiles
from data_lake.tables.quality import Quality

Pair = tuple[str, str]


def read_published_routes(
    case: Case, files: TrackFiles, pairs: Iterable[Pair], quality: Quality
) -> dict[Pair, list[PublishedRoute]]:
    return {}
