"""A chart is a few panels and one legend. A page reflows the panels; a figure puts them in a grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

PANEL_INCHES = 5.0  # at a phone's width, 10-point text is then 10 pixels high


@dataclass(frozen=True)
class Key:
    """An entry of the legend, and the look of what it stands for."""

    label: str
    colour: str  # empty for a label alone
    shape: Literal["fill", "hatch", "line", "marker"] = "fill"
    dashes: tuple[float, ...] = ()
    width: float = 1.5
    marker: str = ""
    group: str | None = None  # a page can hide all that is in a group

    @property
    def style(self) -> dict[str, Any]:
        if self.shape == "fill":
            return {"facecolor": self.colour, "linewidth": 0}
        if self.shape == "hatch":
            return {"facecolor": self.colour, "linewidth": 0, "hatch": "////", "edgecolor": "white"}
        dashes = (0, self.dashes) if self.dashes else "-"
        line = {"color": self.colour or "none", "linewidth": self.width, "gid": self.group}
        marker = {"marker": self.marker, "markersize": 5} if self.marker else {}
        return line | marker | {"linestyle": dashes if self.shape == "line" else "none"}

    def handle(self) -> Artist:
        return Patch(**self.style) if self.shape in ("fill", "hatch") else Line2D([], [], **self.style)


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]
    height: float = 2.5  # inches
    margins: tuple[float, float] = (0.75, 0.5)  # inches left of the axes, and below


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    panels: Sequence[Panel]
    keys: Sequence[Key] = field(default_factory=list)
