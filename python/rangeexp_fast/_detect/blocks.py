"""What each block of the genome adds to each population's ψ sum.

A block is resampled for all pairs at once, which keeps both linkage and the dependence between
pairs. Summing over pairs first keeps memory at blocks × populations.
"""

from collections.abc import Iterator

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._sums.blocks import BlockSums

_MOST_GROUPS = 200


def each_block(scan: Scan) -> Iterator[Floats]:
    """ψ's numerators and denominators, shape (2, pairs), in at most 200 runs of blocks."""
    return _in_runs(contents_of(scan).sums.blocks)


def each_fst_block(scan: Scan) -> Iterator[Floats]:
    """The same for F_ST, in the same runs. There are none if the scan has not kept its terms."""
    blocks = contents_of(scan).sums.diversity_blocks
    if blocks is not None:
        for first, second, between, _ in _in_runs(blocks):
            yield np.stack([between - (first + second) / 2, between])


def _in_runs(blocks: BlockSums) -> Iterator[Floats]:
    groups = min(len(blocks), _MOST_GROUPS)
    for group in range(groups):
        total = np.zeros(blocks.shape[1:])
        for block in range(group * len(blocks) // groups, (group + 1) * len(blocks) // groups):
            total += blocks[block]
        yield total


def towards_others(values: Floats, pairs: tuple[Integers, ...], populations: int) -> Floats:
    """For each population s, the sum over j of v(j, s), from v(i, j) = −v(j, i) for i < j."""
    first, second = (np.bincount(member, values, populations) for member in pairs)
    return np.asarray(second - first)


def denominators(scan: Scan) -> Floats:
    """ψ's denominator for each pair; infinite where ψ is undefined, so that the pair drops out."""
    shared = scan.pairs["shared"]
    return np.where(np.isfinite(scan.pairs["psi"]) & (shared > 0), shared, np.inf)
