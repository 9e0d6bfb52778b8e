"""Diversity within and between populations, and F_ST."""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._stats.spectra import weighted_sites


def site_heterozygosity(copies: int) -> Floats:
    """The chance that two of N ``copies`` differ, at sites with K = 0, 1, ..., N derived.

    h = 2K(N − K) / (N(N − 1)), the unbiased gene diversity of Nei 1978, Genetics 89:583.

    >>> site_heterozygosity(2).tolist()
    [0.0, 1.0, 0.0]
    """
    derived = np.arange(copies + 1)
    return 2 * derived * (copies - derived) / (copies * (copies - 1))


def site_divergence(copies: int) -> Floats:
    """The chance that a copy from each of two populations differ, by their derived copies (a, b).

    With p = a/n and q = b/n it is p(1 − q) + q(1 − p), the d_XY of Nei & Li 1979, PNAS 76:5269.

    >>> site_divergence(2)[0].tolist()
    [0.0, 0.5, 1.0]
    """
    a, b = np.indices((copies + 1, copies + 1))
    return np.asarray((a * (copies - b) + b * (copies - a)) / copies**2)


def hudson_fst(spectra: Floats) -> Floats:
    """F_ST = 1 − Σ within / Σ between, over each pair's sites.

    This is the estimator of Hudson, Slatkin & Maddison 1992, Genetics 132:583, as a ratio of sums.
    *Within* is the mean of the two heterozygosities, and *between* is their divergence.

    >>> hudson_fst(np.array([[[0, 0, 1], [0, 0, 0], [0, 2, 0.0]]])).tolist()
    [0.5]
    """
    copies = spectra.shape[1] - 1
    between, own = site_divergence(copies), site_heterozygosity(copies)
    within = np.add.outer(own, own) / 2
    return ratio(weighted_sites(spectra, between - within), weighted_sites(spectra, between))
