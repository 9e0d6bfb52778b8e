"""Warnings that follow from a scan's sums, each with its remedy."""

from collections.abc import Iterator, Sequence

import numpy as np

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._notices.quality import MORE_SNPS
from rangeexp_fast._quality.block_choice import block_warnings
from rangeexp_fast._quality.polarisation import polarisation_warnings
from rangeexp_fast._quality.rare_alleles import rare_allele_warnings
from rangeexp_fast._quality.skipped_records import skipped_record_warnings
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.sums import Sums

_FEW_SHARED = 1000


def scan_warnings(contents: ScanContents, pairs: Table) -> Iterator[Notice]:
    """The caveats on a scan's sites and blocks."""
    yield from polarisation_warnings(contents, pairs)
    yield from skipped_record_warnings(contents.provenance)
    yield from rare_allele_warnings(contents)
    yield from _on_projection(contents.populations, contents.sums, contents.provenance)
    yield from _on_shared_sites(pairs, contents.provenance.settings)
    yield from block_warnings(contents.sums, contents.provenance, pairs["psi"])


def _on_projection(
    populations: Sequence[str], sums: Sums, provenance: Provenance
) -> Iterator[Notice]:
    sites = sums.spectra.sum(axis=(1, 2))
    best = np.zeros(len(populations))
    for ends in np.triu_indices(len(populations), 1):
        np.maximum.at(best, ends, sites)
    project = provenance.settings.project
    if provenance.settings.between_individuals:
        # The flags for one sample and for few calls say all there is to say.
        return
    for lost, code in (
        (best == 0, "no-sites-at-projection" if project > 2 else "no-sites-with-two-copies"),
        # At two copies, the flag for few calls says this.
        ((best > 0) & (best < 0.5 * best.max()) & (project > 2), "few-sites-at-projection"),
    ):
        if lost.any():
            names = name_some([populations[i] for i in np.flatnonzero(lost).tolist()])
            yield Notice(code, names=names, project=project)


def _on_shared_sites(pairs: Table, settings: Settings) -> Iterator[Notice]:
    shared = np.where(np.isfinite(pairs["psi"]), pairs["shared"], np.inf)
    if few := np.count_nonzero(shared < _FEW_SHARED):
        least = shared.argmin()
        may_project = settings.project == 2 and not settings.between_individuals
        yield Notice(
            "few-shared-snps",
            remedy=MORE_SNPS[may_project],
            enough=_FEW_SHARED,
            few=few,
            pairs=counted(int(np.isfinite(shared).sum()), "pair"),
            fewest=shared[least],
            pop1=pairs["pop1"][least],
            pop2=pairs["pop2"][least],
        )
