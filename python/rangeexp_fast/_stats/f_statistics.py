"""F2 and f3 of Patterson et al. 2012, Genetics 192:1065, which measure drift and admixture."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._stats.diversity import fst_sums
from rangeexp_fast._stats.jackknife import block_deviations, jackknife_p, linearised_se
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.blocks import BlockSums, in_batches, of_pairs
from rangeexp_fast._sums.sums import Sums, pair_numbers

#: Beyond this, the search through every three populations would take minutes. Where f3 can
#: have no Z, it is not worth a tenth of a second.
_MOST_POPULATIONS, _MOST_WITHOUT_BLOCKS = 1000, 300


def f2_sums(terms: Floats) -> tuple[Floats, Floats]:
    """F2's numerator and denominator, from ``diversity_terms`` in the last two axes.

    F2(i, j) = D_ij − (H_i + H_j)/2, as a mean over the sites that both have called. It is the
    squared difference of their allele frequencies, free of the bias from small samples.

    >>> [part.tolist() for part in f2_sums(np.array([[0.0], [2.0], [2.0], [8.0]]))]
    [[1.0], [8.0]]
    """
    return fst_sums(terms)[0], terms[..., 3, :]


def patterson_f3(to_first: Floats, to_second: Floats, between: Floats) -> Floats:
    """f3(i; j, k) = (F2(i, j) + F2(i, k) − F2(j, k)) / 2. It is negative only if i is admixed.

    >>> patterson_f3(np.array([1.0]), np.array([1.0]), np.array([4.0])).tolist()
    [-1.0]
    """
    return (to_first + to_second - between) / 2


class LowestF3(NamedTuple):
    """For each population, its lowest f3 with any two others. Undefined numbers are NaN.

    Attributes:
        p: The one-sided p-value of f3 < 0, times the number of pairs of sources tried.
        sources: Two rows with their numbers, or −1.
    """

    f3: Floats
    z: Floats
    p: Floats
    sources: Integers


def lowest_f3(sums: Sums, f2: Floats) -> LowestF3:
    """From F2 in the order of pairs. Z and p need the scan's terms of F_ST by block."""
    count = sums.heterozygosity.shape[2]
    f3, z, p = np.full((3, count), np.nan)
    lowest = LowestF3(f3, z, p, np.full((2, count), -1))
    most = _MOST_WITHOUT_BLOCKS if sums.diversity_blocks is None else _MOST_POPULATIONS
    if not 3 <= count <= most:
        return lowest
    square = np.full((count, count), np.nan)
    square[np.triu_indices(count, 1)] = square.T[np.triu_indices(count, 1)] = f2
    is_defined = np.isfinite(square)
    # An undefined F2 makes the f3 that needs it infinite, wherever it stands.
    to_sources, between = (
        np.where(is_defined, square, np.inf),
        np.where(is_defined, square, -np.inf),
    )
    for target, row in enumerate(to_sources):
        first = int(((row - between).min(axis=1) + row).argmin())
        values = patterson_f3(row[first], row, between[first])
        if np.isfinite(values[second := int(values.argmin())]):
            lowest.f3[target], lowest.sources[:, target] = values[second], sorted((first, second))
    found = np.flatnonzero(lowest.sources[0] >= 0)
    if sums.diversity_blocks is None or not len(found):
        return lowest

    one, other = lowest.sources[:, found]
    ends = np.sort([np.concatenate([found, found, one]), np.concatenate([one, other, other])], 0)
    pairs = pair_numbers(ends[0], ends[1], count)
    deviations = _f3_deviations(
        of_pairs(sums.diversity_blocks, pairs), f2[pairs], sums.spectra[pairs].sum(axis=(1, 2))
    )
    lowest.z[found] = z = ratio(lowest.f3[found], linearised_se(deviations, len(found)))
    tail = jackknife_p(z, np.full(len(z), len(sums.diversity_blocks), np.int32)) / 2
    partners = is_defined[found].sum(axis=1)
    tried = partners * (partners - 1) / 2
    lowest.p[found] = np.minimum(np.where(z < 0, tail, 1 - tail) * tried, 1)
    return lowest


def _f3_deviations(blocks: BlockSums, f2: Floats, sites: Floats) -> Iterator[Floats]:
    """The pairs are those of every f3's first term, then of its second and of its third."""
    for batch in in_batches(blocks):
        yield patterson_f3(*np.split(block_deviations(*f2_sums(batch), f2, sites), 3, axis=1))
