"""Labels on a map that cover neither each other nor the areas."""

from itertools import product

import numpy as np
import shapely
from matplotlib.axes import Axes

from ctop_models.problem.arrays import Floats
from ctop_report.figures.style import INK, MUTED
from ctop_report.figures.view import View

_FONT = 8.5
_SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)]
_GAPS = (5, 14, 28, 50, 80)  # points between a thing and its label


class Labels:
    def __init__(self, axes: Axes, view: View, inches: float, shapes: list[shapely.Geometry]) -> None:
        self.axes, self.view = axes, view
        self.per_point = 2 * view.half_width / (inches * 72)
        self.taken = [shape.buffer(3 * self.per_point) for shape in shapes]

    def name_area(self, text: str, anchors: Floats) -> None:
        """With a line to whichever of `anchors` has room nearest, the first for choice."""
        if found := self._free_place(len(text) * 1.1, anchors, _GAPS):
            self.axes.plot(*np.array(found).T, color=INK, linewidth=0.6)
            self._write(text, found[1], color=INK, fontweight="bold")

    def name_airport(self, text: str, point: Floats) -> bool:
        """Whether there was room right beside it."""
        if found := self._free_place(len(text), point[None], (3,)):
            self._write(text, found[1], color=MUTED)
        return bool(found)

    def _free_place(
        self, letters: float, anchors: Floats, gaps: tuple[int, ...]
    ) -> tuple[Floats, Floats] | None:
        half = np.array([0.32 * letters + 0.2, 0.65]) * _FONT * self.per_point
        gap, anchor, side = map(np.array, zip(*product(gaps, anchors, _SIDES), strict=True))
        centre = anchor + side * (half + gap[:, None] * self.per_point / np.hypot(*side.T)[:, None])
        boxes = shapely.box(*(centre - half).T, *(centre + half).T)
        free = self.view.shows(centre - half) & self.view.shows(centre + half)
        free[shapely.STRtree(self.taken).query(boxes, "intersects")[0]] = False
        if not free.any():
            return None
        self.taken.append(boxes[first := free.argmax()])
        return anchor[first], centre[first]

    def _write(self, text: str, centre: Floats, **font: str) -> None:
        box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
        self.axes.text(
            centre[0], centre[1], text, font, ha="center", va="center_baseline", size=_FONT, bbox=box
        )
