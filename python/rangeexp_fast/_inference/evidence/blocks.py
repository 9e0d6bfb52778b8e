"""What each block of the genome adds to each population's ψ sum.

A block is resampled for all pairs at once, which keeps both linkage and the dependence between
pairs. Summing over pairs first keeps memory at blocks × populations.
"""

from collections.abc import Iterator

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._sums.blocks import BlockSums


def psi_blocks(scan: Scan) -> Iterator[Floats]:
    """ψ's numerators and denominators in at most 200 runs of blocks, in batches of runs.

    A batch has the shape (2, pairs, runs), and as many runs as take a few megabytes.
    """
    blocks = contents_of(scan).sums.blocks
    runs = _runs(len(blocks))
    at_once = max(tuning.BLOCK_VALUES_AT_ONCE // blocks.shape[2], 1)
    for start in range(0, len(runs), at_once):
        yield _summed(blocks, runs[start : start + at_once])


def _runs(blocks: int) -> list[range]:
    runs = min(blocks, tuning.MOST_RUNS_OF_BLOCKS)
    return [range(run * blocks // runs, (run + 1) * blocks // runs) for run in range(runs)]


def _summed(blocks: BlockSums, runs: list[range]) -> Floats:
    totals = np.zeros((len(runs), *blocks.shape[1:]))
    for total, run in zip(totals, runs, strict=True):
        for block in run:
            total += blocks[block]
    return np.moveaxis(totals, 0, -1)


def towards_others(values: Floats, pairs: tuple[Integers, ...], populations: int) -> Floats:
    """For each population s, the sum over j of v(j, s), from v(i, j) = −v(j, i) for i < j."""
    first, second = (np.bincount(member, values, populations) for member in pairs)
    return np.asarray(second - first)


def denominators(scan: Scan) -> Floats:
    """ψ's denominator for each pair; infinite where ψ is undefined, so that the pair drops out."""
    shared = scan.pairs["shared"]
    return np.where(np.isfinite(scan.pairs["psi"]) & (shared > 0), shared, np.inf)
