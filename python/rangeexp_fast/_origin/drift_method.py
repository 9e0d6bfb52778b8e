"""The default method: shared drift and the cline of ψ together, weighed by how well each fits."""

from dataclasses import dataclass, replace

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._origin import misfit, posterior, region
from rangeexp_fast._origin.clines import heterozygosity_cline, psi_cline, with_control_variate
from rangeexp_fast._origin.drift_fit import DriftFit
from rangeexp_fast._origin.drift_matrix import DriftMatrix
from rangeexp_fast._origin.estimators import generalised_least_squares
from rangeexp_fast._origin.location import Location
from rangeexp_fast._origin.origin_fit import FitSurface
from rangeexp_fast._origin.pools import Pools
from rangeexp_fast._origin.routes import Routes
from rangeexp_fast._origin.search_area import SearchArea
from rangeexp_fast._results.scan import Scan

# These three go from their first values to their second with the signs of migration after the wave.
_DRIFT_WEIGHTS = (0.5, 1.0)
_CLINE_WEIGHTS = (1.0, 0.1)
# The cline's likelihood has long tails, which keep the region safe but would drag its mean towards
# the middle of the search area. So where the cline leads, the point is from a sharper density.
_SHARPENINGS = (3.0, 1.0)
# The share of its drift that a population has in common with its closest relative: without such
# migration at most the first of these, and with it at least the second.
_SHARES_IN_COMMON = (0.6, 0.8)
# Shared drift is costly, so it is fitted at some cells, and then at more where probability lies.
_REFINEMENTS = (0.9999, 0.995)
_CELLS_A_ROUND = 200
_POOLS_PER_OUTLIER = 10


def drift_location(scan: Scan, members: Integers, area: SearchArea, seed: int) -> Location | None:
    """The posterior, without outlying populations. None if ψ rises away from no place."""
    kept = np.arange(len(members))
    outliers: list[int] = []
    whole = fit = _posterior(scan, members, area, seed)
    if whole is None or fit is None:
        return None
    for _ in range(max(len(whole.pools.centres) // _POOLS_PER_OUTLIER, 1)):
        pool = misfit.outlier(fit.disagreement)
        if pool is None:
            break
        others = kept[fit.pools.shares[pool] == 0]
        without = _posterior(scan, members[others], area.of_populations(others), seed)
        if without is None:
            break
        outliers += np.setdiff1d(kept, others).tolist()
        fit, kept = without, others
    location = replace(_summary(fit, area), log_likelihood=whole.log_likelihood)
    fits = misfit.one_origin_fits(fit.drift)
    if not fits:
        outliers += kept[fit.pools.centres[misfit.worst_fitted(fit.drift)]].tolist()
    return replace(location, fits=fits, disagreeing=tuple(outliers))


@dataclass(frozen=True, eq=False)
class _Posterior:
    """``log_density`` is by candidate, and ``disagreement`` by pool."""

    pools: Pools
    drift: DriftFit
    log_density: Floats
    disagreement: Floats
    log_likelihood: float


def _posterior(scan: Scan, members: Integers, area: SearchArea, seed: int) -> _Posterior | None:
    by_cline = _cline_log_likelihood(scan, members, area, seed)
    if by_cline is None:
        return None
    pools = Pools.of(area.xy, area.grid.geographic)
    routes = Routes(area.of_populations(pools.centres))
    drift = DriftFit(DriftMatrix.of(scan, members, pools.shares), pools, routes)
    prior = posterior.log_prior(area, drift.extent)
    likely = np.arange(len(area.cells))
    for level in (*_REFINEMENTS, 1):
        fresh = np.setdiff1d(posterior.spread_over(area, likely, _CELLS_A_ROUND), drift.candidates)
        if len(fresh):
            drift.add(fresh)
        by_drift = posterior.interpolated(area, drift.candidates, drift.log_likelihoods())
        migration = _signs_of_migration(drift)
        drift_weight = np.interp(migration, (0, 1), _DRIFT_WEIGHTS)
        cline_weight = np.interp(migration, (0, 1), _CLINE_WEIGHTS)
        log_density = prior + drift_weight * by_drift + cline_weight * by_cline
        likely = posterior.most_probable(area, log_density, level)
    return _Posterior(pools, drift, log_density, drift.disagreement(), drift.best_log_likelihood())


def _signs_of_migration(fit: DriftFit) -> float:
    """From 0 to 1. It weighs the likelihoods of shared drift and of the cline, which overlap.

    Without migration after the wave, what pairs share is largely an accident of who founded whom,
    and the cline leads. Migration smooths those accidents, but bends the cline at the edges of the
    range, in a way that its own residuals cannot show. It has two signs, and both are required:
    relatives have most of their drift in common, and the wave fits best with some mixing.
    """
    own = np.diag(fit.matrix.drift)
    in_common = (fit.matrix.drift - np.diag(own)).max(axis=1).sum() / max(own.sum(), 1e-30)
    return float(np.interp(in_common, _SHARES_IN_COMMON, (0, 1)) * fit.support_for_mixing())


def _cline_log_likelihood(
    scan: Scan, members: Integers, area: SearchArea, seed: int
) -> Floats | None:
    """That of the method ``gls``, by candidate, with the long tails of Student's t.

    It is scaled to fall to 0.05 of its peak at the outline of that method's 95% region.
    """
    cline = with_control_variate(psi_cline(scan, members), heterozygosity_cline(scan, members))
    estimate = generalised_least_squares(cline, scan.matrix("fst")[np.ix_(members, members)], area)
    if estimate is None:
        return None
    loss = region.allowed_loss(estimate, area, np.random.default_rng(seed))
    excess = region.excess_squares(estimate.optimum, loss).flat[area.cells]
    power = estimate.scatter.freedom / 2 + 1
    return np.asarray(-power * np.log1p(excess * ((1 - region.COVERAGE) ** (-1 / power) - 1)))


def _summary(fit: _Posterior, area: SearchArea) -> Location:
    sharpening = float(np.interp(_signs_of_migration(fit.drift), (0, 1), _SHARPENINGS))
    place, distances = posterior.mean_place(area, fit.log_density, sharpening)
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
