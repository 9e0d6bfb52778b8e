"""Warnings that follow from a scan's sums, each with its remedy."""

from collections.abc import Iterator, Sequence

import numpy as np

from rangeexp_fast._base.errors import Grave, Minor, counted, name_some
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._quality.block_choice import USUAL_BLOCK_BASES, has_small_blocks
from rangeexp_fast._quality.linkage import neighbours_are_linked
from rangeexp_fast._quality.polarisation import polarisation_warnings
from rangeexp_fast._quality.rare_alleles import rare_allele_warnings
from rangeexp_fast._quality.skipped_records import skipped_record_warnings
from rangeexp_fast._stats.jackknife import FEW_BLOCKS
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.sums import Sums
from rangeexp_fast._sums.unplaced import lacks_positions

_FEW_SHARED = 1000


def scan_warnings(contents: ScanContents, pairs: Table) -> Iterator[str]:
    """The caveats on a scan's sites and blocks."""
    yield from polarisation_warnings(contents, pairs)
    yield from skipped_record_warnings(contents.provenance)
    yield from rare_allele_warnings(contents)
    yield from _on_projection(contents.populations, contents.sums, contents.provenance)
    yield from map(Minor, _on_shared_sites(pairs, contents.provenance.settings))
    yield from _on_blocks(contents.sums, contents.provenance, pairs)


def _on_projection(populations: Sequence[str], sums: Sums, provenance: Provenance) -> Iterator[str]:
    sites = sums.spectra.sum(axis=(1, 2))
    best = np.zeros(len(populations))
    for ends in np.triu_indices(len(populations), 1):
        np.maximum.at(best, ends, sites)
    project = provenance.settings.project
    if provenance.settings.between_individuals:
        # The flags for one sample and for few calls say all there is to say.
        return
    remedy = "Lower --project, or pool" if project > 2 else "Pool"
    need = f"called copies for --project {project}"
    for lost, extent in (
        (best == 0, "every site, so ψ is undefined there"),
        # At two copies, the flag for few calls says this.
        ((best > 0) & (best < 0.5 * best.max()) & (project > 2), "most sites"),
    ):
        if lost.any():
            names = name_some([populations[i] for i in np.flatnonzero(lost).tolist()])
            yield (f"{names}: too few {need} at {extent}. {remedy} or drop such populations.")


def _on_shared_sites(pairs: Table, settings: Settings) -> Iterator[str]:
    shared = pairs["shared"]
    if few := np.count_nonzero(shared < _FEW_SHARED):
        least, pair_count = shared.argmin(), counted(len(shared), "pair")
        yield (
            f"There are under {_FEW_SHARED:,} shared SNPs in {few:,} of {pair_count}"
            f" (fewest: {shared[least]:.0f}, {pairs['pop1'][least]} and {pairs['pop2'][least]}),"
            " so ψ is noisy there and a weak expansion would be missed. Use more SNPs"
            + (
                "."
                if settings.between_individuals
                else ", or raise --project if the samples allow."
            )
        )


def _on_blocks(sums: Sums, provenance: Provenance, pairs: Table) -> Iterator[str]:
    blocks = len(sums.stored_blocks)
    remedy = "Scan more of the genome, or use --unlinked if the SNPs really are unlinked."
    unplaced = lacks_positions(provenance)
    if has_small_blocks(sums, provenance.settings) and not unplaced:
        yield (
            "The positions do not look real: the SNPs lie so close together that the usual blocks"
            f" would be too few. The jackknife uses {counted(blocks, 'block')} of neighbouring SNPs"
            " instead, which show no linkage with each other. If the positions are real, scan more"
            f" of the genome, or keep the usual blocks with --block-size {USUAL_BLOCK_BASES}."
        )
    if blocks == 1:
        yield f"All sites are in one block, so there is no jackknife and no q-value. {remedy}"
    elif 1 < blocks < FEW_BLOCKS:
        yield (
            f"There are only {blocks} blocks, so jackknife errors are rough; go by p and q, which"
            f" allow for that, and not by Z. {remedy}"
        )
    if neighbours_are_linked(sums, pairs["psi"]):
        yield Grave(
            f"Linkage reaches beyond the blocks of {sums.layout.size:,}"
            f" {'SNPs' if unplaced else 'bases'}, so standard errors"
            " and p-values are too small. Scan again with a larger --block-size, such as"
            f" {8 * sums.layout.size}."
        )
