"""A probability for each candidate cell, and from it a point and a 95% region."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator
from scipy.spatial import KDTree

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.geometry import embed
from rangeexp_fast._geography.places import to_degrees
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline.region import relative_cell_areas
from rangeexp_fast._inference.origin.search_area import HabitatArea, OpenArea, SearchArea


def log_prior(area: SearchArea, extent: float) -> Floats:
    """The log density of the origin before any genotype is seen, by candidate.

    It is flat over a range that the user declared. Otherwise the samples are the only sign of
    where the species lives, and it fades away from them, slowly enough for the data to overrule.
    """
    if isinstance(area, HabitatArea) and area.whole_range is not None:
        return np.zeros(len(area.cells))
    chunks = np.array_split(np.arange(len(area.cells)), 1 + len(area.xy) // 10)
    nearest = np.concatenate([area.distances(chunk).min(axis=1) for chunk in chunks]) / extent
    return np.asarray(
        -1.5 * np.log1p((np.maximum(nearest - tuning.PRIOR_REACH, 0) / tuning.PRIOR_FADING) ** 2)
    )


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
    weights = np.exp(log_density - log_density.max())
    weights *= relative_cell_areas(area.grid).flat[area.cells]
    return np.asarray(weights / weights.sum())


def most_probable(
    area: SearchArea, log_density: Floats, level: float = tuning.COVERAGE
) -> Integers:
    """The candidates of highest density that together hold this much probability."""
    order = np.argsort(-log_density, kind="stable")
    held = np.cumsum(probabilities(area, log_density)[order])
    return order[: np.searchsorted(held, level) + 1]


def covers_most(area: SearchArea, log_density: Floats) -> bool:
    """Whether the 95% region is over half of the search area, or holds nearly all its populations.

    In the second case it is only the far-off places that are ruled out, and by the prior.
    """
    inside = most_probable(area, log_density)
    sizes = relative_cell_areas(area.grid).flat[area.cells]
    geographic = area.grid.geographic
    cells = KDTree(embed(area.grid.centres(area.cells), geographic), balanced_tree=False)
    _, nearest = cells.query(embed(area.xy, geographic))
    # A population beyond the user's bounds is in no region.
    within = np.isin(nearest, inside) & area.grid.covers(area.xy)
    return bool(sizes[inside].sum() > sizes.sum() / 2 or within.mean() >= tuning.NEARLY_ALL)


def outline(area: SearchArea, log_density: Floats) -> tuple[Floats, ...]:
    """The rings around the 95% region."""
    least = log_density[most_probable(area, log_density)[-1]]
    # The last cell in is inside by a margin, so that a region of one cell still has an area.
    field = np.clip(least - 0.1 - log_density, -3, 3)
    return rings.trace(area.grid, np.nan_to_num(on_grid(area, field), nan=3))


def mean_place(area: SearchArea, log_density: Floats, power: float) -> tuple[Floats, Floats]:
    """The mean of the density raised to this power, and its distance from each population.

    In a habitat, or if it falls between pieces of the 95% region, it is moved to the nearest cell
    of that region.
    """
    grid = area.grid
    points = embed(grid.centres(area.cells), grid.geographic)
    mean = probabilities(area, power * log_density) @ points
    away = ((points - mean) ** 2).sum(axis=1)
    inside = most_probable(area, log_density)
    nearest = inside[away[inside].argmin(keepdims=True)]
    if isinstance(area, OpenArea) and away.argmin() == nearest[0]:
        place = grid.unwrapped(to_degrees(mean)) if grid.geographic else mean
        return place, area.distances_from(place)
    return grid.centres(area.cells[nearest])[0], area.distances(nearest)[0]


def on_grid(area: SearchArea, values: Floats) -> Floats:
    """Values by candidate as rows and columns, with NaN where a cell is no candidate."""
    surface = np.full(area.grid.shape, np.nan)
    surface.flat[area.cells] = values
    return surface


def _positions(area: SearchArea) -> Integers:
    return np.stack(np.divmod(area.cells, area.grid.columns), axis=-1)
