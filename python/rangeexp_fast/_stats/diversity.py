"""Diversity within and between populations, and F_ST."""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._stats.spectra import weighted_sites

_RESCALINGS = 3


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


def diversity_terms(spectra: Floats) -> Floats:
    """Four rows, with a value for each pair (i, j): over the sites that both have called, the sums
    of i's heterozygosity, of j's and of their divergence, and the number of those sites.

    >>> diversity_terms(np.array([[[5, 0, 1], [0, 0, 0], [0, 2, 0.0]]])).tolist()
    [[0.0], [2.0], [2.0], [8.0]]
    """
    copies = spectra.shape[1] - 1
    own, between = site_heterozygosity(copies), site_divergence(copies)
    weights = np.stack(np.broadcast_arrays(own[:, None], own, between, 1.0))
    return np.asarray(weights.reshape(4, -1) @ spectra.reshape(len(spectra), -1).T)


def mean_heterozygosity(by_block: Floats) -> Floats:
    """Each population's mean of h over the sites where it has two or more copies.

    >>> mean_heterozygosity(np.array([[[1.0], [10.0]], [[4.0], [10.0]]])).tolist()
    [0.25]
    """
    total, sites = by_block.sum(axis=0)
    return ratio(total, sites)


def inbreeding_coefficient(observed: Floats, expected: Floats) -> Floats:
    """F_IS = 1 − H_O / H_S: the lack of heterozygous calls (Nei 1977, Ann. Hum. Genet. 41:225).

    >>> inbreeding_coefficient(np.array([0.125]), np.array([0.5])).tolist()
    [0.75]
    """
    return 1 - ratio(observed, expected)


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
    divergence = weighted_sites(spectra, between)
    # The core finds some cells by subtraction, so an invariant pair may have rounding errors.
    divergence[divergence < 1e-9] = 0
    return ratio(weighted_sites(spectra, between - within), divergence)


def fst_sums(terms: Floats) -> tuple[Floats, Floats]:
    """F_ST's numerator and denominator, from ``diversity_terms`` in the last two axes.

    >>> [part.tolist() for part in fst_sums(np.array([[0.0], [2.0], [2.0], [8.0]]))]
    [[1.0], [2.0]]
    """
    first, second, between, _ = np.moveaxis(terms, -2, 0)
    return between - (first + second) / 2, between


def heterozygosity_noise(by_block: Floats) -> float:
    """The standard error of a typical population's log heterozygosity, against the others'.

    ``by_block`` has a row for each block, with its part in each population's heterozygosity.

    >>> round(heterozygosity_noise(np.array([[1.0, 3.0], [3.0, 1.0]])), 3)
    0.5
    """
    shares = by_block / np.maximum(by_block.sum(axis=0), 1e-300)
    errors = shares - shares.mean(axis=1, keepdims=True)
    return float(np.sqrt(np.median((errors**2).sum(axis=0)) * len(shares) / (len(shares) - 1)))


def diversity_matrices(terms: Floats, count: int) -> tuple[Floats, Floats]:
    """The diversity within and between every two populations, and where it is defined.

    There is a matrix for each set of ``diversity_terms``, as if all pairs had the same sites.
    Each pair has sites of its own, which may be more or less diverse than the rest, and imported
    spectra may omit those that do not vary. So a pair's sums are divided, not by its sites, but
    by the number that makes its two heterozygosities what they are in all other pairs. Where the
    two have little heterozygosity to go by, the count of sites makes up for it.
    """
    i, j = np.triu_indices(count, 1)
    own, between, sites = np.zeros((3, len(terms), count, count))
    own[:, i, j], own[:, j, i] = terms[:, 0], terms[:, 1]
    between[:, i, j] = between[:, j, i] = terms[:, 2]
    sites[:, i, j] = sites[:, j, i] = terms[:, 3]
    typical = between[0].sum() / sites[0].sum()
    within, scale = own + own.transpose(0, 2, 1), sites
    for _ in range(_RESCALINGS):
        heterozygosity = own.sum(axis=2) / np.maximum(scale.sum(axis=2), 1e-9)
        both = heterozygosity[:, :, None] + heterozygosity[:, None]
        lacking = np.maximum(typical - both, 0)
        scale = (within + lacking * sites) / (both + lacking)
    diversities = between / np.maximum(scale, 1e-9)
    diagonal = np.arange(count)
    diversities[:, diagonal, diagonal] = own.sum(axis=2) / np.maximum(scale.sum(axis=2), 1e-9)
    return diversities, (scale[0] > 0) + np.eye(count)
