"""A probability for each candidate cell, and from it a point."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.geometry import KM_PER_DEGREE, embed, greatest_distance, normalised
from rangeexp_fast._geography.places import EARTH_RADIUS_KM, to_degrees
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.contours import Contour
from rangeexp_fast._inference.origin.search_area import OpenArea, SearchArea


def spread_over(area: SearchArea, candidates: Integers, count: int) -> Integers:
    """About so many of these candidates, evenly spaced: the most central of each square."""
    position = _positions(area)[candidates]
    side = max(int(np.sqrt(len(candidates) / count)), 1)
    while True:
        square, within = np.divmod(position, side)
        order = np.argsort(((within - (side - 1) / 2) ** 2).sum(axis=1), kind="stable")
        _, first = np.unique((square @ (area.grid.columns, 1))[order], return_index=True)
        if len(first) <= 1.5 * count:
            return candidates[order[first]]
        side += 1 + side // 8


def interpolated(area: SearchArea, tried: Integers, values: Floats) -> Floats:
    """Values at the candidates that were tried, carried linearly to all candidates."""
    position = _positions(area)
    # Far corners put every cell within a triangle, and are too far to have weight in it.
    corners = 1000 * max(area.grid.shape) * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    padded = np.r_[values, np.full(4, values.min())]
    found = LinearNDInterpolator(np.r_[position[tried], corners], padded)(position)
    # Rounding can leave a cell on the side of a thin triangle in none.
    if (lost := np.isnan(found)).any():
        found[lost] = NearestNDInterpolator(position[tried], values)(position[lost])
    return np.asarray(found)


def probabilities(area: SearchArea, log_density: Floats) -> Floats:
    """By candidate. They add up to 1."""
    log_density = np.where(area.allowed, log_density, -np.inf)
    weights = np.exp(log_density - log_density.max()) * area.grid.relative_areas.flat[area.cells]
    return np.asarray(weights / weights.sum())


def most_probable(area: SearchArea, log_density: Floats, level: float) -> Integers:
    """The candidates of highest density that together hold this much probability."""
    order = np.argsort(np.where(area.allowed, -log_density, np.inf), kind="stable")
    held = np.cumsum(probabilities(area, log_density)[order])
    return order[: np.searchsorted(held, level) + 1]


def locates_nothing(area: SearchArea, region: Contour) -> bool:
    """Whether a region holds nearly all the populations, or is too large to say anything.

    That is larger than a square as wide as the study, or than half of the search area.
    """
    grid = area.grid
    places = np.unique(normalised(area.xy, grid.geographic), axis=0)
    held = np.mean([rings.encloses(region.region, *place) for place in places])
    cell = np.prod(grid.step * (KM_PER_DEGREE if grid.geographic else 1))
    searched = cell * grid.relative_areas.flat[area.cells[area.allowed]].sum()
    too_large = min(greatest_distance(places, grid.geographic) ** 2, searched / 2)
    return bool(held >= tuning.NEARLY_ALL or region.area > too_large)


def median_place(area: SearchArea, log_density: Floats) -> tuple[Floats, Floats]:
    """The place of least expected distance from the origin, and its distance from each population.

    In a habitat, or if it falls outside the most probable cells, it is moved to the nearest one.
    """
    grid = area.grid
    points = embed(grid.centres(area.cells), grid.geographic)
    probability = probabilities(area, log_density)
    median = probability @ points
    cell = grid.cell_height / (EARTH_RADIUS_KM if grid.geographic else 1)
    for _ in range(tuning.MEDIAN_STEPS):
        # Weiszfeld's iteration. The probability in a cell is not all at its centre.
        weights = probability / np.hypot(np.linalg.norm(points - median, axis=1), cell)
        median = weights @ points / weights.sum()
    away = ((points - median) ** 2).sum(axis=1)
    inside = most_probable(area, log_density, tuning.CONTOURS[1])
    nearest = inside[away[inside].argmin(keepdims=True)]
    if isinstance(area, OpenArea) and away.argmin() == nearest[0]:
        place = grid.unwrapped(to_degrees(median)) if grid.geographic else median
        return place, area.distances_from(place)
    return grid.centres(area.cells[nearest])[0], area.distances(nearest)[0]


def on_grid(area: SearchArea, values: Floats) -> Floats:
    """Values by candidate as rows and columns, with NaN where a cell is no candidate."""
    surface = np.full(area.grid.shape, np.nan)
    surface.flat[area.cells] = values
    return surface


def _positions(area: SearchArea) -> Integers:
    return np.stack(np.divmod(area.cells, area.grid.columns), axis=-1)
