"""Scans of files whose sites have no positions, and are numbered in their order instead."""

from rangeexp_fast._sums.provenance import Provenance

#: The core gives each such file a contig of its own, whose name starts so.
_CONTIG = b"unplaced-"


def lacks_positions(provenance: Provenance) -> bool:
    """Whether a block is a run of neighbouring SNPs, and its size their number."""
    contigs = iter(provenance.spans.contigs())
    return next(contigs, b"").startswith(_CONTIG) and all(c.startswith(_CONTIG) for c in contigs)
