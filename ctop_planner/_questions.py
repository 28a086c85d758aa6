"""Questions about a plan. None of these needs a server."""

import re
from collections.abc import Sequence
from pathlib import Path

from ctop_io import saving
from ctop_io.readers.grids import TableSource
from ctop_io.readers.steps import read_rates
from ctop_io.writers.files import write_atomically
from ctop_models.errors import Fault, InputError
from ctop_planner._cases import AnyCase, Settings, load_case, say
from ctop_planner._results import AnyRun, Result, planned_run, stored_plan
from data_lake.store.runs import LATEST, StoredRun
from tasks.what_if import allocated, problem_of_run, what_if, with_changes


def evaluate(
    case: AnyCase | Result,
    rates: TableSource | None = None,
    *,
    changes: Sequence[str] = (),
    samples: int | None = None,
    settings: Settings | None = None,
    out: str | Path | None = None,
    assignments: str | Path | None = None,
    lake: str | Path | None = None,
) -> Result:
    """The exact cost of a plan with each flight's option and delay, or what a change to it would do.

    Args:
        case: A case. Or a result, a run's id or `latest`, whose own plan is then the baseline.
        rates: A rate table: a file, a DataFrame or an Arrow table.
        changes: Changes to the plan, such as `FCA0=12`, `FCA0@21:00-22:00=-10%` or `FCA0=open`.
        samples: Also compare the two plans on this many demand samples.
        settings: Values for keys of the case.
        out: A file for the changed plan, as a rate table.
        assignments: A file for each flight's option and delay.
        lake: The lake that has the run.

    Example:
        >>> plan = ctop.solve("zdc-ewr", "pca")
        >>> ctop.evaluate(plan, changes=["FCA1=open"]).summary["difference"]
    """
    changes, about = [changes] if isinstance(changes, str) else changes, {}
    read = [Path(rates)] if isinstance(rates, str | Path) else []
    if isinstance(case, Result) or _names_a_run(case):
        run = planned_run(case, lake)  # type: ignore[arg-type]
        if isinstance(run, StoredRun):
            about, read = {"run": run.id}, [*read, *(Path(file.path) for file in run.manifest.inputs)]
        if isinstance(capacity := (settings or {}).get("capacity"), str | Path):
            read.append(Path(capacity))
        saving.refuse_unwritable([out, assignments], read)
        study, given = problem_of_run(run, settings or {}), run.plan()
        baseline = given if rates is not None or changes else None
        given = given if rates is None else read_rates(rates, run.case)
    elif rates is None:
        remedy = f"Give `--rates FILE` for a case. Name a run as `{LATEST}`, or by its id from the start."
        raise InputError(Fault(f"{case!r:.200} is taken for a case, which has no plan of its own", remedy))
    else:
        loaded = load_case(case, settings=settings)
        given = read_rates(rates, loaded._inputs.case)
        saving.refuse_unwritable([out, assignments], [*read, *loaded._inputs.files])
        study, baseline = loaded._network(), given if changes else None
    if samples is not None and samples < 2:
        raise InputError(Fault(f"samples is {samples}", "Give 2 or more, or leave it out."))
    plan = with_changes(study, given, changes)
    if baseline is not None:
        study, differences = what_if(study, baseline, plan, samples or 0)
        result = Result(study, "what if", about | differences)
    elif samples:
        raise InputError(Fault("`--samples` compares two plans, and there is one", "Add a `--change`."))
    else:
        result = Result(study := allocated(study, plan), "cost", about)
    if out:
        saving.save_rates(study, Path(out))
    if assignments:
        told = study.table("assignments")[["flight", "option", "delay_seconds"]]
        saving.save_frame(told, "assignments", Path(assignments))
    return result


def _names_a_run(name: object) -> bool:
    """Not by any part of its id: a case's name is one, and a missing case must not pass for an old run."""
    if not isinstance(name, str):
        return False
    return (name == LATEST or bool(re.match(r"\d{8}-\d{6}", name))) and not Path(name).is_file()


def explain(run: AnyRun, flight: str, *, lake: str | Path | None = None) -> Result:
    """Why a flight got its route and its delay. The result's `summary` has the answer, and `show` prints it.

    Args:
        run: A result that has a plan, a run's id, a part of that, or `latest`.
        flight: The flight's id.
        lake: The lake that has the run.

    Example:
        >>> plan = ctop.solve("zdc-ewr", "pca")
        >>> ctop.explain(plan, plan.table("assignments")["flight"][0]).summary["reasons"]
    """
    from tasks.explaining import explanation_of

    source = planned_run(run, lake)
    about = {"run": source.id} if isinstance(source, StoredRun) else {}
    return Result(source, "explanation", about | explanation_of(source, flight))


def export(
    run: AnyRun, out: str | Path, *, overwrite: bool = False, lake: str | Path | None = None
) -> list[Path]:
    """Writes a run's rates, assignments and map as CSV, Excel and GeoJSON. Gives the files.

    Args:
        run: A stored run: its result, its id, a part of that, or `latest`.
        out: The folder.
        overwrite: Replace files that are there.
        lake: The lake that has the run.

    Example:
        >>> ctop.export("latest", "plan")  # doctest: +SKIP
    """
    from ctop_io.writers.export import export_files

    stored = stored_plan(run, lake)
    files = {Path(out).expanduser().absolute() / name: data for name, data in export_files(stored).items()}
    saving.refuse_unwritable(list(files))
    if not overwrite and (there := [path.name for path in files if path.exists()]):
        remedy = "Choose another folder, or add `--overwrite`."
        raise InputError(Fault(f"this folder already has {', '.join(there)}", remedy, str(out)))
    written = [write_atomically(path, data) for path, data in files.items()]
    if not stored.has("routes"):
        say("routes.geojson is empty: a TOS table has no positions, so only tracks give routes.")
    if not len(stored.table("areas")):
        say("areas.geojson is empty: the case gives no shapes.")
    return written
