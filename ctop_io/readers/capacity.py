"""The capacity table."""

from pathlib import Path

from ctop_io.readers.steps import read_steps
from ctop_models.case.case import Case
from ctop_models.problem.arrays import Ints


def read_capacity(path: str | Path, case: Case) -> Ints:
    """[pca, scenario, period], in the case's order. The last period holds for ever."""
    return read_steps(Path(path), case, {"pca": case.pcas, "scenario": case.scenarios}, "capacity")
