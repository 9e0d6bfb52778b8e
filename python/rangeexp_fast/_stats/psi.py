"""The directionality index ψ of Peter & Slatkin 2013, Evolution 67:3274."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats.projection import hypergeometric_projection
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._stats.spectra import weighted_sites


class SiteTerms(NamedTuple):
    """What a site with a and b derived copies adds to ψ, as matrices over (a, b).

    Attributes:
        difference: Its term d in the numerator.
        shared: Its term in the denominator: the chance that it is a shared SNP.
    """

    difference: Floats
    shared: Floats


def site_terms(copies: tuple[int, int], n: int, unpolarised: bool = False) -> SiteTerms:
    """ψ's terms for a spectrum of so many ``copies``, once both populations are projected to n.

    A SNP is shared if both have the derived allele and it is not fixed in both. With k and l the
    projected counts, d = E[k] P(l ≥ 1) − P(k ≥ 1) E[l]. If ``unpolarised``, each term is the
    mean of those for the site's two polarisations.

    >>> site_terms((2, 2), 2).difference.tolist()
    [[0.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]]
    """
    first, second = (hypergeometric_projection(count, n) for count in copies)
    mean1, mean2 = first @ np.arange(n + 1), second @ np.arange(n + 1)
    present1, present2 = first[:, 1:].sum(axis=1), second[:, 1:].sum(axis=1)
    terms = [
        np.outer(mean1, present2) - np.outer(present1, mean2),
        np.outer(present1, present2) - np.outer(first[:, n], second[:, n]),
    ]
    return SiteTerms(*((term + term[::-1, ::-1]) / 2 if unpolarised else term for term in terms))


def directionality_index(spectra: Floats) -> tuple[Floats, Floats]:
    """ψ of each pair, and its denominator: the number of shared SNPs.

    ψ = Σ (a − b) f(a, b) / Σ f(a, b) over the shared cells (the paper's equations 2 and 3). It is
    positive where the first population is further from the origin.

    >>> psi, shared = directionality_index(np.array([[[90, 9, 0], [7, 4, 1], [2, 3, 5.0]]]))
    >>> psi.tolist(), shared.tolist()
    ([0.25], [8.0])
    """
    shared = weighted_sites(spectra, _own_terms(spectra).shared)
    return ratio(summed_differences(spectra), shared), shared


def two_copy_psi(spectra: Floats, unpolarised: bool) -> Floats:
    """ψ of each pair at two copies, whatever the spectra's size.

    Unpolarised, it is (H_j − H_i) / (H_i + H_j), with the heterozygosities H over the pair's sites.

    >>> two_copy_psi(np.array([[[90, 9, 0], [7, 4, 1], [2, 3, 5.0]]]), True).round(4).tolist()
    [0.1429]
    """
    n = spectra.shape[1] - 1
    terms = site_terms((n, n), 2, unpolarised)
    return ratio(weighted_sites(spectra, terms.difference), weighted_sites(spectra, terms.shared))


def summed_differences(spectra: Floats) -> Floats:
    """Σd, the numerator of ψ. Mirror cells are subtracted first, so that symmetry gives 0."""
    asymmetry = spectra - spectra.transpose(0, 2, 1)
    return weighted_sites(asymmetry, np.tril(_own_terms(spectra).difference))


def commoner_in_each(spectra: Floats) -> tuple[Floats, Floats]:
    """The shared SNPs whose derived allele is commoner in the first population, and the second."""
    difference = _own_terms(spectra).difference
    return weighted_sites(spectra, difference > 0), weighted_sites(spectra, difference < 0)


def psi_sums(psi: Floats, populations: int) -> Floats:
    """Σ_j ψ_ij from ψ in the order of pairs. An undefined ψ counts as the mean of the others.

    The lowest sum is nearest the origin (Peter & Slatkin 2013). Several rows of ψ give several
    rows of sums.

    >>> psi_sums(np.array([-0.25, -0.5, -0.25]), 3).tolist()
    [-0.75, 0.0, 0.75]
    """
    shape = (*psi.shape[:-1], populations)
    row_starts = np.arange(0, np.prod(shape), populations)[:, None]
    cells = [(row_starts + ends).ravel() for ends in np.triu_indices(populations, 1)]

    def by_population(values: np.ndarray, sign: int) -> Floats:
        own, other = (np.bincount(ends, values.ravel(), np.prod(shape)) for ends in cells)
        return np.asarray(own + sign * other, float).reshape(shape)

    defined = by_population(~np.isnan(psi), 1)
    return by_population(np.nan_to_num(psi), -1) * ratio(np.array(populations - 1.0), defined)


def _own_terms(spectra: Floats) -> SiteTerms:
    n = spectra.shape[1] - 1
    return site_terms((n, n), n)
