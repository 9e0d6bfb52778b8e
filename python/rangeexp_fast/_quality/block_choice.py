"""Whether the jackknife's blocks work: they must be enough, and not linked to their neighbours.

Files of RADseq or DArT markers often put every SNP on one made-up contig. The core then counts in
smaller windows, and here they are kept only if they work.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rangeexp_fast._base.errors import counted
from rangeexp_fast._base.types import Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._notices.quality import MORE_BLOCKS
from rangeexp_fast._stats.jackknife import FEW_BLOCKS
from rangeexp_fast._stats.psi import directionality_index
from rangeexp_fast._sums.addition import add_sums
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.sums import Sums
from rangeexp_fast._sums.unplaced import lacks_positions

_USUAL_BLOCK_BASES = 100_000
#: With fewer, nothing shows whether the positions are real.
_FEWEST_SITES = 200
#: Of the test for linkage between neighbouring blocks.
_MOST_PAIRS, _LEAST_CORRELATION, _LEAST_Z = 200, 0.1, 2.5


def with_workable_blocks(sums: Sums, provenance: Provenance) -> Sums:
    """The sums, in the usual blocks unless small ones are shown to be independent.

    Sites without positions keep their runs of neighbours, since nothing else could replace them.
    """
    if not _has_small_blocks(sums, provenance.settings) or lacks_positions(provenance):
        return sums
    psi = directionality_index(sums.spectra)[0]
    if provenance.sites_used >= _FEWEST_SITES and not _neighbours_are_linked(sums, psi):
        return sums
    return add_sums(lambda: [sums], provenance.settings, small_blocks=False)


def block_warnings(sums: Sums, provenance: Provenance, psi: Floats) -> Iterator[Notice]:
    """What the blocks mean for standard errors and p-values."""
    blocks, size = len(sums.stored_blocks), sums.layout.size
    unplaced = lacks_positions(provenance)
    if _has_small_blocks(sums, provenance.settings) and not unplaced:
        yield Notice(
            "positions-not-real", blocks=counted(blocks, "block"), usual_size=_USUAL_BLOCK_BASES
        )
    if blocks == 1:
        yield Notice("one-block", remedy=_way_to_more(provenance.settings))
    elif 1 < blocks < FEW_BLOCKS:
        yield Notice("few-blocks", blocks=blocks, remedy=_way_to_more(provenance.settings))
    if _neighbours_are_linked(sums, psi):
        unit = "SNPs" if unplaced else "bases"
        yield Notice("linkage-beyond-blocks", size=size, unit=unit, larger_size=8 * size)


def _way_to_more(settings: Settings) -> str:
    if settings.max_blocks < FEW_BLOCKS:
        return MORE_BLOCKS["max_blocks"]
    return MORE_BLOCKS["unlinked" if settings.unlinked else "genome"]


def _has_small_blocks(sums: Sums, settings: Settings) -> bool:
    """Whether the blocks are smaller than usual, though the user did not choose their size."""
    return bool(sums.layout.keys) and not settings.window and sums.layout.size < _USUAL_BLOCK_BASES


def _neighbours_are_linked(sums: Sums, psi: Floats) -> bool:
    """Whether adjoining blocks' residuals of ψ are correlated, on average over some pairs."""
    keys = sums.layout.keys
    before = np.flatnonzero([a[0] == b[0] and a[1] + 1 == b[1] for a, b in pairwise(keys)])
    defined = np.flatnonzero(np.isfinite(psi))
    # Z cannot exceed the root of the number of neighbours.
    if sums.layout.folded or len(before) <= _LEAST_Z**2 or not len(defined):
        return False
    pairs = defined[:: -(-len(defined) // _MOST_PAIRS)]
    blocks = np.array(
        [sums.stored_blocks[block][:, pairs] for block in range(len(keys))], np.float64
    )
    residuals = blocks[:, 0] - psi[pairs] * blocks[:, 1]
    # Where all blocks agree, the residuals are rounding errors and must not be scaled up.
    residuals /= np.maximum(np.linalg.norm(residuals, axis=0), 1e-3)
    terms = (residuals[before] * residuals[before + 1]).mean(axis=1)
    return bool(terms.sum() > max(_LEAST_CORRELATION, _LEAST_Z * float(np.linalg.norm(terms))))
