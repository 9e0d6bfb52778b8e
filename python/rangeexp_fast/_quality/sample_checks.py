"""Each sample's call rate and heterozygosity, and the samples that these show to be unsound."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.sample_sums import SampleSums

#: A mixed sample exceeds its population's median heterozygosity, and that of an outbred member,
#: by these factors and then by so many standard errors.
_OVER_MEDIAN, _OVER_OUTBRED, _STANDARD_ERRORS = 1.2, 1.1, 3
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
        return np.asarray(np.bincount(self.sums.populations, values, len(self.expected)), float)

    @cached_property
    def call_rate(self) -> Floats:
        return ratio(self.sums.calls[0], np.array(float(self.sites)))

    @cached_property
    def heterozygosity(self) -> Floats:
        return ratio(self.sums.calls[2], self.sums.calls[1])

    @cached_property
    def sizes(self) -> Floats:
        """By population: its samples."""
        return self.total(np.ones(len(self.sums.populations)))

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
        populations, sites = self.sums.populations, self.sums.calls[1]
        order = np.lexsort((self.heterozygosity, populations))
        starts = np.searchsorted(populations[order], np.arange(len(self.expected)))
        lower_middle = starts + np.maximum(self.members.astype(int) - 1, 0) // 2
        median = self.heterozygosity[order[np.minimum(lower_middle, len(order) - 1)]]
        limit = np.maximum(_OVER_MEDIAN * median, _OVER_OUTBRED * self._outbred)[populations]
        beyond = self.sums.calls[2] - limit * sites > _STANDARD_ERRORS * np.sqrt(limit * sites + 1)
        typical = np.maximum(median, self._outbred)[populations]
        return np.where(beyond, np.nan_to_num(ratio(self.heterozygosity, typical)), 0)

    @cached_property
    def without_heterozygotes(self) -> Flags:
        """Inbred or pseudo-haploid. True haploids have no call of two copies, and are sound."""
        populations = self.sums.populations
        least = np.fmax(_OF_POPULATION * self.expected, _OF_DIVERGENCE * self.divergence)
        due = np.fmax(self.expected, self.divergence)[populations] * self.sums.calls[1]
        return np.asarray((self.heterozygosity < least[populations]) & (due >= _FEWEST_EXPECTED))

    @cached_property
    def uneven_reads(self) -> Flags:
        """Whether the reads of the two alleles are too often too uneven for one diploid."""
        if self.sums.reads is None:
            return np.zeros(len(self.sums.populations), bool)
        deep, uneven = self.sums.reads[2:]
        return np.asarray((deep >= _FEWEST_DEEP) & (uneven > _UNEVEN_SHARE * deep))

    @cached_property
    def calls_without_reads(self) -> Flags:
        """Whether more than a few of its calls are of REF alone, with a depth of 0."""
        if self.sums.reads is None:
            return np.zeros(len(self.sums.populations), bool)
        return np.asarray(self.sums.reads[1] > _UNSUPPORTED_SHARE * self.sums.reads[0])

    @cached_property
    def _outbred(self) -> Floats:
        """By population: the chance that copies from two different members differ."""
        if self.between_individuals:
            return self.expected
        others = 2 * self.members - 2
        return ratio(self.expected * (others + 1) - self.observed, others)
