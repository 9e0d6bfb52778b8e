"""Each sample's call rate and heterozygosity, and the samples that are flagged for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rangeexp_fast._base.types import Flags, Floats, Integers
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
#: A pool has at least so many deep calls with both alleles, and this share of them are uneven.
_FEWEST_DEEP, _UNEVEN_SHARE = 20, 0.3
_UNSUPPORTED_SHARE = 0.02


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
        return np.asarray(np.bincount(self._populations, values, len(self.expected)), float)

    @cached_property
    def call_rate(self) -> Floats:
        return ratio(self.sums.calls[0], np.array(float(self.sites)))

    @cached_property
    def heterozygosity(self) -> Floats:
        return ratio(self.sums.calls[2], self.sums.calls[1])

    @cached_property
    def sizes(self) -> Floats:
        """By population: its samples."""
        return self.total(np.ones(len(self._populations)))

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
        populations, sites = self._populations, self.sums.calls[1]
        over_median = max(_OVER_MEDIAN, 1 + _SPREADS * self._spread) * self._median
        limit = np.maximum(over_median, _OVER_OUTBRED * self._outbred)[populations]
        beyond = self.sums.calls[2] - limit * sites > _STANDARD_ERRORS * np.sqrt(limit * sites + 1)
        typical = np.maximum(self._median, self._outbred)[populations]
        return np.where(beyond, np.nan_to_num(ratio(self.heterozygosity, typical)), 0)

    @cached_property
    def without_heterozygotes(self) -> Flags:
        """Inbred or pseudo-haploid. True haploids have no call of two copies, and pass QC."""
        populations = self._populations
        least = np.fmax(_OF_POPULATION * self.expected, _OF_DIVERGENCE * self.divergence)
        due = np.fmax(self.expected, self.divergence)[populations] * self.sums.calls[1]
        lacking = (self.heterozygosity < least[populations]) & (due >= _FEWEST_EXPECTED)
        if _SPREADS * self._spread > 1:
            # Chance can leave a sample without any, so its population must lack them as well.
            lacking &= (self.observed <= self.expected / 2)[populations]
        return np.asarray(lacking)

    @cached_property
    def uneven_reads(self) -> Flags:
        """Whether the reads of the two alleles are too often too uneven for one diploid."""
        if self.sums.reads is None:
            return np.zeros(len(self._populations), bool)
        deep, uneven = self.sums.reads[2:]
        return np.asarray((deep >= _FEWEST_DEEP) & (uneven > _UNEVEN_SHARE * deep))

    @cached_property
    def calls_without_reads(self) -> Flags:
        """Whether more than a few of its calls are of REF alone, with a depth of 0."""
        if self.sums.reads is None:
            return np.zeros(len(self._populations), bool)
        return np.asarray(self.sums.reads[1] > _UNSUPPORTED_SHARE * self.sums.reads[0])

    @cached_property
    def _populations(self) -> Integers:
        """Each sample's population, in the width that numpy indexes by without converting."""
        return self.sums.populations.astype(np.int64)

    @cached_property
    def _median(self) -> Floats:
        """By population: its samples' median heterozygosity, or the lower of the middle two."""
        # One sort orders by population and then by heterozygosity, with the undefined ones last.
        keys = np.sort(2.0 * self._populations + np.nan_to_num(self.heterozygosity, nan=1.5))
        middle = np.cumsum(self.sizes) - self.sizes + np.maximum(self.members - 1, 0) // 2
        return np.where(
            self.members > 0, keys[middle.astype(int).clip(max=len(keys) - 1)] % 2, np.nan
        )

    @cached_property
    def _spread(self) -> float:
        """The standard deviation of heterozygosity over its population's median, estimated from
        the median deviation. It is large where the genome scanned has few independent loci."""
        relative = ratio(self.heterozygosity, self._median[self._populations])
        deviations = np.sort(np.abs(relative[~np.isnan(relative)] - 1))
        return 1.4826 * float(deviations[(len(deviations) - 1) // 2]) if len(deviations) else 0

    @cached_property
    def _outbred(self) -> Floats:
        """By population: the chance that copies from two different members differ."""
        if self.between_individuals:
            return self.expected
        others = 2 * self.members - 2
        return ratio(self.expected * (others + 1) - self.observed, others)
