"""The terms of the composite likelihood, for every cell of the search area.

Shared drift and the cline read the same data, and neither is a true likelihood.
So each counts by a weight, which is calibrated on simulations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline import region
from rangeexp_fast._inference.origin.cline.estimators import GLS
from rangeexp_fast._inference.origin.drift import posterior
from rangeexp_fast._inference.origin.drift.calibration import Wave
from rangeexp_fast._inference.origin.drift.likelihood import DriftFit
from rangeexp_fast._inference.origin.drift.observed import DriftMatrix, LocationClusters
from rangeexp_fast._inference.origin.drift.paths import Paths
from rangeexp_fast._inference.origin.estimator import Group
from rangeexp_fast._inference.origin.search_area import SearchArea


class ClineFit(NamedTuple):
    log_likelihood: Floats
    r_squared: float


@dataclass(frozen=True, eq=False)
class Terms:
    """``values`` has a row for each of ``TERMS``, and ``signs`` a value for each of ``SIGNS``."""

    values: Floats
    signs: Floats
    clusters: LocationClusters
    drift: DriftFit


def fit_cline(group: Group, area: SearchArea, seed: int) -> ClineFit | None:
    """That of the method ``gls``, with the long tails of Student's t. None without a slope.

    It is scaled to fall to 0.05 of its peak at the outline of that method's 95% region.
    """
    estimate = GLS.estimate(group, area)
    if estimate is None:
        return None
    loss = region.allowed_loss(estimate, area, np.random.default_rng(seed))
    excess = region.excess_squares(estimate.optimum, loss).flat[area.cells]
    power = estimate.scatter.freedom / 2 + 1
    log_likelihood = -power * np.log1p(excess * ((1 - tuning.COVERAGE) ** (-1 / power) - 1))
    return ClineFit(log_likelihood, min(estimate.optimum.agreement**2 / estimate.total, 1))


def terms_of(group: Group, area: SearchArea, cline: ClineFit, wave: Wave) -> Terms:
    clusters = LocationClusters.of(area.xy, area.grid.geographic)
    of_centres = area.of_populations(clusters.centres)
    matrix = DriftMatrix.of(group.scan, group.members, clusters.shares)
    drift = DriftFit(matrix, clusters, Paths(of_centres), wave)
    away = of_centres.distances(np.arange(len(area.cells))).min(axis=1) / drift.extent
    # The samples stand in for a range that is unknown or vast. Among them the prior is flat.
    nearness = -np.log1p((away / wave.prior_reach) ** 4) / 2 * (not area.range_ends_nearby)
    by_drift = _refined(drift, area, nearness + cline.log_likelihood / 2)

    own = np.diag(matrix.drift)
    in_common = (matrix.drift - np.diag(own)).max(axis=1).sum() / max(own.sum(), 1e-30)
    unexplained = max(1 - cline.r_squared, tuning.LEAST_UNEXPLAINED)
    # Each is about 0 in a usual study: half in common, a quarter unexplained, and ten places.
    signs = [1, min(in_common, 1) - 0.5, -np.log10(4 * unexplained), np.log10(len(own) / 10)]
    values = [by_drift, -np.log1p(-by_drift), cline.log_likelihood, nearness]
    return Terms(np.array(values), np.array(signs), clusters, drift)


def _refined(drift: DriftFit, area: SearchArea, others: Floats) -> Floats:
    """The log likelihood of shared drift, less its highest.

    It is costly, so is fitted at some cells, and then at more where the origin may roughly be.
    """
    likely = np.flatnonzero(area.allowed)
    for level in (*tuning.REFINEMENTS, 1):
        spread = posterior.spread_over(area, likely, tuning.CELLS_A_ROUND)
        if len(fresh := np.setdiff1d(spread, drift.candidates)):
            drift.add(fresh)
        by_drift = posterior.interpolated(area, drift.candidates, drift.log_likelihoods())
        likely = posterior.most_probable(area, others + by_drift / 2, level)
    return np.asarray(by_drift - by_drift.max())
