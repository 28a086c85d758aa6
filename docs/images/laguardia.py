"""The README's picture, from a search and a back-test of `lga-2025-07`: `python -m docs.images.laguardia`."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from ctop_io.inputs import load_inputs
from ctop_report.contents import CHARTS
from ctop_report.figures.chart import COST_KEYS, INK, MUTED, Panel, stacked_rows, value_axis
from ctop_report.figures.loads import AFTER, BEFORE, RATE, finish, step_columns, step_line, steps
from ctop_report.figures.render import draw_chart, own_style, png_of
from ctop_report.plans import rates_by_fca
from ctop_report.tables import Tables
from data_lake.store.source import Source
from tasks.order import PLANNING
from tasks.runner import Study
from tasks.stages.backtest import BACKTEST

POLICIES = {
    "none": "No programme",
    "static": "Never revised",
    "current": "Rule of thumb",
    "revised": "Revised hourly",
}


def picture(source: Source) -> Image.Image:
    tables = Tables(source)
    periods, results = tables.window.periods, tables["backtest_results"].set_index("policy")
    minutes = {f"{part}_minutes": COST_KEYS[part] for part in ("ground", "air")}
    scenarios = CHARTS["scenarios"](tables)

    def rates(axes: Axes) -> None:
        loads = tables["fca_loads"].head(periods)
        steps(axes, loads["before"], BEFORE)
        step_columns(axes, loads["after"], AFTER)
        step_line(axes, rates_by_fca(tables).to_numpy()[0, :periods], RATE)
        finish(axes, tables, periods)

    def waiting(axes: Axes) -> None:
        names = [
            f"{name}: weighted cost {results['total'][policy]:,.0f}" for policy, name in POLICIES.items()
        ]
        rows = results.loc[list(POLICIES), list(minutes)].set_axis(names)
        stacked_rows(axes, rows, minutes, rows.sum(axis=1).max(), decimals=0)
        value_axis(axes.xaxis, "Minutes, on this one day")

    parts = [
        (Panel("1. How capacity may go, from past days", scenarios.panels[0].draw), scenarios.keys),
        (Panel("2. The rates to issue, and the arrivals", rates), [BEFORE, AFTER, RATE]),
        (Panel("3. How long flights would have waited", waiting), list(minutes.values())),
    ]
    with own_style():
        figure = Figure(figsize=(13, 4.7), layout="constrained")
        title = f"Arrivals at New York LaGuardia, {tables.case.date:%-d %B %Y}"
        figure.suptitle(title, x=0.005, ha="left", color=INK, size=13, weight="bold")
        note = (
            "Real flights (US Bureau of Transportation Statistics). Capacities are estimated. Times are UTC."
        )
        figure.text(0.995, 0.955, note, ha="right", color=MUTED, size=9)
        for part, (panel, keys) in zip(figure.subfigures(1, 3), parts, strict=True):
            draw_chart(part, [panel], keys, 1, 3)
        return Image.open(io.BytesIO(png_of(figure, dpi=120))).convert("RGB").quantize(255)


if __name__ == "__main__":
    study = Study.ingested(load_inputs("lga-2025-07")).after(*PLANNING, BACKTEST)
    picture(study).save(Path(__file__).with_suffix(".png"), optimize=True)
