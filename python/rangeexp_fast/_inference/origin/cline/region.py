"""The 95% region: every place that fits nearly as well as the best."""

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.grid import Bounds
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline.search import Estimate, Objective, Optimum
from rangeexp_fast._inference.origin.contours import Contour
from rangeexp_fast._inference.origin.search_area import OpenArea, SearchArea


def allowed_loss(estimate: Estimate, area: SearchArea, random: np.random.Generator) -> float:
    """By how much the true origin's sum of squares exceeds the least, in 95% of repeats.

    Each repeat is the fitted cline plus fresh errors, and is fitted over the whole search area.
    """
    objective, optimum = estimate.objective, estimate.optimum
    direction = objective.directions(optimum.distances)
    errors = estimate.scatter.draw(tuning.REGION_REPLICATES, random) @ objective.whitener.T
    targets = optimum.agreement * direction + errors
    rivals = objective.directions(_rival_distances(area, optimum, random))
    truth = np.maximum(targets @ direction, 0)
    best = np.maximum((targets @ rivals.T).max(axis=1), truth)
    return float(np.quantile(best**2 - truth**2, tuning.COVERAGE))


def _rival_distances(area: SearchArea, optimum: Optimum, random: np.random.Generator) -> Floats:
    """Candidates for a resample's optimum: dense near ours, thinner further off, and anywhere."""
    surface = optimum.surface.flat[area.cells]
    ranks = np.r_[
        np.geomspace(1, len(surface), tuning.RIVAL_ORIGINS),
        np.linspace(1, len(surface), tuning.RIVAL_ORIGINS // 4),
    ]
    cells = np.argsort(-surface)[np.unique(ranks.astype(int)) - 1]
    if not isinstance(area, OpenArea):
        return area.distances(cells)
    reach = np.geomspace(1e-3, 10, tuning.RIVAL_ORIGINS)[:, None] * area.grid.step
    near = optimum.place + reach * random.normal(size=reach.shape)
    return np.concatenate(
        [area.distances(cells), area.distances_from(near[area.grid.covers(near)])]
    )


def covers_most(optimum: Optimum, loss: float) -> bool:
    """Whether the region holds over half of the candidate cells."""
    surface = optimum.surface[~np.isnan(optimum.surface)]
    return bool(np.mean(np.maximum(surface, 0) ** 2 >= optimum.agreement**2 - loss) > 0.5)


def excess_squares(optimum: Optimum, loss: float) -> Floats:
    """Each cell's sum of squares above the best cell's, as a multiple of the allowed ``loss``."""
    explained = np.maximum(optimum.surface, 0) ** 2
    return np.asarray((np.nanmax(explained) - explained) / max(loss, 1e-9 * optimum.agreement**2))


def cell_probabilities(optimum: Optimum, area: SearchArea, loss: float) -> Floats:
    """A probability for each cell, which falls with the sum of squares as a normal density would.

    It is scaled so that the outline of the region is where a normal's own 95% region would end.
    """
    weights = (1 - tuning.COVERAGE) ** excess_squares(optimum, loss) * area.grid.relative_areas
    return np.asarray(weights / np.nansum(weights))


def contours(
    objective: Objective, area: SearchArea, optimum: Optimum, loss: float
) -> tuple[Contour, ...]:
    """The widest is the 95% region. The others are where a normal density's would be within it."""
    shares = np.log1p(-np.array(tuning.CONTOURS)) / np.log1p(-tuning.COVERAGE)
    return tuple(
        Contour._of(level, outline(objective, area, optimum, share * loss), area.grid.geographic)
        for level, share in zip(tuning.CONTOURS, shares.tolist(), strict=True)
    )


def outline(
    objective: Objective, area: SearchArea, optimum: Optimum, loss: float
) -> tuple[Floats, ...]:
    """The rings around the places whose sum of squares is within ``loss`` of the least."""
    surface = optimum.surface
    # An exact fit has no loss to allow, but its origin still gets a ring.
    explained = optimum.agreement**2 * (1 - 1e-9) - loss
    if explained <= 0:
        # No slope at all fits well enough, and with no slope any origin does.
        return rings.trace(area.grid, np.where(np.isnan(surface), 1.0, -1.0))
    least = np.sqrt(explained)
    if not isinstance(area, OpenArea):
        return rings.trace(area.grid, np.where(surface >= least, -1.0, 1.0))
    for _ in range(tuning.MOST_ZOOMS):
        closer = _around(area, surface >= least, optimum.place)
        if closer is None:
            break
        area, surface = closer, objective.surface(closer)
    field = least - surface
    # A region narrower than the cells must still hold the origin.
    grid = area.grid
    adjoining = (np.abs(grid.centres() - grid.unwrapped(optimum.place)) < grid.step).all(axis=1)
    field.flat[adjoining] = np.minimum(field.flat[adjoining], -1e-9 * least)
    return rings.trace(grid, field)


def _around(area: OpenArea, inside: Flags, place: Floats) -> OpenArea | None:
    """A finer grid over these cells and the place, unless it would be little finer."""
    grid = area.grid
    points = np.concatenate([grid.centres(np.flatnonzero(inside)), [place]])
    if grid.wraps:
        points[:, 0] -= 360 * np.round((points[:, 0] - place[0]) / 360)
    low, high = points.min(axis=0) - 3 * grid.step, points.max(axis=0) + 3 * grid.step
    limits = np.reshape(grid.bounds, (2, 2)).astype(float)
    if grid.wraps:
        pole = low[1] <= -90 or high[1] >= 90
        if pole or high[0] - low[0] >= 360:
            low[0], high[0] = limits[:, 0]
        else:
            limits[:, 0] = -np.inf, np.inf
    low, high = np.clip([low, high], *limits)
    if np.prod((high - low) / grid.step) > grid.rows * grid.columns / 4:
        return None
    return OpenArea.of(area.xy, Bounds(*low.tolist(), *high.tolist()), grid.geographic)
