"""A fitted origin in words, with no more digits than its 95% region allows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import listed_in_words
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.geometry import compass_point, distance, greatest_distance
from rangeexp_fast._geography.grid import Bounds, longitude_span
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.rings import polygons
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._inference.verdict import percent

_PATHS = {"land": "over land", "sea": "by sea", "map": "within the map given"}


@dataclass(frozen=True)
class RegionWords:
    """For the terminal and the report. Of a withheld fit, show nothing that gives its place."""

    fit: OriginFit

    def headline(self, dissenting: OriginFit | None = None) -> str:
        """What the data support. ``dissenting`` is the default method's fit, if it disagrees."""
        fit, finding = self.fit, self.fit._finding
        whose = f" of {fit.name}" if fit.name else ""
        if not finding.shows_surface:
            return f"No origin{whose} is given: {fit.withheld_reason}"
        assumed = ", if an expansion is assumed" if fit.assumed else ""
        clauses = [f"Origin{whose}{assumed}: {self.where}"]
        if fit.withheld:
            clauses.append(f"no single point is given, because {fit.withheld_reason}")
        if fit.misfit is None:
            clauses.append(f"the method {fit.method} makes no test of fit")
        if dissenting and dissenting._finding.shows_surface:
            clauses.append(
                f"the default method disagrees, and has it {RegionWords(dissenting).where}"
            )
        elif dissenting:
            clauses.append(f"the default method gives none, because {dissenting.withheld_reason}")
        return "; ".join(clauses)

    @property
    def where(self) -> str:
        """The 95% region if that is small, and otherwise the most probable side."""
        extent = greatest_distance(self._places, self.fit.geographic)
        is_small = self._width < tuning.SMALL_REGION * extent and not self.fit.region_is_open
        return f"in {self.summary}" if is_small and not self.fit.unlocated else self._side

    @property
    def nearest(self) -> str:
        """As in ``Longreach (62%) and Winton (30%)``."""
        return listed_in_words([f"{n} ({percent(p)})" for n, p in self._likely_nearest.items()])

    @property
    def named(self) -> list[str]:
        """The populations that ``nearest`` and ``summary`` name."""
        return [*self._likely_nearest, *self._samples[1][: tuning.POPULATIONS_NAMED]]

    @property
    def _likely_nearest(self) -> dict[str, float]:
        likely = list(self.fit.nearest.items())[: tuning.POPULATIONS_NAMED]
        return {name: p for name, p in likely if p >= 1 - tuning.SUREST}

    @property
    def contours(self) -> str:
        """As in ``50% within 8,000 km², 80% within 19,000 km²``."""
        unit = "km²" if self.fit.geographic else "square units"
        inner = self.fit.contours[:-1]
        return ", ".join(f"{c.probability:.0%} within {two_digits(c.area)} {unit}" for c in inner)

    @property
    def candidates(self) -> str:
        """Each one's probability, and how far the best leads. Empty without candidates."""
        if not (ranked := sorted(self.fit.candidates.items(), key=lambda each: -each[1])):
            return ""
        (first, best), (second, next_best), *_ = ranked
        most = 1 / (1 - tuning.SUREST)
        factor = f"over {most:.0f}" if best > most * next_best else two_digits(best / next_best)
        each = ", ".join(f"{name} {percent(p)}" for name, p in ranked)
        return f"{each}; the Bayes factor of {first} against {second} is {factor}"

    @property
    def _side(self) -> str:
        """The half of the sampled range that faces the origin, or its middle if that is surer."""
        fit = self.fit
        x, y = self._places.T
        west, east = longitude_span(x) if fit.geographic else (x.min(), x.max())
        middle = np.array([west + east, y.min() + y.max()]) / 2

        def offsets(x: Floats, y: Floats) -> NDArray[np.complex128]:
            """North is real and east imaginary, so that the angle is a bearing."""
            across = x - middle[0]
            if fit.geographic:
                across = ((across + 180) % 360 - 180) * np.cos(np.radians(middle[1]))
            return np.asarray(y - middle[1] + 1j * across)

        cells, samples = offsets(*np.meshgrid(fit.surface.x, fit.surface.y)), offsets(x, y)
        probability = np.nan_to_num(fit.surface.probability)
        # Half of the probability is on either side of this place, along each axis.
        median = np.array([_median(part, probability) for part in (cells.real, cells.imag)])
        bearing = 45 * round(np.degrees(np.arctan2(median[1], median[0])) / 45)
        turn = np.exp(-1j * np.radians(bearing))
        held = float(probability[(cells * turn).real > 0].sum())
        beyond = probability[(cells * turn).real > (samples * turn).real.max()].sum()
        within = "in or beyond" if beyond > tuning.OFTEN_BEYOND * held else "in"
        side = f"{within} the {compass_point(bearing)} of"
        if (central := probability[np.abs(cells) < np.abs(samples).max() / 2].sum()) > held:
            side, held = "in the middle of", float(central)
        if held < tuning.CLEAR_LEAD / (1 + tuning.CLEAR_LEAD):
            return "on no clear side of the sampled range"
        return f"{side} the sampled range (probability {percent(held)})"

    @cached_property
    def _places(self) -> Floats:
        axes = Places(self._outline, self.fit.geographic).axes
        return np.column_stack([self.fit.table[axis] for axis in axes])

    @property
    def summary(self) -> str:
        """As in ``a region about 250 km across, near Longreach``."""
        if self.fit.region_is_open:
            return f"a region at least {self._length(self._width)} across, {self._samples[0]}"
        return f"a region about {self._length(self._width)} across, {self._samples[0]}"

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
        share = f"{self.fit.misfit:.0%}"
        return f"{share} of the genetic structure is explained neither by one wave nor by noise"

    @property
    def paths_compared(self) -> str:
        """Empty unless both straight lines and paths over land were tried."""
        if not (tried := self.fit.paths_compared):
            return ""
        lead = -min(tried.values())
        if lead < tuning.CLEAR_LOG_LIKELIHOOD:
            return "paths over land and straight lines fit about equally well"
        ranked = ["paths over land", "straight lines"][:: 1 if tried["land"] == 0 else -1]
        return f"{' fit better than '.join(ranked)}, by {lead:,.0f} in log-likelihood"

    @cached_property
    def _outline(self) -> Floats:
        return np.concatenate([*self.fit.region, [self.fit.xy]])

    @cached_property
    def _width(self) -> float:
        points = self._outline[:: 1 + len(self._outline) // tuning.OUTLINE_POINTS]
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
    def _samples(self) -> tuple[str, list[str]]:
        """The populations in the region, or else the nearest to it: in words, and listed."""
        fit, xy = self.fit, self._places
        order = np.argsort(distance(xy, np.array(fit.xy), fit.geographic), kind="stable")
        if inside := [fit.populations[i] for i in order if fit.region_contains(*xy[i])]:
            some = listed_in_words(inside, tuning.POPULATIONS_NAMED)
            held = "every population in the fit" if len(inside) == len(xy) else some
            return f"which holds {held}", inside
        away = np.array([distance(place, self._outline, fit.geographic).min() for place in xy])
        order = np.argsort(away, kind="stable")[: tuning.POPULATIONS_NAMED]
        typical = np.median(distance(xy, np.array(fit.xy), fit.geographic))
        if near := [fit.populations[i] for i in order if away[i] <= typical / 10]:
            return f"near {listed_in_words(near)}", near
        nearest = fit.populations[order[0]]
        return f"{self._length(away.min())} from {nearest}, the nearest population", [nearest]


def two_digits(value: float) -> str:
    """To two significant digits, without an exponent."""
    rounded = float(f"{value:.2g}")
    return f"{rounded / 1e6:,.15g} million" if rounded >= 1e6 else f"{rounded:,.15g}"


def _median(values: Floats, probability: Floats) -> float:
    order = np.argsort(values, axis=None)
    return float(values.flat[order[np.searchsorted(np.cumsum(probability.flat[order]), 0.5)]])
