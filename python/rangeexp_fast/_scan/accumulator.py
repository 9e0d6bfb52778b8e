"""What the core's accumulator is to add up, and how its sums are taken out."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from rangeexp_fast import _core
from rangeexp_fast._sums.blocks import LazyBlocks, derived_blocks, diversity_type
from rangeexp_fast._sums.sample_sums import SampleSums
from rangeexp_fast._sums.sums import FullSpectra, Layout, Sums, both_polarisations


class Shape(NamedTuple):
    """The core reads these attributes.

    Attributes:
        diploids: Whether every population is expected to be a single diploid.
        diversity_blocks: Whether the terms of F_ST are kept for each block.
    """

    populations: int
    project: int
    diploids: bool
    unpolarised: bool
    between_individuals: bool
    diversity_blocks: bool


def collect(
    accumulator: _core.Accumulator, shape: Shape, samples: SampleSums | None = None
) -> Sums:
    """Take the sums out of a finished accumulator."""
    cells, squares = accumulator.take_pairs()
    spectra = cells.reshape(-1, shape.project + 1, shape.project + 1)
    layout = Layout(*accumulator.layout())
    dtype = np.dtype({2: "<i2", 4: "<i4", 8: "<f8"}[accumulator.block_itemsize()])
    blocks = LazyBlocks((len(layout.keys), 2, len(squares)), dtype, accumulator.read_block)
    minor_counts, frequencies = (np.array(sites, np.int64) for sites in accumulator.pooled())
    taken = accumulator.take_full()
    full = FullSpectra(np.array(taken[0], np.int64), taken[1]) if taken else None
    if shape.unpolarised:
        both_polarisations(spectra)
    if shape.unpolarised and full:
        for i, j in combinations(range(shape.populations), 2):
            both_polarisations(full.of(i, j)[None])
    diversity = None
    if shape.diversity_blocks:
        size = (len(layout.keys), 4, len(squares))
        diversity = derived_blocks(size, diversity_type(len(squares)), accumulator.diversity)
    return Sums(
        spectra,
        squares,
        blocks.settled(),
        accumulator.heterozygosity().reshape(-1, 2, shape.populations),
        layout,
        minor_counts,
        frequencies,
        full,
        shape.unpolarised,
        diversity,
        samples,
    )
