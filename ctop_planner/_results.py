"""Results, whether just computed or opened from a lake."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ctop_io import saving
from ctop_io.writers.files import write_atomically
from ctop_io.writers.rates import rate_table
from ctop_models.errors import Fault, InputError
from data_lake.store.lake import Lake
from data_lake.store.listing import artifacts_frame, result_of_run, runs_frame
from data_lake.store.runs import StoredRun, open_planned_run, open_stored_run
from data_lake.store.source import Source
from tasks.summary import summary_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """Tables, and the figures drawn from them. Most functions give one, and `open_run` opens a stored one."""

    def __init__(self, source: Source, view: str = "", answer: Mapping[str, Any] | None = None) -> None:
        self._source, self._view, self._answer = source, view, dict(answer or {})

    @property
    def summary(self) -> dict[str, Any]:
        """The headline figures, under the keys of the command's `--json`."""
        source = self._source
        if self._view in ("demand", "explanation"):
            return dict(self._answer)
        return (result_of_run(source) if isinstance(source, StoredRun) else summary_of(source)) | self._answer

    def show(self) -> None:
        """Prints it as the command does."""
        from ctop_planner._showing import show

        show(self._source, self._view, self.summary)

    @property
    def rates(self) -> pd.DataFrame:
        """The plan as a rate table, `fca, time, rate`, which `evaluate` takes."""
        return rate_table(self._source.plan(), self._source.case)

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return self._source.table_names

    def table(self, name: str) -> pd.DataFrame:
        """One of the lake's tables, such as `assignments`."""
        return self._source.table(name)

    def write_table(self, name: str, path: str | Path) -> Path:
        """Writes one of the tables as CSV, or as Excel or Parquet if the file's name says so."""
        saving.save_frame(self.table(name), name, Path(path))
        return Path(path)

    @property
    def artifacts(self) -> pd.DataFrame:
        """A stored run's Arrow files: each one's stage, state, table, rows and path within the lake."""
        return artifacts_frame(_stored(self))

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes."""
        from ctop_report.contents import figure_names

        return figure_names(self._source)

    def figure(self, name: str) -> "Figure":
        """One of the report's figures, as a Matplotlib figure that shows inline."""
        from ctop_report.contents import figure

        return figure(self._source, name)

    def write_report(self, path: str | Path) -> Path:
        """Writes the report as one HTML file."""
        from ctop_report.page import report_html

        return write_atomically(path, report_html(self._source))

    def __repr__(self) -> str:
        costs = {key: value for key, value in self.summary.items() if key in ("expected_cost", "total")}
        figures = "".join(f", {key} {value:,.2f}" for key, value in costs.items())
        return f"<Result of {self._source.case.name!r}{figures}, {len(self.tables)} tables>"

    def _repr_html_(self) -> str:
        return pd.Series(self.summary, name=self._source.case.name, dtype=object).to_frame().to_html()


AnyRun = Result | str


def open_run(run: str = "latest", *, lake: str | Path | None = None) -> Result:
    """Opens a run that is kept in a lake.

    Args:
        run: Its id, a part of that, or `latest`.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.

    Example:
        >>> ctop.open_run().rates  # doctest: +SKIP
    """
    return Result(open_stored_run(Lake(lake), run), "run")


def list_runs(*, lake: str | Path | None = None) -> pd.DataFrame:
    """The lake's runs, oldest first. Its `attrs["lake"]` is the lake's address.

    Args:
        lake: As for `open_run`.

    Example:
        >>> ctop.list_runs()
    """
    opened = Lake(lake)
    frame = runs_frame(opened)
    frame.attrs["lake"] = opened.url
    return frame


def diff(first: AnyRun, second: AnyRun, *, lake: str | Path | None = None) -> dict[str, Any]:
    """How two stored runs differ: tables of changed settings, inputs, results, rates and flights.

    Args:
        first, second: The runs: their results, their ids, parts of those, or `latest`.
        lake: As for `open_run`.

    Example:
        >>> ctop.diff(*ctop.list_runs()["run"].tail(2))["changed_rates"]  # doctest: +SKIP
    """
    from data_lake.store.differences import differences

    before, after = (
        _stored(run if isinstance(run, Result) else open_run(run, lake=lake)) for run in (first, second)
    )
    changed = {f"changed_{name}": rows for name, rows in differences(before, after).items()}
    return {"before": before.id, "after": after.id} | changed


def prune(
    runs: Sequence[str] = (),
    *,
    keep: int | None = None,
    older_than: float | None = None,
    dry_run: bool = False,
    lake: str | Path | None = None,
) -> dict[str, Any]:
    """Removes chosen runs, and every file that no kept run uses. Gives the runs, files and bytes removed.

    Args:
        runs: The ids of runs to remove.
        keep: Remove all but this many of the newest runs.
        older_than: Remove runs that are this many days old.
        dry_run: Only say what would be removed.
        lake: As for `open_run`.

    Example:
        >>> ctop.prune(keep=10, dry_run=True)  # doctest: +SKIP
    """
    from data_lake.store.prune import prune as prune_lake

    named = [runs] if isinstance(runs, str) else runs
    return vars(prune_lake(Lake(lake), named, keep, older_than, dry_run)) | {"dry_run": dry_run}


def planned_run(run: AnyRun, lake: str | Path | None) -> Source:
    if not isinstance(run, Result):
        return open_planned_run(lake, run)
    if not run._source.has("assignments"):
        raise InputError(
            Fault("This result has no plan", "Give one of `run`, `search`, `evaluate` or `revise`.")
        )
    return run._source


def stored_plan(run: AnyRun, lake: str | Path | None) -> StoredRun:
    return _stored(Result(planned_run(run, lake)))


def _stored(result: Result) -> StoredRun:
    if not isinstance(result._source, StoredRun):
        raise InputError(Fault("This result is only in memory", "Give one that `run` has kept in a lake."))
    return result._source
