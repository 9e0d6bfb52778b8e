"""What a scan needs of one pair's spectrum. Each cell stands for sites with the same counts."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._stats.diversity import site_heterozygosity
from rangeexp_fast._stats.projection import hypergeometric_projection
from rangeexp_fast._stats.psi import site_terms
from rangeexp_fast._sums.sums import both_polarisations

_MINOR_COUNTS = 4
_FREQUENCY_BINS = 20


@dataclass(frozen=True, eq=False)
class SpectrumSums:
    """The sums that a scan of the spectrum's sites would have made.

    Attributes:
        projected: The spectrum at n copies a population.
        squares: Σd², for the permutation test.
        diversity: For each of the two populations, the sum of 2K(N−K)/(N(N−1)).
        sites: All of the spectrum's sites.
        has_absent: Whether it counts sites where neither population has the derived allele.
        copies: Of both populations together.
        minor_counts: As in ``Sums``, for the two populations pooled.
        frequencies: Likewise.
    """

    projected: Floats
    squares: float
    diversity: tuple[float, float]
    sites: float
    has_absent: bool
    copies: int
    minor_counts: Integers
    frequencies: Integers


def spectrum_sums(cells: Floats, n: int, unpolarised: bool) -> SpectrumSums:
    """Project a spectrum to ``n`` copies a population."""
    has_absent = bool(cells[0, 0] > 0)
    if unpolarised:
        cells = both_polarisations(cells[None].copy())[0]
    sizes = (cells.shape[0] - 1, cells.shape[1] - 1)
    rows, columns = (hypergeometric_projection(size, n) for size in sizes)

    pooled = np.bincount(np.indices(cells.shape).sum(axis=0).ravel(), cells.ravel())
    copies = len(pooled) - 1
    derived = np.arange(1, copies)
    minor = np.bincount(np.minimum(derived, copies - derived), pooled[1:-1], _MINOR_COUNTS + 1)
    bins = np.bincount((derived * _FREQUENCY_BINS - 1) // copies, pooled[1:-1], _FREQUENCY_BINS)
    return SpectrumSums(
        projected=rows.T @ cells @ columns,
        squares=float((cells * site_terms(sizes, n, unpolarised).difference ** 2).sum()),
        diversity=(_diversity(cells.sum(axis=1)), _diversity(cells.sum(axis=0))),
        sites=float(cells.sum()),
        has_absent=has_absent,
        copies=copies,
        minor_counts=np.rint(minor[1 : _MINOR_COUNTS + 1]).astype(np.int64),
        frequencies=np.rint(bins).astype(np.int64),
    )


def _diversity(sites: Floats) -> float:
    return float(sites @ site_heterozygosity(len(sites) - 1))
