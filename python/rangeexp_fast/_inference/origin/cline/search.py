"""Finds the origin whose distances best explain a cline.

Every method minimises |W (values − slope · distances)|² for some matrix W that removes constants.
Given an origin the slope is linear, so the best origin is the one whose W · distances points most
nearly along W · values. We call that projection the *agreement*: its square is the sum of squares
explained, and it is positive where the slope is.
"""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline.scatter import Scatter
from rangeexp_fast._inference.origin.search_area import OpenArea, SearchArea


@dataclass(frozen=True, eq=False)
class Objective:
    """``whitener`` is W, with a column per population; ``target`` is W · values."""

    whitener: Floats
    target: Floats

    def directions(self, distances: Floats) -> Floats:
        """W · distances at length 1, or 0 for a place that is equally far from all populations."""
        first = distances[..., :1]
        whitened = (distances - first) @ self.whitener.T
        length = np.sqrt(np.einsum("...i,...i", whitened, whitened))[..., None]
        rounding = 1e-12 * first * np.linalg.norm(self.whitener)
        return np.asarray(whitened / np.where(length > rounding, length, np.inf))

    def agreement(self, distances: Floats) -> Floats:
        return self.directions(distances) @ self.target

    def surface(self, area: SearchArea) -> Floats:
        """The agreement in each cell of the grid; NaN where a cell is no candidate."""
        cells = area.cells
        surface = np.full(area.grid.shape, np.nan)
        chunks = 1 + len(cells) * len(area.xy) // tuning.SURFACE_VALUES_AT_ONCE
        for chunk in np.array_split(np.arange(len(cells)), chunks):
            surface.flat[cells[chunk]] = self.agreement(area.distances(chunk))
        return surface


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best place, its distance from each population, and the surface it tops."""

    place: Floats
    distances: Floats
    agreement: float
    surface: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """An objective, its sum of squares with nothing fitted, its optimum, and the cline's errors."""

    objective: Objective
    total: float
    optimum: Optimum
    scatter: Scatter


def find_optimum(objective: Objective, area: SearchArea) -> Optimum | None:
    """Scan the grid; in the open, climb from its highest peaks and from the best populations.

    None if the slope is positive nowhere.
    """
    surface = objective.surface(area)
    if isinstance(area, OpenArea):
        places = _climb(objective, area, _starts(objective, area, surface))
        distances = area.distances_from(places)
    else:
        best = np.nanargmax(surface, keepdims=True).ravel()
        places = area.grid.centres(best)
        distances = area.distances(np.searchsorted(area.cells, best))
    agreement = objective.agreement(distances)
    top = agreement.argmax()
    if not agreement[top] > 1e-9 * np.linalg.norm(objective.target):
        return None
    return Optimum(places[top], distances[top], float(agreement[top]), surface)


def _starts(objective: Objective, area: OpenArea, surface: Floats) -> Floats:
    padded = np.pad(surface, 1, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
    peaks = np.flatnonzero(surface >= around)
    peaks = peaks[np.argsort(-surface.flat[peaks])[: tuning.CLIMBING_STARTS]]
    # The surface has a cusp at each population, which may be too narrow for the grid.
    sampled = np.unique(area.grid.unwrapped(area.xy[area.grid.covers(area.xy)]), axis=0)
    best = np.argsort(-objective.agreement(area.distances_from(sampled)))[: tuning.CLIMBING_STARTS]
    return np.concatenate([area.grid.centres(peaks), sampled[best]])


def _climb(objective: Objective, area: OpenArea, places: Floats) -> Floats:
    """A pattern search from all starts at once. It needs no gradient, which a cusp lacks."""
    grid = area.grid
    low, high = np.array(grid.bounds[:2]), np.array(grid.bounds[2:])
    places, reach = places.copy(), np.ones(len(places))
    for step in range(tuning.MOST_CLIMBING_STEPS):
        live = np.flatnonzero(reach > tuning.CLIMBING_TOLERANCE_CELLS)
        if not len(live):
            break
        # The spokes turn at each step, so that some point along any narrow ridge.
        angles = 2 * np.pi * (np.arange(24) + step * 0.382) / 24
        spokes = np.stack([np.cos(angles), np.sin(angles)], -1)
        pattern = np.concatenate([np.zeros((1, 2)), spokes]) * grid.step
        tried = grid.unwrapped(places[live, None] + reach[live, None, None] * pattern)
        tried = np.clip(tried, low, high)
        agreement = objective.agreement(area.distances_from(tried.reshape(-1, 2)))
        best = agreement.reshape(len(live), -1).argmax(axis=1)
        places[live] = tried[np.arange(len(live)), best]
        reach[live] = np.minimum(reach[live] * np.where(best == 0, 0.5, 1.3), 2)
    return places
