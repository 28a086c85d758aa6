"""Draws the README's picture from a real study of `demo`. Run it as `python -m docs.images.demo`."""

import io
from pathlib import Path

from matplotlib.figure import Figure, SubFigure
from PIL import Image

from ctop_io.inputs import load_inputs
from ctop_report.answer import verdict
from ctop_report.contents import CHARTS
from ctop_report.figures.chart import INK
from ctop_report.figures.map import GIVEN_UP
from ctop_report.figures.render import draw_chart, own_style, png_of
from ctop_report.tables import Tables
from tasks.stages.catalogue import PLANNING
from tasks.stages.memory import InMemory

EVALUATIONS = 500_000  # a fixed budget makes the plan repeatable


def _draw(part: SubFigure, tables: Tables, name: str, places: list[int], key_columns: int) -> None:
    chart = CHARTS[name](tables)
    assert chart is not None
    keys = [key for key in chart.keys if key != GIVEN_UP]  # only the map without a programme has it
    draw_chart(part, [chart.panels[place] for place in places], keys, 1, key_columns)


def main() -> None:
    inputs = load_inputs("demo", {"search.evaluations": EVALUATIONS})
    tables = Tables(InMemory.ingested(inputs).after(*PLANNING))
    said = verdict(tables).texts[0]
    loads = tables["fca_loads"]
    relief = (loads["before"] - loads["after"]).groupby(loads["fca"], sort=False).sum().to_numpy()
    with own_style():
        figure = Figure(figsize=(11.5, 6.2), layout="constrained")
        figure.suptitle(f"demo (synthetic data)\n{said}", x=0.008, ha="left", color=INK, size=11)
        left, right = figure.subfigures(1, 2, width_ratios=(5, 6.5))
        _draw(left, tables, "map", [-1], key_columns=2)
        _draw(right, tables, "fca_demand", list((-relief).argsort()[:2]), key_columns=3)
        picture = Image.open(io.BytesIO(png_of(figure, dpi=130)))
    picture.convert("RGB").quantize(255).save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
