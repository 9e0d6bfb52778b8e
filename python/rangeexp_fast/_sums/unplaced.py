"""Scans of files whose sites have no positions, and are numbered in their order instead."""

import zlib

import numpy as np

from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Provenance

#: The core gives each such file a contig of its own, whose name starts so.
_CONTIG = b"unplaced-"


def lacks_positions(provenance: Provenance) -> bool:
    """Whether a block is a run of neighbouring SNPs, and its size their number."""
    contigs = iter(provenance.spans.contigs())
    return next(contigs, b"").startswith(_CONTIG) and all(c.startswith(_CONTIG) for c in contigs)


def key_of_sums(scan: ScanContents) -> tuple[int, int] | None:
    """The same for two scans of one file without positions. None for other scans.

    Formats 1 and 2 name the contig after the file's first bytes, and later ones after its
    genotypes, so the names cannot show that two such scans are of one file.
    """
    if not scan.provenance.inputs or not lacks_positions(scan.provenance):
        return None
    crc = 0
    for spectrum in scan.sums.spectra:
        # Sums that were added in another order differ in their last digits.
        crc = zlib.crc32(np.ascontiguousarray(spectrum, "<f4").data, crc)
    return scan.provenance.sites_used, crc
