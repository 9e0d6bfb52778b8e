"""What each sample's reads say of its calls."""

from functools import cached_property

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._quality.sample_checks import SampleChecks
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.sample_sums import Reads

#: A pool has at least so many deep calls with both alleles, and this share of them are uneven.
_FEWEST_DEEP, _UNEVEN_SHARE = 20, 0.3
_UNSUPPORTED_SHARE = 0.02
#: A sample that states a depth for under this share of its calls is of a batch without depths.
_STATES_DEPTHS = 0.1
#: Below these depths, a heterozygote shows only one allele one time in eight, and one in 500.
_LOW_DEPTH, _MODEST_DEPTH = 4, 10
#: The deep populations have so many times the depth of one that is flagged, or is warned of.
_DEEPER_THAN_LOW, _DEEPER_THAN_MODEST = 2, 3
#: A population is flagged if, at sites with dosages, it lacks this share more of its calls than
#: the best-called quarter of the populations do.
_LOST_CALLS = 0.05


class ReadChecks:
    """Arrays have a value for each sample, unless they say "by population"."""

    def __init__(self, samples: SampleChecks) -> None:
        self._samples, self._reads = samples, samples.sums.named_reads()

    @cached_property
    def depth(self) -> Floats:
        """The mean over its calls. NaN where the input gives none."""
        return ratio(self._reads.depths, self._with_a_depth)

    @cached_property
    def population_depth(self) -> Floats:
        total = self._samples.total
        return ratio(total(self._reads.depths), total(self._with_a_depth))

    @cached_property
    def uneven_reads(self) -> Flags:
        """Whether the reads of the two alleles are too often too uneven for one diploid."""
        deep, uneven = self._reads.deep, self._reads.uneven
        return np.asarray((deep >= _FEWEST_DEEP) & (uneven > _UNEVEN_SHARE * deep))

    @cached_property
    def calls_without_reads(self) -> Flags:
        """Whether more than a few of its calls have no read."""
        return np.asarray(sum(self._unsupported) > _UNSUPPORTED_SHARE * self._reads.calls)

    @property
    def share_without_reads(self) -> float:
        """Of all samples' calls."""
        return float(np.sum(self._unsupported) / max(self._reads.calls.sum(), 1))

    @property
    def bias_without_reads(self) -> Floats:
        """By population: roughly the share by which such calls move its heterozygosity H.

        A false REF takes away its own share of H. A false ALT mostly falls where ALT is rare, and
        adds about its share of all the sites.
        """
        total = self._samples.total
        of_ref, with_alt = (
            ratio(total(each), total(self._reads.calls)) for each in self._unsupported
        )
        return of_ref + ratio(with_alt, self._samples.expected)

    @property
    def low_depth(self) -> Flags:
        """By population: whether it loses many heterozygotes that the deeper ones keep."""
        return self._shallow(_LOW_DEPTH, _DEEPER_THAN_LOW)

    @property
    def uneven_depth(self) -> Flags:
        """By population: whether it may lose some."""
        return self.low_depth | self._shallow(_MODEST_DEPTH, _DEEPER_THAN_MODEST)

    @cached_property
    def lost_calls(self) -> Floats:
        """By population: the share of its calls that are missing where there are dosages."""
        samples = self._samples
        missing = 1 - ratio(samples.total(samples.call_rate), samples.sizes)
        return missing * samples.sums.sites_with_dosages / max(samples.sites, 1)

    @property
    def lost_hard_calls(self) -> Flags:
        """By population."""
        lost = self.lost_calls
        return np.asarray(lost > np.sort(lost)[(len(lost) - 1) // 4] + _LOST_CALLS)

    def _shallow(self, limit: float, times: float) -> Flags:
        """The deep populations are those of the upper quartile."""
        depth = self.population_depth
        known = np.sort(depth[~np.isnan(depth)])
        deep = known[3 * len(known) // 4] if len(known) else np.nan
        return np.asarray((depth < limit) & (times * depth < deep))

    @cached_property
    def _with_a_depth(self) -> Floats:
        reads: Reads = self._reads
        return reads.calls - reads.ref_unstated - reads.alt_unstated

    @cached_property
    def _unsupported(self) -> tuple[Floats, Floats]:
        """Its calls without a read: those of REF alone, and those with ALT."""
        reads = self._reads
        counts = self._with_a_depth >= _STATES_DEPTHS * reads.calls
        return (
            reads.ref_without + counts * reads.ref_unstated,
            reads.alt_without + counts * reads.alt_unstated,
        )
