"""What `ctop evaluate` is asked about: a case or a run, and one plan or two."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ctop_io.inputs import load_inputs
from ctop_io.readers.rates import read_rates
from ctop_models.errors import Fault, InputError
from ctop_models.problem.plan import Plan
from ctop_planner._cli.saving import refuse_unwritable
from data_lake.store.planned import open_planned_run
from data_lake.store.runs import LATEST
from tasks.stages.memory import InMemory
from tasks.stages.reforecast import News
from tasks.stages.what_if import problem_of_run, with_changes


class Question(NamedTuple):
    source: InMemory
    baseline: Plan | None  # None if there is nothing to compare with
    plan: Plan
    run: str | None = None


def question_about(
    subject: str,
    rates: Path | None,
    changes: Sequence[str],
    settings: dict[str, Any],
    lake: str | None,
    outs: Sequence[Path | None],
) -> Question:
    """`outs` are checked before the work, and may not be files that are read."""
    if _is_run(subject):
        run = open_planned_run(lake, subject)
        source, own = problem_of_run(run, settings), run.plan()
        given = read_rates(rates, run.case) if rates else own
        files = [Path(file.path) for file in run.manifest.inputs]
        _refuse_unwritable(outs, [*files, News(settings).capacity_file, rates])
        baseline = own if rates or changes else None
        return Question(source, baseline, with_changes(source, given, changes), run.id)
    if rates is None:
        remedy = f"Give `--rates FILE` for a case. Name a run as `{LATEST}`, or by its id from the start."
        raise InputError(Fault(f"{subject!r} is taken for a case, which has no plan of its own", remedy))
    inputs = load_inputs(subject, settings)
    given = read_rates(rates, inputs.case)
    _refuse_unwritable(outs, [*inputs.files, rates])
    source = InMemory.ingested(inputs)
    return Question(source, given if changes else None, with_changes(source, given, changes))


def _is_run(subject: str) -> bool:
    """Not by any part of its id: a case's name is one, and a missing case must not pass for an old run."""
    return (subject == LATEST or bool(re.match(r"\d{8}-\d{6}", subject))) and not Path(subject).is_file()


def _refuse_unwritable(outs: Sequence[Path | None], files: Sequence[Path | None]) -> None:
    if len(named := [out.resolve() for out in outs if out]) > len(set(named)):
        raise InputError(Fault("`--out` and `--assignments` name the same file", "Name two.", str(outs[0])))
    read = [file for file in files if file and file.exists()]
    for out in outs:
        refuse_unwritable(out, read)
