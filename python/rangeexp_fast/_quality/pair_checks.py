"""Relatives and strangers: samples that are too like, or too unlike, their population."""

from functools import cached_property

import numpy as np

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._quality.medians import quantile_by_group, robust_spread
from rangeexp_fast._quality.sample_checks import SampleChecks
from rangeexp_fast._stats.kinship import king_kinship, sample_divergence, squared_differences
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.sample_pairs import members_in_order, pair_ends

#: KING's limits, which lie between the kinships of one degree and the next.
_DUPLICATE, _FIRST_DEGREE = 2**-1.5, 2**-2.5
#: The standard error of unrelated samples' kinship, times the root of their heterozygous calls.
_KINSHIP_NOISE = 0.6
#: Relatives and strangers stand out by so many standard errors, and by so many of the standard
#: deviations among all pairs or samples. Those are large where there are few independent loci.
_STANDARD_ERRORS, _SPREADS = 4, 5
#: False heterozygotes, as from paralogs, raise kinship too. But true relatives also differ by
#: under this share of what populations do.
_NEARER = 0.9
#: Without heterozygotes, duplicates differ by under this share of what the upper quartile of the
#: population's pairs do, where they should differ at so many sites.
_OF_UNRELATED, _FEWEST_DIFFERENCES = 0.05, 50
#: A stranger is so many times as far from the members as they are from each other, and at least
#: this share as far as other populations are.
_STRANGE, _OF_DIVERGENCE = 1.08, 0.95


class PairChecks:
    """Arrays have a value for each pair of samples, unless they say "by sample" or "by population".

    The limits above are judgements, whose errors benches/validation/faults.py measures.
    """

    def __init__(self, samples: SampleChecks) -> None:
        self._samples, sums = samples, samples.sums
        self._counts, members = np.empty((5, 0)), []
        if sums.pairs and len(sums.pairs.counts):
            self._counts = np.ascontiguousarray(sums.pairs.counts.T, float)
            members = members_in_order(sums.name_column(), sums.populations, sums.pairs.compared)
        self._ends = pair_ends(members)
        self._population = samples.populations[self._ends[0]]

    @cached_property
    def kinship(self) -> Floats:
        return king_kinship(self._counts)

    @cached_property
    def excess(self) -> Floats:
        """By sample: for a stranger, its distance from the members over theirs from each other;
        for any other, 0."""
        samples, are_close = self._samples, self._are_close
        if are_close.all():
            return np.zeros(len(samples.populations))
        # Most studies have no relatives, and a slice copies nothing.
        usable = ~are_close if are_close.any() else slice(None)
        ends, count = self._ends[:, usable].ravel(), len(samples.populations)
        distances = np.tile(sample_divergence(self._counts[:, usable]), 2)
        mates = np.bincount(ends, minlength=count)
        own = np.where(mates >= 2, quantile_by_group(distances, ends, count), np.nan)
        sites = np.bincount(ends, np.tile(self._counts[0, usable], 2), count) / mates.clip(1)
        # Among half-sibs, only their heterozygosity shows how far apart unrelated members are.
        usual = np.fmax(samples.median_by_population(own), samples.median)[samples.populations]
        times = ratio(own, usual)
        limit = max(_STRANGE, 1 + _SPREADS * robust_spread(times - 1))
        is_far = (times > limit) & (own > _OF_DIVERGENCE * samples.divergence[samples.populations])
        # A count's error overstates this one, as all its distances are over much the same sites.
        is_clear = (own - usual) * sites > _STANDARD_ERRORS * np.sqrt(own * sites) / 2
        return np.where(is_far & is_clear & (samples.excess == 0), times, 0)

    @cached_property
    def related(self) -> Flags:
        """Duplicates and first-degree relatives. A mixture seems related to all that went into it,
        so has none."""
        return np.asarray(self._are_close & (self._samples.excess == 0)[self._ends].all(axis=0))

    @cached_property
    def to_drop(self) -> Flags:
        """By sample: all of each set of relatives but the one with the most calls."""
        samples, ends = self._samples, self._ends[:, self.related]
        if not ends.size:
            return np.zeros(len(samples.populations), np.bool_)
        best = own = np.argsort(np.lexsort((-samples.call_rate, self.excess > 0)))
        while (best[ends[0]] != best[ends[1]]).any():
            best = best.copy()
            np.minimum.at(best, ends.ravel(), best[ends[::-1].ravel()])
        return np.asarray(best != own)

    @cached_property
    def mean_kinship(self) -> Floats:
        """By population: that of its relatives, averaged over all draws of two of its copies."""
        kinship = np.where(self._are_one_line, 1, self.kinship)[self.related]
        sizes = self._samples.sizes
        total = np.bincount(self._population[self.related], kinship, len(sizes))
        return np.asarray(4 * total / (sizes * (2 * sizes - 1)))

    def table(self) -> Table:
        """The columns of ``relatives.tsv`` but for the population, which is given by its number."""
        chosen = np.flatnonzero(self.related)
        ends, column = self._ends[:, chosen], self._samples.sums.name_column()
        names = np.array([list(column[each]) for each in ends], object).reshape(2, -1)
        is_duplicate = self._are_one_line[chosen] | (self.kinship[chosen] > _DUPLICATE)
        return Table(
            {
                "sample1": names[0],
                "sample2": names[1],
                "population": self._population[chosen],
                "relation": np.where(is_duplicate, "duplicate", "first-degree").astype(object),
                "kinship": self.kinship[chosen],
                "ibs0": ratio(self._counts[2, chosen], self._counts[0, chosen]),
                "sites": self._counts[0, chosen].astype(np.int64),
                "drop1": self.to_drop[ends[0]].astype(np.int64),
                "drop2": self.to_drop[ends[1]].astype(np.int64),
            }
        )

    @cached_property
    def _are_close(self) -> Flags:
        kinship, heterozygous = self.kinship, self._counts[3:].min(axis=0)
        is_clear = kinship * np.sqrt(heterozygous) > _STANDARD_ERRORS * _KINSHIP_NOISE
        if (are_close := is_clear & (kinship > _FIRST_DEGREE)).any():
            others = self._samples.divergence[self._population]
            are_close &= sample_divergence(self._counts) < _NEARER * others
            are_close &= kinship > self._kinship_by_chance(are_close, heterozygous)
        return np.asarray(are_close | self._are_one_line)

    def _kinship_by_chance(self, are_close: Flags, heterozygous: Floats) -> float:
        """The highest that the spread among samples without a close relative would give."""
        limit, kinship = _DUPLICATE, self.kinship
        while True:
            has_relative = np.zeros(len(self._samples.populations), np.bool_)
            has_relative[self._ends[1, are_close & (kinship > limit)]] = True
            counts = (heterozygous >= _FEWEST_DIFFERENCES) & ~has_relative[self._ends].any(axis=0)
            shifted = np.where(counts, kinship + 0.5, np.nan)
            # Only the side above the median shows noise; below it, inbreeding and strangers do.
            above = shifted - self._by_population(shifted, 0.5)
            lower = _SPREADS * robust_spread(above[above > 0])
            if lower >= limit or lower <= _FIRST_DEGREE:
                return min(lower, limit)
            limit = lower

    @cached_property
    def _are_one_line(self) -> Flags:
        """Duplicates among inbred lines and haploids, for which KING's kinship is undefined."""
        samples, sites = self._samples, self._counts[0]
        is_inbred = samples.without_heterozygotes | (samples.sums.calls[1] == 0)
        both = is_inbred[self._ends].all(axis=0)
        if not both.any():
            return np.asarray(both)
        differences = ratio(squared_differences(self._counts), 4 * sites)
        usual = self._by_population(differences, 0.75)
        is_clear = usual * sites >= _FEWEST_DIFFERENCES
        return np.asarray(both & is_clear & (differences < _OF_UNRELATED * usual))

    def _by_population(self, values: Floats, share: float) -> Floats:
        """For each pair, that quantile of the values in its population."""
        groups: Integers = self._population
        return quantile_by_group(values, groups, len(self._samples.sizes), share)[groups]
