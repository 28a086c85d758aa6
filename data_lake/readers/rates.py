"""A rate table."""

from pathlib import Path

from ctop_models.case.case import Case
from ctop_models.problem.plan import Plan
from data_lake.readers.steps import read_steps


def read_rates(path: str | Path, case: Case) -> Plan:
    """The plan as the table gives it, up to its last row."""
    return Plan(read_steps(Path(path), case, {"fca": case.fcas}, "rate"))
