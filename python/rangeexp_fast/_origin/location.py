"""Where a method puts the origin, in a form that all methods share."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._origin import region
from rangeexp_fast._origin.estimators import Estimate
from rangeexp_fast._origin.origin_fit import FitSurface
from rangeexp_fast._origin.search_area import SearchArea


@dataclass(frozen=True, eq=False)
class Location:
    """The attributes that ``OriginFit`` also has mean the same.

    Attributes:
        place: The origin, in the coordinates of the search area's grid.
        distances: From the origin to each population.
        fits: Whether the test of fit was passed, or was not made.
        disagreeing: Positions among the search area's populations.
        log_likelihood: Comparable between fits of the same data along different paths.
    """

    place: Floats
    distances: Floats
    region: tuple[Floats, ...]
    r_squared: float
    surface: FitSurface
    unlocated: bool
    at_edge: bool
    misfit: float | None = None
    fits: bool = True
    disagreeing: tuple[int, ...] = ()
    log_likelihood: float = 0.0


def cline_location(estimate: Estimate | None, area: SearchArea, seed: int) -> Location | None:
    """The optimum of a cline method, with the region that resampling gives it."""
    if estimate is None:
        return None
    optimum = estimate.optimum
    loss = region.allowed_loss(estimate, area, np.random.default_rng(seed))
    r_squared = np.maximum(optimum.surface, 0) ** 2 / estimate.total
    probability = region.cell_probabilities(optimum, area, loss)
    return Location(
        place=optimum.place,
        distances=optimum.distances,
        region=region.outline(estimate.objective, area, optimum, loss),
        r_squared=min(optimum.agreement**2 / estimate.total, 1.0),
        surface=FitSurface(area.grid.x, area.grid.y, r_squared, probability),
        unlocated=region.covers_most(optimum, loss),
        at_edge=bool(area.at_edge(optimum.place)),
    )
