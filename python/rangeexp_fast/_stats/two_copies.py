"""ψ at two copies per population, the size at which it is comparable with F_ST."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._stats.psi import site_terms
from rangeexp_fast._sums.sums import Sums


class TwoCopyPairs(NamedTuple):
    """One value per pair, at two copies per population whatever the scan's projection.

    Attributes:
        psi, fst: NaN where undefined.
        site_error: The standard error of ``psi`` if sites were independent, or a little more.
        shrinkage: The size of the noise in ``psi`` over that in the scan's own ψ.
    """

    psi: Floats
    fst: Floats
    site_error: Floats
    shrinkage: Floats

    @classmethod
    def of(cls, sums: Sums, pairs: Table) -> "TwoCopyPairs":
        """From a scan's sums and its table of pairs."""
        return cls.of_spectra(sums.spectra, pairs, sums.unpolarised)

    @classmethod
    def of_spectra(cls, spectra: Floats, pairs: Table, unpolarised: bool = False) -> "TwoCopyPairs":
        """From some pairs' spectra and their rows of that table."""
        n = spectra.shape[1] - 1
        two, own = (site_terms((n, n), size, unpolarised) for size in (2, n))
        weights = np.stack([two.difference, two.shared, two.difference**2, own.difference**2])
        numerator, denominator, squares, own_squares = np.tensordot(
            weights, spectra, ((1, 2), (1, 2))
        )
        denominator[~(denominator > 0)] = np.nan
        error = np.sqrt(squares) / denominator
        own_error = np.sqrt(own_squares) / np.where(pairs["shared"] > 0, pairs["shared"], np.inf)
        shrinkage = np.divide(error, own_error, out=np.ones(len(error)), where=own_error > 0)
        return cls(numerator / denominator, pairs["fst"], error, shrinkage)

    @property
    def defined(self) -> Flags:
        return np.isfinite(self.psi) & np.isfinite(self.fst)
