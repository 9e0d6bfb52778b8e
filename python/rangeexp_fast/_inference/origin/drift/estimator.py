"""The default method: a composite likelihood, calibrated by simulation."""

from dataclasses import replace

import numpy as np

from rangeexp_fast._base.types import Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.contours import contours_of
from rangeexp_fast._inference.origin.drift import misfit, posterior
from rangeexp_fast._inference.origin.drift.calibration import Wave, calibration
from rangeexp_fast._inference.origin.drift.composite import Terms, fit_cline, terms_of
from rangeexp_fast._inference.origin.estimator import FitSurface, Group, Location
from rangeexp_fast._inference.origin.search_area import SearchArea


class DriftEstimator:
    """The default ``Estimator``."""

    name = "drift"
    uses_psi = True
    is_for_comparison = False

    def locate(self, group: Group, area: SearchArea, seed: int) -> Location | None:
        """The posterior, without outlying populations. None if ψ rises away from no place."""
        wave = calibration().wave
        if (whole := _terms(group, area, seed, wave)) is None:
            return None
        terms, kept = without_outliers(whole, group, area, seed, wave)
        worst = kept[terms.clusters.centres[misfit.worst_fitted(terms.drift)]]
        return replace(
            _summary(terms, area),
            log_likelihood=whole.drift.best_log_likelihood(),
            outliers=tuple(np.setdiff1d(np.arange(len(area.xy)), kept).tolist()),
            worst_fitted=tuple(worst.tolist()),
        )


def without_outliers(
    terms: Terms, group: Group, area: SearchArea, seed: int, wave: Wave
) -> tuple[Terms, Integers]:
    """The terms once any outlying clusters are left out, and the positions of those kept."""
    kept = np.arange(len(group.members))
    for _ in range(max(len(terms.clusters.centres) // tuning.CLUSTERS_PER_OUTLIER, 1)):
        if (cluster := misfit.outlier(terms.drift.disagreement())) is None:
            break
        others = kept[terms.clusters.shares[cluster] == 0]
        rest = Group(group.scan, group.members[others])
        if (without := _terms(rest, area.of_populations(others), seed, wave)) is None:
            break
        terms, kept = without, others
    return terms, kept


def _terms(group: Group, area: SearchArea, seed: int, wave: Wave) -> Terms | None:
    cline = fit_cline(group, area, seed)
    return None if cline is None else terms_of(group, area, cline, wave)


def _summary(terms: Terms, area: SearchArea) -> Location:
    drift, weights = terms.drift, calibration().weights(terms.signs)
    log_density = weights @ terms.values
    # A prior that faded faster than the posterior would make distance itself look like evidence.
    log_prior = min(calibration().prior_weight, weights[-1]) * terms.values[-1]
    place, distances = posterior.median_place(area, log_density)
    r_squared = posterior.interpolated(area, drift.candidates, drift.r_squared())
    probability = posterior.probabilities(area, log_density)
    surfaces = (posterior.on_grid(area, values) for values in (r_squared, probability))
    surface = FitSurface(area.grid.x, area.grid.y, *surfaces)
    contours = contours_of(area.grid, surface.probability)
    return Location(
        place=place,
        distances=distances,
        contours=contours,
        prior=posterior.probabilities(area, log_prior),
        r_squared=float(r_squared.max()),
        surface=surface,
        unlocated=posterior.locates_nothing(area, contours[-1]),
        at_edge=bool(area.at_edge(area.grid.centres(area.cells[probability.argmax()]))),
        misfit=misfit.misfit(drift),
    )
