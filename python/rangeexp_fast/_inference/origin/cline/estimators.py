"""The cline methods: each turns a cline into an origin, with a region from resampling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline import region
from rangeexp_fast._inference.origin.cline.scatter import ScatterModel
from rangeexp_fast._inference.origin.cline.search import Estimate, Objective, find_optimum
from rangeexp_fast._inference.origin.clines import Cline, with_control_variate
from rangeexp_fast._inference.origin.estimator import FitSurface, Group, Location
from rangeexp_fast._inference.origin.search_area import SearchArea


@dataclass(frozen=True)
class ClineEstimator:
    """An ``Estimator`` that fits one cline."""

    name: str
    estimate: Callable[[Group, SearchArea], Estimate | None]
    uses_psi: bool = True
    is_for_comparison: bool = True

    def locate(self, group: Group, area: SearchArea, seed: int) -> Location | None:
        estimate = self.estimate(group, area)
        if estimate is None:
            return None
        optimum = estimate.optimum
        loss = region.allowed_loss(estimate, area, np.random.default_rng(seed))
        r_squared = np.maximum(optimum.surface, 0) ** 2 / estimate.total
        probability = region.cell_probabilities(optimum, area, loss)
        sizes = area.grid.relative_areas.flat[area.cells]
        return Location(
            place=optimum.place,
            distances=optimum.distances,
            contours=region.contours(estimate.objective, area, optimum, loss),
            prior=sizes / sizes.sum(),
            r_squared=min(optimum.agreement**2 / estimate.total, 1.0),
            surface=FitSurface(area.grid.x, area.grid.y, r_squared, probability),
            unlocated=region.covers_most(optimum, loss),
            at_edge=bool(area.at_edge(optimum.place)),
        )


def _least_squares(cline: Cline, fst: Floats, area: SearchArea) -> Estimate | None:
    """Minimise the cline's own sum of squares. None if no origin gives a positive slope."""
    objective = _own_objective(cline)
    optimum = find_optimum(objective, area)
    if optimum is None:
        return None
    return Estimate(
        objective,
        cline.total,
        optimum,
        ScatterModel(cline, fst, area.xy).about(optimum.distances),
    )


def _generalised_least_squares(group: Group, area: SearchArea) -> Estimate | None:
    """Weight ψ by its sampling noise and its misfit, estimated in turn with the origin."""
    cline = with_control_variate(group.psi, group.heterozygosity_lost)
    model = ScatterModel(cline, group.fst, area.xy)
    optimum = find_optimum(_own_objective(cline), area)
    for _ in range(tuning.REWEIGHTINGS):
        if optimum is None:
            return None
        scatter = model.about(optimum.distances)
        objective = Objective(scatter.whitener, scatter.whitener @ cline.values)
        optimum = find_optimum(objective, area)
    total = float(objective.target @ objective.target)
    return Estimate(objective, total, optimum, scatter) if optimum else None


def _own_objective(cline: Cline) -> Objective:
    sizes, axes = np.linalg.eigh(cline.weights)
    whitener = (axes[:, 1:] * np.sqrt(np.maximum(sizes[1:], 0))).T
    return Objective(whitener, whitener @ cline.values)


GLS = ClineEstimator("gls", _generalised_least_squares)
TDOA = ClineEstimator("tdoa", lambda group, area: _least_squares(group.psi, group.fst, area))
HETEROZYGOSITY = ClineEstimator(
    "heterozygosity",
    lambda group, area: _least_squares(group.heterozygosity_lost, group.fst, area),
    uses_psi=False,
)
