"""Each sample's call rate and heterozygosity, and the samples that are flagged for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._quality.medians import quantile_by_group, robust_spread
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.sample_sums import SampleSums

#: A mixed sample exceeds its population's median heterozygosity, and that of an outbred member,
#: by these factors and then by so many standard errors.
_OVER_MEDIAN, _OVER_OUTBRED, _STANDARD_ERRORS = 1.2, 1.1, 3
#: It is also so many of the samples' standard deviations above that median.
_SPREADS = 4
#: A sample has no heterozygotes to speak of below this share of its population's heterozygosity,
#: or of the divergence from other populations, where it should have so many.
_OF_POPULATION, _OF_DIVERGENCE, _FEWEST_EXPECTED = 0.1, 0.02, 20


@dataclass(frozen=True, eq=False)
class SampleChecks:
    """Arrays have a value for each sample, unless they say "by population".

    Attributes:
        sites: The sites that the scan used.
        expected: By population: the chance that two of its copies differ.
        divergence: By population: the chance that one of its copies and another's differ.
        between_individuals: Whether ``expected`` is of copies from different individuals.
    """

    sums: SampleSums
    sites: int
    expected: Floats
    divergence: Floats
    between_individuals: bool

    def total(self, values: Floats | Flags) -> Floats:
        """By population: the sum of its samples' values."""
        return np.asarray(np.bincount(self.populations, values, len(self.expected)), float)

    @cached_property
    def call_rate(self) -> Floats:
        return ratio(self.sums.calls[0], np.array(float(self.sites)))

    @cached_property
    def heterozygosity(self) -> Floats:
        return ratio(self.sums.calls[2], self.sums.calls[1])

    @cached_property
    def sizes(self) -> Floats:
        """By population: its samples."""
        return self.total(np.ones(len(self.populations)))

    @cached_property
    def members(self) -> Floats:
        """By population: the samples that have a call of two or more copies."""
        return self.total(self.sums.calls[1] > 0)

    @cached_property
    def observed(self) -> Floats:
        """By population: the share of its calls that are heterozygous."""
        return ratio(self.total(self.sums.calls[2]), self.total(self.sums.calls[1]))

    @cached_property
    def excess(self) -> Floats:
        """For a mixed sample, its heterozygosity over what its population leads one to expect;
        for any other, 0."""
        populations, sites = self.populations, self.sums.calls[1]
        over_median = max(_OVER_MEDIAN, 1 + _SPREADS * self._spread) * self.median
        limit = np.maximum(over_median, _OVER_OUTBRED * self._outbred)[populations]
        beyond = self.sums.calls[2] - limit * sites > _STANDARD_ERRORS * np.sqrt(limit * sites + 1)
        typical = np.maximum(self.median, self._outbred)[populations]
        return np.where(beyond, np.nan_to_num(ratio(self.heterozygosity, typical)), 0)

    @cached_property
    def without_heterozygotes(self) -> Flags:
        """Inbred or pseudo-haploid. True haploids have no call of two copies, and pass QC."""
        populations = self.populations
        least = np.fmax(_OF_POPULATION * self.expected, _OF_DIVERGENCE * self.divergence)
        due = np.fmax(self.expected, self.divergence)[populations] * self.sums.calls[1]
        lacking = (self.heterozygosity < least[populations]) & (due >= _FEWEST_EXPECTED)
        if _SPREADS * self._spread > 1:
            # Chance can leave a sample without any, so its population must lack them as well.
            lacking &= (self.observed <= self.expected / 2)[populations]
        return np.asarray(lacking)

    @cached_property
    def populations(self) -> Integers:
        """Each sample's population, in the width that numpy indexes by without converting."""
        return self.sums.populations.astype(np.int64)

    @cached_property
    def median(self) -> Floats:
        """By population: its samples' median heterozygosity, or the lower of the middle two."""
        return self.median_by_population(self.heterozygosity)

    def median_by_population(self, values: Floats) -> Floats:
        return quantile_by_group(values, self.populations, len(self.expected))

    @cached_property
    def _spread(self) -> float:
        """The standard deviation of heterozygosity over its population's median, estimated from
        the median deviation. It is large where the genome scanned has few independent loci."""
        return robust_spread(ratio(self.heterozygosity, self.median[self.populations]) - 1)

    @cached_property
    def _outbred(self) -> Floats:
        """By population: the chance that copies from two different members differ."""
        if self.between_individuals:
            return self.expected
        others = 2 * self.members - 2
        return ratio(self.expected * (others + 1) - self.observed, others)
