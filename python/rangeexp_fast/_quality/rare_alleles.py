"""Whether the rare alleles are still in the data, or a filter on frequency has removed them."""

from collections.abc import Iterator

import numpy as np

from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._quality.polarisation import ENOUGH_SITES
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.sums import Sums

_USUAL_MAF = 0.05


def rare_allele_warnings(contents: ScanContents) -> Iterator[Notice]:
    sums = contents.sums
    singletons, expected = _singletons(sums)
    if _can_tell(contents) and singletons < expected:
        yield Notice("maf-filtered", singletons=singletons, sites=sums.frequencies.sum())


def is_unascertained(contents: ScanContents) -> bool:
    """False if the SNPs look filtered or chosen for an array, and also if there is no telling."""
    singletons, expected = _singletons(contents.sums)
    if copies := 2 * sum(contents.samples or ()):
        # An array keeps some singletons, but under half of the neutral share, about 1 / log n.
        expected = max(expected, contents.sums.frequencies.sum() / np.log(copies) / 2)
    # Imported spectra, which have no blocks, pool two populations only. What is a singleton in
    # those two may be common enough in the rest to pass a filter.
    return _can_tell(contents) and len(contents.sums.blocks) > 0 and bool(singletons >= expected)


def least_minor_frequency(contents: ScanContents, copies: int) -> float:
    """Roughly where a filter cut among so many gene copies; 0 unless the data look filtered."""
    singletons, expected = _singletons(contents.sums)
    if not _can_tell(contents) or singletons >= expected:
        return 0
    counts = contents.sums.minor_counts
    lost = int(np.argmax(counts >= counts.max() / 2))
    # The cut may lie beyond the few counts that a scan keeps.
    is_seen = counts.max() >= expected and lost < len(counts) - 1
    return (max(lost, 1) + 0.5) / copies if is_seen else _USUAL_MAF


def _can_tell(contents: ScanContents) -> bool:
    # Among reads, a singleton cannot be told from an error.
    by_reads = contents.provenance.settings.use_reads
    return bool(contents.sums.frequencies.sum() >= ENOUGH_SITES and not by_reads)


def _singletons(sums: Sums) -> tuple[int, float]:
    """How many there are, and the fewest to be expected without a filter."""
    counts = sums.minor_counts
    if sums.samples and sums.samples.calls[1].any() and not sums.samples.calls[2].any():
        # Without heterozygotes, an allele that one sample carries has two copies.
        counts = counts[1::2]
    # Under neutrality singletons outnumber every other class, and they do by far after growth.
    return int(counts[0]), float(max(counts[1:].max() / 2, sums.frequencies.sum() / 200))
