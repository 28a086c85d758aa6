"""The stochastic models' costs, side by side."""

from matplotlib.axes import Axes

from ctop_report.figures.chart import Chart, Panel
from ctop_report.figures.style import COST_KEYS, rows_layout, stacked_rows, value_axis
from ctop_report.plans import expected_by, in_model_order
from ctop_report.tables import Tables, needs


@needs("solution_costs")
def models(tables: Tables) -> Chart:
    costs = in_model_order(tables["solution_costs"])
    expected = expected_by(costs, ["model", "information"], list(COST_KEYS))
    widest = expected.sum(axis=1).max()

    def panel(model: str) -> Panel:
        rows = expected.loc[[model]].droplevel(0)

        def draw(axes: Axes) -> None:
            stacked_rows(axes, rows, COST_KEYS, widest)
            value_axis(axes.xaxis, "Expected cost")

        return Panel(model, draw, *rows_layout(len(rows)))

    return Chart(
        "Expected cost of each model",
        "As each model counts it, in whole periods. A model's cost is not that of an allocated plan.",
        [panel(model) for model in costs["model"].unique()],
        list(COST_KEYS.values()),
    )
