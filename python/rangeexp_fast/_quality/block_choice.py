"""Decides whether small blocks may stand in where the usual ones would be too few.

Files of RADseq or DArT markers often put every SNP on one made-up contig. The core then counts in
smaller windows, and here they are kept only if they work.
"""

from rangeexp_fast._quality.linkage import neighbours_are_linked
from rangeexp_fast._stats.psi import directionality_index
from rangeexp_fast._sums.addition import add_sums
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.sums import Sums
from rangeexp_fast._sums.unplaced import lacks_positions

USUAL_BLOCK_BASES = 100_000
#: With fewer, nothing shows whether the positions are real.
_FEWEST_SITES = 200


def has_small_blocks(sums: Sums, settings: Settings) -> bool:
    """Whether the blocks are smaller than usual, though the user did not choose their size."""
    return bool(sums.layout.keys) and not settings.window and sums.layout.size < USUAL_BLOCK_BASES


def with_workable_blocks(sums: Sums, provenance: Provenance) -> Sums:
    """The sums, in the usual blocks unless small ones are shown to be independent.

    Sites without positions keep their runs of neighbours, since nothing else could replace them.
    """
    if not has_small_blocks(sums, provenance.settings) or lacks_positions(provenance):
        return sums
    psi = directionality_index(sums.spectra)[0]
    if provenance.sites_used >= _FEWEST_SITES and not neighbours_are_linked(sums, psi):
        return sums
    return add_sums(lambda: [sums], provenance.settings, small_blocks=False)
