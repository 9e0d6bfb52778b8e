"""Everything that a scan adds up over sites."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._sums.blocks import BlockSums, derived_blocks
from rangeexp_fast._sums.sample_sums import SampleSums


class Layout(NamedTuple):
    """Which sites share a block: the window size, and each block's contig key and window."""

    size: int
    folded: bool
    keys: list[tuple[int, int]]


class FullSpectra(NamedTuple):
    """Unprojected spectra: each population's copies, and the pairs' cells end to end."""

    copies: Integers
    cells: Floats

    def offsets(self) -> Integers:
        """Where each pair's cells start, and where the last one's end."""
        first, second = np.triu_indices(len(self.copies), 1)
        sizes = (self.copies[first] + 1) * (self.copies[second] + 1)
        return np.concatenate([[0], np.cumsum(sizes)])

    def of(self, i: int, j: int) -> Floats:
        """The spectrum of populations i < j."""
        sides = self.copies + 1
        later = sides.sum() - np.cumsum(sides)
        start = (sides * later)[:i].sum() + sides[i] * sides[i + 1 : j].sum()
        return self.cells[start : start + sides[i] * sides[j]].reshape(sides[i], sides[j])


@dataclass(frozen=True, eq=False)
class Sums:
    """Pairs (i, j), i < j, are ordered by i and then j.

    Attributes:
        spectra: (pairs, n + 1, n + 1).
        squares: (pairs,): Σd², NaN where it is not known.
        stored_blocks: ``blocks`` times ``polarisations``, which keeps whole numbers whole and so
            small on disk.
        heterozygosity: (blocks, 2, populations): its sum, and the sites in that sum.
        minor_counts: Sites at which all populations pooled have 1, 2, ... minor copies.
        frequencies: Polymorphic sites by pooled derived frequency, in equal bins. If the scan
            was made unpolarised, by minor allele frequency.
        unpolarised: Whether every site counts half in each polarisation.
        diversity_blocks: (blocks, 4, pairs): the terms of F_ST, as ``diversity_terms`` orders
            them. None for format 1, for imported spectra, and with very many pairs.
        samples: The sums of each sample. None for format 1, and where there were no genotypes.
    """

    spectra: Floats
    squares: Floats
    stored_blocks: BlockSums
    heterozygosity: Floats
    layout: Layout
    minor_counts: NDArray[np.int64]
    frequencies: NDArray[np.int64]
    full: FullSpectra | None = None
    unpolarised: bool = False
    diversity_blocks: BlockSums | None = None
    samples: SampleSums | None = None

    @property
    def polarisations(self) -> int:
        return 2 if self.unpolarised else 1

    @cached_property
    def blocks(self) -> BlockSums:
        """(blocks, 2, pairs): ψ's numerator and denominator."""
        stored = self.stored_blocks
        if not self.unpolarised:
            return stored
        return derived_blocks(stored.shape, np.dtype("<f8"), lambda block: stored[block] / 2)


_Number = TypeVar("_Number", int, Integers)


def pair_numbers(first: _Number, second: _Number, populations: int) -> _Number:
    """Where the pairs (first, second), first < second, are in the order of all pairs."""
    return first * (2 * populations - first - 3) // 2 + second - 1


def both_polarisations(spectra: Floats) -> Floats:
    """Count every site half each way, in place: f′(a, b) = (f(a, b) + f(n − a, n − b)) / 2."""
    step = max(1, 2**16 // spectra[0].size)
    for start in range(0, len(spectra), step):
        batch = spectra[start : start + step]
        batch[:] = (batch + batch[:, ::-1, ::-1]) / 2
    return spectra
