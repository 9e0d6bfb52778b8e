"""Each population's diversity beside its divergence from the others."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._stats.diversity import diversity_terms
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.sums import Sums, pair_numbers

#: A median over more partners than this would gain nothing.
_MOST_PARTNERS = 100
#: Drift only lowers heterozygosity, so even a source has no more than its divergence from others.
_INFLATED, _STANDARD_ERRORS = 1.05, 3
#: Few calls are under this share of what the median population has.
_FEW_CALLS = 0.5


class PopulationChecks(NamedTuple):
    """A value for each population.

    Attributes:
        divergence: The median over the others of the chance that copies from the two differ.
        inflation: The median over the others of its heterozygosity over that chance, at the sites
            that both have called.
        inflated: Whether that is above 1 by more than noise and admixture explain.
        few_calls: Whether it lacks two copies at most of the sites where others have them.
    """

    divergence: Floats
    inflation: Floats
    inflated: Flags
    few_calls: Flags

    @classmethod
    def of(cls, sums: Sums) -> "PopulationChecks":
        own_sums, own_sites = sums.heterozygosity.sum(axis=0)
        count = len(own_sites)
        everyone = np.arange(count)[:, None]
        steps = np.linspace(1, count - 1, min(count - 1, _MOST_PARTNERS)).round().astype(int)
        partners = (everyone + steps) % count
        pairs = pair_numbers(np.minimum(everyone, partners), np.maximum(everyone, partners), count)
        first, second, between, sites = diversity_terms(sums.spectra)[:, pairs]
        inflation = _medians(ratio(np.where(everyone < partners, first, second), between))
        # As for a count of heterozygous sites, which overstates the noise of a large sample.
        error = ratio(np.ones(count), np.sqrt(own_sums))
        return cls(
            _medians(ratio(between, sites)),
            inflation,
            inflation > np.maximum(_INFLATED, 1 + _STANDARD_ERRORS * error),
            own_sites < _FEW_CALLS * _medians(own_sites[None]),
        )


def _medians(rows: Floats) -> Floats:
    """Of each row's defined values. numpy's own would import numpy.ma, which slows a scan."""
    ordered = np.sort(rows, axis=1)
    last = np.maximum(np.count_nonzero(~np.isnan(rows), axis=1) - 1, 0)
    row = np.arange(len(rows))
    return np.asarray((ordered[row, last // 2] + ordered[row, (last + 1) // 2]) / 2)
