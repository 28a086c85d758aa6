"""A case, and the stages that run on it in memory. Solvers and the search load on first use."""

import datetime as dt
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ctop_io import saving
from ctop_io.inputs import CaseSource, Inputs, load_inputs
from ctop_models.errors import Fault, InputError
from ctop_models.workers import InProcess, Workers
from ctop_planner._results import Result
from ctop_report.terminal.views import tos_counts
from tasks import WARM_UP
from tasks.runner import Study
from tasks.stages.ingest import SOURCES
from tasks.stages.model_tables import static_plans
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.reforecast import changed_case

Settings = Mapping[str, Any]

say = logging.getLogger("ctop").info


class LoadedCase:
    """A checked case, from `load_case`. Its tracks or schedule are read once, on first use."""

    def __init__(self, source: CaseSource, settings: Settings) -> None:
        self._source, self._given = source, settings
        self._inputs: Inputs = load_inputs(source, settings)
        self._done = Study.of(self._inputs)  # grows as its stages are asked for

    @property
    def settings(self) -> dict[str, Any]:
        """Every key of the case, with the defaults filled in."""
        return self._inputs.case.model_dump(mode="json")

    @property
    def demand(self) -> Result:
        """The TOS table, with what the reading of the tracks or the schedule found."""
        study = self._demand()
        return Result(study, "demand", tos_counts(study))

    def _demand(self, workers: Workers | None = None) -> Study:
        stages = [stage for stage in SOURCES if stage.source == self._inputs.case.demand_key]
        self._done = self._done.after(*stages, workers=workers)
        return self._done

    def _study(self, workers: Workers | None = None, section: str = "", **keys: Any) -> Study:
        """Its tables, under other values for some keys of one section."""
        given = dotted(section, **keys)
        changed_case(self._inputs.case, given, [section])  # refuses them before the work
        self._done = study = self._done.after(*SOURCES, workers=workers)
        return study.with_case(changed_case(study.case, given, [section])) if given else study

    def _network(self) -> Study:
        self._done = self._study().after(NETWORK)
        return self._done

    def __repr__(self) -> str:
        case = self._inputs.case
        return f"<LoadedCase {case.name!r} on {case.date}: {len(case.pcas)} PCAs, {len(case.fcas)} FCAs>"


AnyCase = LoadedCase | CaseSource


def load_case(
    case: AnyCase, *, date: str | dt.date | None = None, settings: Settings | None = None
) -> LoadedCase:
    """Reads and checks a case. Every function that takes a case also takes what this one does.

    Args:
        case: A case's file, a bundled case's name, or a mapping with the file's keys. In a mapping or in
            `settings`, any table may be a DataFrame or an Arrow table in place of a file's name.
        date: The day to plan. Default: the case's.
        settings: Values for keys of the case, by their dotted names.

    Example:
        >>> case = ctop.load_case("zdc-ewr", settings={"costs.air": 3})
    """
    more = {**(settings or {}), **dotted(date=date)}
    if isinstance(case, LoadedCase) and not more:
        return case
    return LoadedCase(*unloaded(case, more))


def unloaded(case: AnyCase, settings: Settings) -> tuple[CaseSource, dict[str, Any]]:
    """What to read. A budget in `settings` replaces a loaded case's other one."""
    if not isinstance(case, LoadedCase):
        return case, dict(settings)
    budgets = {"search.seconds", "search.evaluations"}
    dropped = budgets if budgets & set(settings) else set()
    return case._source, {key: value for key, value in case._given.items() if key not in dropped} | {
        **settings
    }


def dotted(section: str = "", **keys: Any) -> dict[str, Any]:
    """The arguments that were given, as keys of the case."""
    return {f"{section}.{key}".lstrip("."): value for key, value in keys.items() if value is not None}


def as_day(name: str, day: str | dt.date) -> dt.date:
    try:
        return dt.date.fromisoformat(str(day).strip().removesuffix(" 00:00:00"))
    except ValueError as error:
        raise InputError(Fault(f"{day!r} is not a date", "Write it as 2026-01-31.", name)) from error


@contextmanager
def _workers(scheduler: str | None, count: int | None, *warm_up: str) -> Iterator[Workers]:
    if count == 1 and not scheduler:
        yield InProcess()
    else:
        from tasks.cluster import workers_on_demand

        with workers_on_demand(scheduler, count, warm_up) as workers:
            yield workers


def check(case: AnyCase) -> Result:
    """Reads all of a case's files, and finds its flights and the demand on each area.

    Args:
        case: The case.

    Example:
        >>> ctop.check("zdc-ewr").table("pca_demand").head()
    """
    from ctop_models.stochastic.solvers import require_solver

    loaded = load_case(case)
    require_solver(loaded._inputs.case.solver)
    return Result(study := loaded._network(), "check", tos_counts(study))


def ingest(
    case: AnyCase, *, out: str | Path | None = None, workers: int | None = 1, scheduler: str | None = None
) -> pd.DataFrame:
    """The TOS table: made from the tracks or the schedule, or as the case gives it.

    Args:
        case: The case.
        out: A file to write it to: Parquet, or CSV or Excel if the name says so.
        workers: How many local Dask workers large tracks may use. None: one for each core.
        scheduler: A Dask scheduler's address, in place of local workers.

    Example:
        >>> ctop.ingest("zdc-ewr").head()
    """
    loaded = load_case(case)
    saving.refuse_unwritable([out], loaded._inputs.files)
    with _workers(scheduler, workers) as cluster:
        study = loaded._demand(cluster)
    if out:
        saving.save_table(study, "tos", Path(out))
    return study.table("tos")


def solve(
    case: AnyCase,
    model: str = "pca",
    information: str = "static",
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    out: str | Path | None = None,
) -> Result:
    """Solves one stochastic model. A static solution also becomes a plan, which is allocated.

    Args:
        case: The case.
        model: `esom`, `pca`, `lagrangian-eulerian` or `lagrangian`.
        information: `static`, `semi-dynamic`, `dynamic` or `perfect`.
        solver: `cbc` or `highs`. Default: the case's.
        time_limit: The solver's seconds.
        gap: The relative gap at which the solver may stop.
        out: A file for the plan, as a rate table.

    Example:
        >>> ctop.solve("zdc-ewr", "esom").summary["expected_cost"]
    """
    from ctop_models.stochastic.families import refuse_unknown
    from tasks.stages.models import SOLVES

    loaded = load_case(case)
    refuse_unknown(model, information)
    if out and information != "static":
        raise InputError(Fault("only a static solution is one plan", "Use `--information static`.", "--out"))
    saving.refuse_unwritable([out], loaded._inputs.files)
    study = loaded._study(None, "solver", name=solver, time_limit=time_limit, gap=gap)
    study = study.after(NETWORK, replace(SOLVES[model, information], optional=False))
    if information == "static":
        plan = static_plans(study.problem.programme, study.frames("solution_rates"))[model]
        study = study.with_plan(plan).after(OUTCOME)
    if out:
        saving.save_rates(study, Path(out))
    return Result(study, "solution")


def search(
    case: AnyCase,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    samples: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Result:
    """Finds a plan as `run` does, but with no server and no lake. An interrupt gives the best so far.

    Args:
        case: The case.
        seconds: Time for the search. Default: until it has converged.
        evaluations: A budget in allocations costed, for a repeatable search.
        samples: The most demand samples to search on. 0: the forecast alone.
        seed: Seeds the samples and the search.
        out: A file for the plan, as a rate table.
        workers: How many local Dask workers to use. 1: this process. None: one for each core.
        scheduler: A Dask scheduler's address, in place of local workers.

    Example:
        >>> ctop.search("zdc-ewr", evaluations=20_000).rates
    """
    from tasks.order import PLANNING

    loaded = load_case(case)
    saving.refuse_unwritable([out], saving.all_but_own_plan(loaded._inputs))
    with _workers(scheduler, workers, *WARM_UP) as cluster:
        study = loaded._study(
            cluster, "search", seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
        )
        study = study.after(*PLANNING, workers=cluster, say=say)
        if out:
            saving.save_rates(study, Path(out))
    return Result(study, "plan", {"rates": str(out)} if out else {})


def new_case(
    files: Sequence[str | Path] | str | Path, out: str | Path, *, settings: Settings | None = None
) -> list[Path]:
    """Writes a commented case for your tracks or your schedule. Gives the files written, the case's first.

    Args:
        files: Files, folders or globs.
        out: A folder, or the case's file.
        settings: Values for keys of the case.

    Example:
        >>> ctop.new_case("my-schedule.csv", "study")  # doctest: +SKIP
    """
    from ctop_io.new_case import write_new_case

    names = [files] if isinstance(files, str | Path) else files
    return write_new_case([str(name) for name in names], Path(out), settings)


def write_demo(
    folder: str | Path, *, days: int = 4, date: str | dt.date | None = None, seed: int = 0
) -> Path:
    """Writes a copy of the demo case, with synthetic tracks. Gives the case's file.

    Args:
        folder: Where to write it.
        days: How many days of tracks.
        date: The last day.
        seed: Seeds the tracks.

    Example:
        >>> ctop.write_demo("demo-copy", days=2)
    """
    from ctop_io import demo

    return demo.write_demo(Path(folder), days, as_day("--date", date) if date else None, seed)
