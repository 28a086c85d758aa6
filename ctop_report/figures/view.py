"""The part of the globe that a map shows, in a projection centred on it, so that no meridian is a seam."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj

from ctop_models.problem.arrays import Flags, Floats

_LEAST_NM, _MOST_NM = 40, 5000  # from the centre to an edge
_FAR_NM = 9000  # nearer the antipode, neighbouring points are drawn far apart
_STEPS = (0.5, 1, 2, 5, 10, 20, 30, 60)


@dataclass(frozen=True)
class View:
    """Azimuthal equidistant, in nautical miles."""

    longitude: float
    latitude: float
    half_width: float = _MOST_NM
    half_height: float = _MOST_NM

    @cached_property
    def _projection(self) -> pyproj.Proj:
        return pyproj.Proj(proj="aeqd", lon_0=self.longitude, lat_0=self.latitude, R=3440.065)

    def project(self, longitude: Floats, latitude: Floats) -> Floats:
        """A row of x and y for each point."""
        points = np.column_stack(self._projection(longitude, latitude))
        return np.where(np.hypot(*points.T)[:, None] < _FAR_NM, points, np.nan)

    def unproject(self, points: Floats) -> tuple[Floats, Floats]:
        return self._projection(points[:, 0], points[:, 1], inverse=True)

    def shows(self, points: Floats) -> Flags:
        return (np.abs(points[:, 0]) < self.half_width) & (np.abs(points[:, 1]) < self.half_height)

    def graticule(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The meridians and the parallels, by their labels."""
        across = np.linspace(-1, 1, 21)
        grid = np.stack(np.meshgrid(across * self.half_width, across * self.half_height), -1).reshape(-1, 2)
        longitude, latitude = self.unproject(grid)
        longitude = self.longitude + _wrapped(longitude - self.longitude)
        along, up = (np.linspace(v.min() - 0.1, v.max() + 0.1, 200) for v in (longitude, latitude))
        up = up.clip(-90, 90)
        return (
            {_degrees(_wrapped(x), "WE"): self.project(np.full(200, x), up) for x in _round_values(along)},
            {_degrees(y, "SN"): self.project(along, np.full(200, y)) for y in _round_values(up)},
        )


def view_of(areas: Floats, routes: Floats) -> View:
    """All the areas, and most of the routes near them. Both are rows of longitude and latitude."""
    east = np.degrees(np.angle(np.exp(1j * np.radians(areas[:, 0])).mean()))
    first = View(float(east), float(areas[:, 1].mean()))
    corners = np.nan_to_num(first.project(*areas.T))
    low, high = corners.min(axis=0), corners.max(axis=0)
    if len(routes):
        reach = max(0.8 * (high - low).max(), 200)
        bulk = np.quantile(np.nan_to_num(first.project(*routes.T)), [0.02, 0.98], axis=0)
        low, high = bulk[0].clip(low - reach, low), bulk[1].clip(high, high + reach)
    longitude, latitude = (float(value[0]) for value in first.unproject(((low + high) / 2)[None]))
    framed = np.vstack([np.abs(View(longitude, latitude).project(*areas.T)), (high - low) / 2])
    width, height = (1.12 * np.nanmax(framed, axis=0)).clip(_LEAST_NM, _MOST_NM)
    return View(longitude, latitude, max(width, height), max(height, 0.62 * width))


def _wrapped(longitude: Floats) -> Floats:
    return (longitude + 180) % 360 - 180


def _round_values(values: Floats) -> Floats:
    step = next((step for step in _STEPS if np.ptp(values) / step <= 6), _STEPS[-1])
    return np.arange(np.ceil(values[0] / step) * step, values[-1], step)


def _degrees(value: Floats, sides: str) -> str:
    return f"{abs(value):g}\N{DEGREE SIGN}{sides[int(value > 0)] if value % 180 else ''}"
