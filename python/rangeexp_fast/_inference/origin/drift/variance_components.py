"""The ways in which real drift departs from the wave's, as covariances between entries.

All loci share one colonisation, so more SNPs do not remove these errors and the blocks cannot see
them. Each covariance is in units of the drift observed, and the fit estimates its size.
"""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference.origin.drift.observed import entries, wishart_covariance


def founder_event_covariance(drift: Floats, fine_structure: float) -> Floats:
    """Chance founder events. Populations that share drift also share these errors."""
    return wishart_covariance(drift, added=fine_structure * float(np.mean(np.diag(drift))))


def single_population_covariance(drift: Floats) -> Floats:
    """Further drift of one population, as in a small deme. It is on the diagonal alone."""
    own = np.diag(drift)
    return np.diag(entries(np.diag(own**2 + own.mean() ** 2)) / 2)
