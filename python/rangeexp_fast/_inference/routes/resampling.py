"""The block bootstrap: sums over as many blocks as there are, drawn with replacement."""

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._sums.blocks import BlockSums


def block_draws(scan: Scan, most: int, seed: int) -> Floats:
    """How often each resample (rows) draws each block. No rows if the blocks do not allow any.

    A scan of very many pairs gets fewer than ``most``.
    """
    blocks = contents_of(scan).sums.diversity_blocks
    if blocks is None or len(blocks) < tuning.FEWEST_BLOCKS_TO_FLIP:
        return np.empty((0, 0))
    count = np.clip(tuning.MOST_RESAMPLED_PAIRS // blocks.shape[2], tuning.FEWEST_RESAMPLES, most)
    chances = np.full(len(blocks), 1 / len(blocks))
    return np.random.default_rng(seed).multinomial(len(blocks), chances, count).astype(float)


def why_no_draws(scan: Scan) -> str:
    """The cause as a clause, with the remedy unless the scan's own warnings give it."""
    sums = contents_of(scan).sums
    if len(sums.stored_blocks) < tuning.FEWEST_BLOCKS_TO_FLIP:
        return f"there are under {tuning.FEWEST_BLOCKS_TO_FLIP} blocks to resample"
    return (
        "the scan has no sums of diversity by block; scan again with this release, and with "
        "hundreds of populations give a lower --max-blocks, such as 40"
    )


def resampled(blocks: BlockSums, draws: Floats) -> NDArray[np.float32]:
    """The sums of each resample: (resamples, terms, pairs)."""
    sums = np.zeros((len(draws), int(np.prod(blocks.shape[1:]))), np.float32)
    step = tuning.BLOCKS_AT_ONCE
    for start in range(0, len(blocks), step):
        batch = np.array([blocks[b] for b in range(len(blocks))[start : start + step]], np.float32)
        sums += draws[:, start : start + step].astype(np.float32) @ batch.reshape(len(batch), -1)
    return sums.reshape(len(draws), *blocks.shape[1:])
