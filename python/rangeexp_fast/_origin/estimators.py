"""The methods: each turns a cline into an origin."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._origin.clines import Cline
from rangeexp_fast._origin.scatter import Scatter, ScatterModel
from rangeexp_fast._origin.search import Objective, Optimum, find_optimum
from rangeexp_fast._origin.search_area import SearchArea

_REWEIGHTINGS = 2


@dataclass(frozen=True, eq=False)
class Estimate:
    """An objective, its sum of squares with nothing fitted, its optimum, and the cline's errors."""

    objective: Objective
    total: float
    optimum: Optimum
    scatter: Scatter


def least_squares(cline: Cline, fst: Floats, area: SearchArea) -> Estimate | None:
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


def generalised_least_squares(cline: Cline, fst: Floats, area: SearchArea) -> Estimate | None:
    """Weight the cline by its sampling noise and its misfit, estimated in turn with the origin."""
    model = ScatterModel(cline, fst, area.xy)
    optimum = find_optimum(_own_objective(cline), area)
    for _ in range(_REWEIGHTINGS):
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
