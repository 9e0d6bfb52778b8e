"""A fitted origin in words, with no more digits than its 95% region allows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.geometry import distance, greatest_distance
from rangeexp_fast._geography.grid import Bounds, longitude_span
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.rings import polygons
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.results.origin_fit import OriginFit

_OUTLINE_POINTS = 400
_NAMED = 3
_CLEAR_LEAD = 2
_PATHS = {"land": "over land", "sea": "by sea", "map": "within the map given"}


@dataclass(frozen=True)
class RegionWords:
    """For the terminal and the report. Of a withheld fit, show nothing that gives its place."""

    fit: OriginFit

    @property
    def summary(self) -> str:
        """As in ``a region about 250 km across, near Longreach``."""
        if self.fit.region_is_open:
            return f"a region at least {self._length(self._width)} across, {self._samples}"
        return f"a region about {self._length(self._width)} across, {self._samples}"

    @property
    def extent(self) -> str:
        """As in ``21.9°S to 24.0°S and 140.6°E to 143.0°E; 41,000 km²``, rounded outwards."""
        steps = np.reshape(self._bounds, (2, 2)) / self._step
        (west, south), (east, north) = (
            np.array([np.floor(steps[0]), np.ceil(steps[1])]) * self._step
        )
        x = f"{self._coordinate(west, 0)} to {self._coordinate(east, 0)}"
        y = f"{self._coordinate(south, 1)} to {self._coordinate(north, 1)}"
        if not self.fit.geographic:
            where, unit = f"x = {x} and y = {y}", "square units"
        else:
            where, unit = f"{y} and {x}" if east - west < 355 else f"{y} at any longitude", "km²"
        pieces = len(polygons(self.fit.region))
        # The date line cuts one piece in two.
        pieces -= self.fit.geographic and self._bounds.east > 180
        return (
            f"{where}; {two_digits(self.fit.region_area)} {unit}"
            + (f" in {pieces} pieces" if pieces > 1 else "")
            + ("; it may go on beyond the area searched" if self.fit.region_is_open else "")
        )

    @property
    def point(self) -> str:
        """The estimate itself."""
        x, y = (self._coordinate(value, axis) for axis, value in enumerate(self.fit.xy))
        place = f"{y} {x}" if self.fit.geographic else f"x = {x}, y = {y}"
        return f"{place}, or further out" if self.fit.at_edge else place

    @property
    def paths(self) -> str:
        """What distances were measured along."""
        if self.fit.paths == "straight":
            return "great circles" if self.fit.geographic else "straight lines"
        return f"least-cost paths {_PATHS[self.fit.paths]}"

    @property
    def misfit(self) -> str:
        """Empty for a method that has none."""
        if self.fit.misfit is None:
            return ""
        return (
            f"{self.fit.misfit:.0%} of the genetic structure is explained neither by one wave nor "
            f"by noise; one origin is rejected above {tuning.MOST_MISFIT:.0%}, or if the "
            "populations fall into two groups that differ more than a wave explains"
        )

    @property
    def paths_compared(self) -> str:
        """Empty unless both straight lines and paths over land were tried."""
        if not (tried := self.fit.paths_compared):
            return ""
        lead = -min(tried.values())
        if lead < _CLEAR_LEAD:
            return "paths over land and straight lines fit about equally well"
        ranked = ["paths over land", "straight lines"][:: 1 if tried["land"] == 0 else -1]
        return f"{' fit better than '.join(ranked)}, by {lead:,.0f} in log-likelihood"

    @cached_property
    def _outline(self) -> Floats:
        return np.concatenate([*self.fit.region, [self.fit.xy]])

    @cached_property
    def _width(self) -> float:
        points = self._outline[:: 1 + len(self._outline) // _OUTLINE_POINTS]
        return greatest_distance(points, self.fit.geographic)

    @cached_property
    def _bounds(self) -> Bounds:
        (west, south), (east, north) = self._outline.min(axis=0), self._outline.max(axis=0)
        if self.fit.geographic:
            west, east = longitude_span(self._outline[:, 0])
        return Bounds(west, south, east, north)

    @cached_property
    def _step(self) -> float:
        """The power of ten that coordinates are rounded to: 5 to 50 of them span the region."""
        west, south, east, north = self._bounds
        size = max(east - west, north - south) or np.ptp(self.fit.surface.y) / 100
        step = 10.0 ** math.floor(math.log10(size / 5))
        return min(step, 10) if self.fit.geographic else step

    def _coordinate(self, value: float, axis: int) -> str:
        decimals = max(0, -round(math.log10(self._step)))
        value = round(value / self._step) * self._step
        if not self.fit.geographic:
            return f"{value:.{decimals}f}"
        value = (value + 180) % 360 - 180
        side = ("EW", "NS")[axis][value < 0] if round(value, decimals) % 180 else ""
        return f"{abs(value):.{decimals}f}°{side}"

    def _length(self, value: float) -> str:
        return f"{two_digits(value)} {'km' if self.fit.geographic else 'units'}"

    @property
    def _samples(self) -> str:
        """The sampled populations in the region, or else the nearest to it."""
        fit = self.fit
        axes = Places(self._outline, fit.geographic).axes
        xy = np.column_stack([fit.table[axis] for axis in axes])
        order = np.argsort(distance(xy, np.array(fit.xy), fit.geographic), kind="stable")
        if inside := [fit.populations[i] for i in order if fit.region_contains(*xy[i])]:
            every = len(inside) == len(xy)
            return f"which holds {'every population in the fit' if every else _listed(inside)}"
        away = np.array([distance(place, self._outline, fit.geographic).min() for place in xy])
        order = np.argsort(away, kind="stable")[:_NAMED]
        typical = np.median(distance(xy, np.array(fit.xy), fit.geographic))
        if near := [fit.populations[i] for i in order if away[i] <= typical / 10]:
            return f"near {_listed(near)}"
        return (
            f"{self._length(away.min())} from {fit.populations[order[0]]}, the nearest population"
        )


def two_digits(value: float) -> str:
    """To two significant digits, without an exponent."""
    rounded = float(f"{value:.2g}")
    return f"{rounded / 1e6:,.15g} million" if rounded >= 1e6 else f"{rounded:,.15g}"


def _listed(names: list[str]) -> str:
    if len(names) == 1 or len(names) > _NAMED:
        return name_some(names, _NAMED)
    return f"{', '.join(names[:-1])} and {names[-1]}"
