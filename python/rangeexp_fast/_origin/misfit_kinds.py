"""The ways in which real drift departs from the wave's, as covariances between entries.

All loci share one colonisation, so more SNPs do not remove these errors and the blocks cannot see
them. Each covariance is in units of the drift observed, and the fit estimates its size.
"""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._origin.drift_matrix import entries, wishart_covariance

#: As a share of the mean drift. Without it, the finest differences between neighbours, which the
#: model of the wave describes worst, would have the most weight.
FINE_STRUCTURE = 0.05
#: As a share of the mean drift. Drift is measured from the least entry, which is least partly by
#: chance, so pairs that have no founders in common are about this far above it.
UNRELATED_DRIFT = 0.05
#: The radius of a patch, as a share of the greatest distance between populations.
PATCH_RADIUS = 0.1


def accidents_of_the_front(drift: Floats) -> Floats:
    """Chance founder events. Populations that share drift also share these errors."""
    mean = float(np.mean(np.diag(drift)))
    return wishart_covariance(drift - UNRELATED_DRIFT * mean, added=FINE_STRUCTURE * mean)


def single_populations(drift: Floats) -> Floats:
    """Further drift of one population, as in a small deme. It is on the diagonal alone."""
    own = np.diag(drift)
    return np.diag(entries(np.diag(own**2 + own.mean() ** 2)) / 2)


def patches(drift: Floats, apart: Floats) -> Floats:
    """Sparse or dense patches of habitat, which change the drift of all pairs that lie in them.

    Two entries covary if all four populations are close, by the straight distances ``apart``.
    """
    i, j = np.triu_indices(len(drift))
    near = np.exp(-((apart / PATCH_RADIUS) ** 2) / 8)
    across = near[i][:, i] * near[i][:, j] * near[j][:, i] * near[j][:, j]
    return np.asarray(np.mean(np.diag(drift)) ** 2 * np.outer(near[i, j], near[i, j]) * across)
