"""A rate table."""

from pathlib import Path

from ctop_io.readers.steps import read_steps
from ctop_models.case.case import Case
from ctop_models.problem.plan import Plan


def read_rates(path: str | Path, case: Case) -> Plan:
    """The plan as the table gives it, up to its last row."""
    return Plan(read_steps(Path(path), case, {"fca": case.fcas}, "rate"))
