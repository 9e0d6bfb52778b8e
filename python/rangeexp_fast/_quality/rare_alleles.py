"""Whether the rare alleles are still in the data, or a filter on frequency has removed them."""

from collections.abc import Iterator

from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._quality.polarisation import ENOUGH_SITES
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.sums import Sums


def rare_allele_warnings(contents: ScanContents) -> Iterator[Notice]:
    sums = contents.sums
    singletons, expected = _singletons(sums)
    if _can_tell(contents) and singletons < expected:
        yield Notice("maf-filtered", singletons=singletons, sites=sums.frequencies.sum())


def has_its_rare_alleles(contents: ScanContents) -> bool:
    """False if the data look filtered, and also if there is no telling."""
    singletons, expected = _singletons(contents.sums)
    # Imported spectra, which have no blocks, pool two populations only. What is a singleton in
    # those two may be common enough in the rest to pass a filter.
    return _can_tell(contents) and len(contents.sums.blocks) > 0 and singletons >= expected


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
