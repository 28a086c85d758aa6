"""From tracks to a TOS table."""

from typing import Any

from ctop_models.case.case import Case
from ctop_models.case.resources import Shape
from data_lake.tables.schema import Frames
from tasks.stages.stage import Context, Stage


def _settings(case: Case) -> dict[str, Any]:
    """Of the resources only the shapes count, so that a new filter or highest rate reuses the ingest."""
    shapes = {
        name: shape.model_dump(mode="json", include=set(Shape.model_fields))
        for name, shape in case.resources.items()
    }
    keys = {"date", "start", "end", "encoding", "tracks", "navigation", "mining"}
    return case.model_dump(mode="json", include=keys) | {"resources": shapes}


def _ingest(context: Context) -> Frames:
    from ctop_io.ingest.run import ingest  # slow to import, and a case with a TOS table never needs it

    assert context.tracks
    return ingest(context.case, context.tracks, context.workers)


INGEST = Stage("ingest", "Ingest", 1, (), _settings, _ingest, reads_tracks=True)
