"""Results, whether just computed or opened from a lake."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ctop_io.writers.files import write_atomically
from ctop_io.writers.rates import rate_table
from data_lake.store.lake import Lake
from data_lake.store.listing import result_of_run, runs_frame
from data_lake.store.runs import StoredRun, open_stored_run
from data_lake.store.source import Source
from tasks.stages.summary import summary_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """Tables, and the figures drawn from them. `solve`, `evaluate`, `search` and `open_run` each give one."""

    def __init__(self, source: Source) -> None:
        self._source = source

    @property
    def summary(self) -> dict[str, Any]:
        """The headline figures, under the keys of the command's `--json`."""
        source = self._source
        return result_of_run(source) if isinstance(source, StoredRun) else summary_of(source)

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

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes."""
        from ctop_report.figures import figure_names

        return figure_names(self._source)

    def figure(self, name: str) -> "Figure":
        """One of the report's figures, as a Matplotlib figure that shows inline."""
        from ctop_report.figures import figure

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


def open_run(run: str = "latest", *, lake: str | Path | None = None) -> Result:
    """A run of `ctop run`, `compare`, `sweep` or another flow, by its id, a part of that, or `latest`."""
    return Result(open_stored_run(Lake(lake), run))


def list_runs(*, lake: str | Path | None = None) -> pd.DataFrame:
    """The lake's runs, oldest first. The lake is a folder or an fsspec URL; by default, the command's."""
    return runs_frame(Lake(lake))
