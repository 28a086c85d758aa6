"""What `ctop evaluate` is asked about: a case or a run, and one plan or two."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ctop_cli.saving import refuse_unwritable
from ctop_models.errors import Fault, InputError
from ctop_models.problem.plan import Plan
from ctop_stages.memory import InMemory
from ctop_stages.reforecast import News
from ctop_stages.what_if import problem_of_run, with_changes
from data_lake.bundled import bundled_names
from data_lake.inputs import load_inputs
from data_lake.readers.rates import read_rates
from data_lake.store.lake import Lake
from data_lake.store.planned import open_planned_run
from data_lake.store.runs import LATEST, run_ids
from data_lake.tables.rates import plan_from_frame


class Question(NamedTuple):
    source: InMemory
    baseline: Plan | None  # None if there is nothing to compare with
    plan: Plan


def question_about(
    subject: str,
    rates: Path | None,
    changes: Sequence[str],
    settings: dict[str, Any],
    lake: str | None,
    outs: Sequence[Path | None],
) -> Question:
    """`outs` are checked before the work, and may not be files that are read."""
    if _is_run(subject, lake):
        run = open_planned_run(lake, subject)
        source, own = problem_of_run(run, settings), plan_from_frame(run.table("rates"), list(run.case.fcas))
        given = read_rates(rates, run.case) if rates else own
        files = [Path(file.path) for file in run.manifest.inputs]
        _refuse_unwritable(outs, [*files, News(settings).capacity_file, rates])
        return Question(source, own if rates or changes else None, with_changes(source, given, changes))
    inputs = load_inputs(subject, settings)
    if rates is None:
        remedy = f"Give `--rates FILE`, or name a run instead, such as `{LATEST}`."
        raise InputError(Fault(f"{subject} is a case, which has no plan of its own", remedy))
    given = read_rates(rates, inputs.case)
    _refuse_unwritable(outs, [*inputs.files, rates])
    source = InMemory.ingested(inputs)
    return Question(source, given if changes else None, with_changes(source, given, changes))


def _is_run(subject: str, lake: str | None) -> bool:
    """A case wins, since its name is a part of its runs' ids. An id starts with its date."""
    path = Path(subject).expanduser()
    is_case = any(file.is_file() for file in (path, path / "case.yaml", path / "case.yml"))
    if is_case or subject in bundled_names():
        return False
    return subject == LATEST or subject[:8].isdigit() or any(subject in run for run in run_ids(Lake(lake)))


def _refuse_unwritable(outs: Sequence[Path | None], files: Sequence[Path | None]) -> None:
    if len(named := [out.resolve() for out in outs if out]) > len(set(named)):
        raise InputError(Fault("`--out` and `--assignments` name the same file", "Name two.", str(outs[0])))
    read = [file for file in files if file and file.exists()]
    for out in outs:
        refuse_unwritable(out, read)
