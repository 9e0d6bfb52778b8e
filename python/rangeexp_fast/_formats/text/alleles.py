"""From the labels of alleles, as genepop, STRUCTURE and .ped files have them, to calls."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError

_ONLY_SNPS = "ψ is defined only for markers with two alleles, such as SNPs"
MICROSATELLITES = f"it has so many alleles that its loci must be microsatellites. {_ONLY_SNPS}"


def presence(copies: NDArray[np.uint8], labels: int) -> NDArray[np.bool_]:
    """Which labels each locus has. ``copies`` is shaped ``(samples, loci, ploidy)``."""
    present, loci = np.zeros((copies.shape[1], labels), bool), np.arange(copies.shape[1])
    for sample in copies:
        present[loci[:, None], sample] = True
    return present


def refuse_microsatellites(present: NDArray[np.bool_]) -> None:
    """A few loci with a third allele are skipped by the scan, as they are in a VCF."""
    alleles = present.sum(axis=1)
    if 2 * (many := np.count_nonzero(alleles > 2)) > np.count_nonzero(alleles > 1):
        raise DataError(
            f"{many:,} of its {len(alleles):,} loci have more than two alleles, and up to"
            f" {alleles.max()}, as microsatellites and haplotypes do. {_ONLY_SNPS}"
        )


def calls_of(
    copies: NDArray[np.uint8], labels: Sequence[str], missing: Collection[str]
) -> tuple[NDArray[np.int8], NDArray[np.object_]]:
    """The calls by locus, sample and copy; and each locus's first three alleles, sorted."""
    order = sorted(range(len(labels)), key=labels.__getitem__)
    is_missing = np.array([label in missing for label in labels])
    present = presence(copies, len(labels)) & ~is_missing
    refuse_microsatellites(present)
    numbers = np.empty(present.shape, np.int8)
    numbers[:, order] = np.cumsum(present[:, order], axis=1, dtype=np.uint8).clip(1, 3) - 1
    numbers[:, is_missing] = -1
    calls, loci = np.empty(copies.shape, np.int8), np.arange(copies.shape[1])
    for row, sample in zip(calls, copies, strict=True):
        row[:] = numbers[loci[:, None], sample]
    alleles = np.full((len(loci), 3), "", object)
    for code, label in enumerate(labels):
        alleles[present[:, code], numbers[present[:, code], code]] = label
    return calls.transpose(1, 0, 2), alleles
