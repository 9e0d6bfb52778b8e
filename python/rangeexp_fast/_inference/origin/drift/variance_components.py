"""The ways in which real drift departs from the wave's, as covariances between entries.

All loci share one colonisation, so more SNPs do not remove these errors and the blocks cannot see
them. Each covariance is in units of the drift observed, and the fit estimates its size.
"""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.drift.observed import entries, wishart_covariance


def founder_event_covariance(drift: Floats) -> Floats:
    """Chance founder events. Populations that share drift also share these errors."""
    mean = float(np.mean(np.diag(drift)))
    return wishart_covariance(
        drift - tuning.UNRELATED_DRIFT * mean, added=tuning.FINE_STRUCTURE * mean
    )


def single_population_covariance(drift: Floats) -> Floats:
    """Further drift of one population, as in a small deme. It is on the diagonal alone."""
    own = np.diag(drift)
    return np.diag(entries(np.diag(own**2 + own.mean() ** 2)) / 2)


def patch_covariance(drift: Floats, apart: Floats) -> Floats:
    """Sparse or dense patches of habitat, which change the drift of all pairs that lie in them.

    Two entries covary if all four populations are close, by the straight distances ``apart``.
    """
    i, j = np.triu_indices(len(drift))
    near = np.exp(-((apart / tuning.PATCH_RADIUS) ** 2) / 8)
    across = near[i][:, i] * near[i][:, j] * near[j][:, i] * near[j][:, j]
    return np.asarray(np.mean(np.diag(drift)) ** 2 * np.outer(near[i, j], near[i, j]) * across)
