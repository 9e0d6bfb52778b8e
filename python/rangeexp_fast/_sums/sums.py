"""Everything that a scan adds up over sites."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._sums.blocks import BlockSums, LazyBlocks


class Layout(NamedTuple):
    """Which sites share a block: the window size, and each block's contig key and window."""

    size: int
    folded: bool
    keys: list[tuple[int, int]]


@dataclass(frozen=True, eq=False)
class FullSpectra:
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
        blocks: (blocks, 2, pairs): ψ's numerator and denominator.
        heterozygosity: (blocks, 2, populations): its sum, and the sites in that sum.
        minor_counts: Sites at which all populations pooled have 1, 2, ... minor copies.
        frequencies: Polymorphic sites by pooled derived frequency, in equal bins.
    """

    spectra: Floats
    squares: Floats
    blocks: BlockSums
    heterozygosity: Floats
    layout: Layout
    minor_counts: NDArray[np.int64]
    frequencies: NDArray[np.int64]
    full: FullSpectra | None = None


def collect(accumulator: _core.Accumulator, populations: int, project: int) -> Sums:
    """Take the sums out of a finished accumulator."""
    spectra, squares = accumulator.take_pairs()
    layout = Layout(*accumulator.layout())
    dtype = np.dtype({2: "<i2", 4: "<i4", 8: "<f8"}[accumulator.block_itemsize()])
    blocks = LazyBlocks((len(layout.keys), 2, len(squares)), dtype, accumulator.read_block)
    minor_counts, frequencies = (np.array(sites, np.int64) for sites in accumulator.pooled())
    full = accumulator.take_full()
    return Sums(
        spectra.reshape(-1, project + 1, project + 1),
        squares,
        blocks.settled(),
        accumulator.heterozygosity().reshape(-1, 2, populations),
        layout,
        minor_counts,
        frequencies,
        FullSpectra(np.array(full[0], np.int64), full[1]) if full else None,
    )
