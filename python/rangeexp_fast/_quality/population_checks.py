"""Each population's diversity beside its divergence from the others."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._quality.medians import row_medians
from rangeexp_fast._stats.diversity import diversity_terms
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.sums import Sums, pair_numbers

#: A median over more partners than this would gain nothing.
_MOST_PARTNERS = 100
#: Drift only lowers heterozygosity, so even a source has no more than its divergence from others.
_INFLATED, _STANDARD_ERRORS = 1.05, 3
#: Few calls are under this share of what the median population has.
_FEW_CALLS = 0.5
#: An outgroup is so many times as far from its nearest population as the others usually are from
#: each other. It takes so many populations to tell.
_OUTLYING, _FEWEST_FOR_AN_OUTLIER = 2, 5


class PopulationChecks(NamedTuple):
    """A value for each population.

    Attributes:
        divergence: The median over the others of the chance that copies from the two differ.
        inflation: The median over the others of its heterozygosity over that chance, at the sites
            that both have called.
        inflated: Whether that is above 1 by more than noise and admixture explain.
        outlying: Whether it is far more distant from all the others than they are from each other.
        few_calls: Whether it lacks two copies at most of the sites where others have them.
    """

    divergence: Floats
    inflation: Floats
    inflated: Flags
    outlying: Flags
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
        inflation = row_medians(ratio(np.where(everyone < partners, first, second), between))
        # As for a count of heterozygous sites, which overstates the noise of a large sample.
        error = ratio(np.ones(count), np.sqrt(own_sums))
        each = ratio(between, sites)
        divergence, nearest = row_medians(each), np.sort(each, axis=1)[:, 0]
        # The source of a strong wave is far from the others too, but only by its own diversity.
        is_far = nearest > _OUTLYING * np.fmax(
            row_medians(divergence[None]), ratio(own_sums, own_sites)
        )
        few_calls = own_sites < _FEW_CALLS * row_medians(own_sites[None])
        return cls(
            divergence,
            inflation,
            inflation > np.maximum(_INFLATED, 1 + _STANDARD_ERRORS * error),
            is_far & ~few_calls & (count >= _FEWEST_FOR_AN_OUTLIER),
            few_calls,
        )
