"""The default method: shared drift and the cline of ψ together, weighed by how well each fits."""

from dataclasses import dataclass, replace

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline import region
from rangeexp_fast._inference.origin.cline.estimators import GLS
from rangeexp_fast._inference.origin.drift import misfit, posterior
from rangeexp_fast._inference.origin.drift.likelihood import DriftFit
from rangeexp_fast._inference.origin.drift.observed import DriftMatrix, LocationClusters
from rangeexp_fast._inference.origin.drift.paths import Paths
from rangeexp_fast._inference.origin.estimator import FitSurface, Group, Location
from rangeexp_fast._inference.origin.search_area import SearchArea


class DriftEstimator:
    """The default ``Estimator``."""

    name = "drift"
    uses_psi = True
    is_for_comparison = False

    def locate(self, group: Group, area: SearchArea, seed: int) -> Location | None:
        """The posterior, without outlying populations. None if ψ rises away from no place."""
        kept = np.arange(len(group.members))
        outliers: list[int] = []
        whole = fit = _posterior(group, area, seed)
        if whole is None or fit is None:
            return None
        for _ in range(max(len(whole.clusters.centres) // tuning.CLUSTERS_PER_OUTLIER, 1)):
            cluster = misfit.outlier(fit.disagreement)
            if cluster is None:
                break
            others = kept[fit.clusters.shares[cluster] == 0]
            rest = Group(group.scan, group.members[others])
            without = _posterior(rest, area.of_populations(others), seed)
            if without is None:
                break
            outliers += np.setdiff1d(kept, others).tolist()
            fit, kept = without, others
        location = replace(_summary(fit, area), log_likelihood=whole.log_likelihood)
        fits = misfit.one_origin_fits(fit.drift)
        if not fits:
            outliers += kept[fit.clusters.centres[misfit.worst_fitted(fit.drift)]].tolist()
        return replace(location, fits=fits, disagreeing=tuple(outliers))


@dataclass(frozen=True, eq=False)
class _Posterior:
    """``log_density`` is by candidate, and ``disagreement`` by cluster."""

    clusters: LocationClusters
    drift: DriftFit
    log_density: Floats
    disagreement: Floats
    log_likelihood: float


def _posterior(group: Group, area: SearchArea, seed: int) -> _Posterior | None:
    by_cline = _cline_log_likelihood(group, area, seed)
    if by_cline is None:
        return None
    clusters = LocationClusters.of(area.xy, area.grid.geographic)
    paths = Paths(area.of_populations(clusters.centres))
    drift = DriftFit(DriftMatrix.of(group.scan, group.members, clusters.shares), clusters, paths)
    prior = posterior.log_prior(area, drift.extent)
    likely = np.arange(len(area.cells))
    for level in (*tuning.REFINEMENTS, 1):
        fresh = np.setdiff1d(
            posterior.spread_over(area, likely, tuning.CELLS_A_ROUND), drift.candidates
        )
        if len(fresh):
            drift.add(fresh)
        by_drift = posterior.interpolated(area, drift.candidates, drift.log_likelihoods())
        migration = _signs_of_migration(drift)
        drift_weight = np.interp(migration, (0, 1), tuning.DRIFT_WEIGHTS)
        cline_weight = np.interp(migration, (0, 1), tuning.CLINE_WEIGHTS)
        log_density = prior + drift_weight * by_drift + cline_weight * by_cline
        likely = posterior.most_probable(area, log_density, level)
    return _Posterior(
        clusters, drift, log_density, drift.disagreement(), drift.best_log_likelihood()
    )


def _signs_of_migration(fit: DriftFit) -> float:
    """From 0 to 1. It weighs the likelihoods of shared drift and of the cline, which overlap.

    Without migration after the wave, what pairs share is largely an accident of who founded whom,
    and the cline leads. Migration smooths those accidents, but bends the cline at the edges of the
    range, in a way that its own residuals cannot show. It has two signs, and both are required:
    relatives have most of their drift in common, and the wave fits best with some dispersal.
    """
    own = np.diag(fit.matrix.drift)
    in_common = (fit.matrix.drift - np.diag(own)).max(axis=1).sum() / max(own.sum(), 1e-30)
    return float(
        np.interp(in_common, tuning.SHARES_IN_COMMON, (0, 1)) * fit.support_for_dispersal()
    )


def _cline_log_likelihood(group: Group, area: SearchArea, seed: int) -> Floats | None:
    """That of the method ``gls``, by candidate, with the long tails of Student's t.

    It is scaled to fall to 0.05 of its peak at the outline of that method's 95% region.
    """
    estimate = GLS.estimate(group, area)
    if estimate is None:
        return None
    loss = region.allowed_loss(estimate, area, np.random.default_rng(seed))
    excess = region.excess_squares(estimate.optimum, loss).flat[area.cells]
    power = estimate.scatter.freedom / 2 + 1
    return np.asarray(-power * np.log1p(excess * ((1 - tuning.COVERAGE) ** (-1 / power) - 1)))


def _summary(fit: _Posterior, area: SearchArea) -> Location:
    exponent = float(np.interp(_signs_of_migration(fit.drift), (0, 1), tuning.TEMPERING_EXPONENTS))
    place, distances = posterior.mean_place(area, fit.log_density, exponent)
    r_squared = posterior.interpolated(area, fit.drift.candidates, fit.drift.r_squared())
    probability = posterior.probabilities(area, fit.log_density)
    surfaces = (posterior.on_grid(area, values) for values in (r_squared, probability))
    return Location(
        place=place,
        distances=distances,
        region=posterior.outline(area, fit.log_density),
        r_squared=float(r_squared.max()),
        surface=FitSurface(area.grid.x, area.grid.y, *surfaces),
        unlocated=posterior.covers_most(area, fit.log_density),
        at_edge=bool(area.at_edge(area.grid.centres(area.cells[fit.log_density.argmax()]))),
        misfit=misfit.misfit(fit.drift),
    )
