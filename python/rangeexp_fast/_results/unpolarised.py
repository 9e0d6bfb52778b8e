"""Any scan as if it had been made without ancestral alleles."""

from dataclasses import replace

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._stats.diversity import diversity_terms
from rangeexp_fast._stats.projection import projected_spectra
from rangeexp_fast._stats.psi import site_terms
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._stats.spectra import weighted_sites
from rangeexp_fast._sums.blocks import derived_blocks
from rangeexp_fast._sums.sums import Sums, both_polarisations


def unpolarised(scan: Scan) -> Scan:
    """The scan itself if it is unpolarised, and otherwise its unpolarised form at two copies.

    ψ and F_ST are exact. So is the jackknife if the scan has F_ST's terms by block; without them
    it is close, and too cautious where much is missing. The permutation test is cautious.
    """
    contents = contents_of(scan)
    sums, n = contents.sums, contents.provenance.settings.project
    if sums.unpolarised:
        return scan
    totals = diversity_terms(sums.spectra)[:2]

    def psi_terms(block: int) -> Floats:
        first, second = _pair_heterozygosities(sums, totals, block)
        return np.stack([second - first, second + first])

    shape = (len(sums.stored_blocks), 2, len(sums.squares))
    folded = replace(
        sums,
        spectra=both_polarisations(projected_spectra(sums.spectra, 2)),
        squares=weighted_sites(sums.spectra, site_terms((n, n), 2, True).difference ** 2),
        stored_blocks=derived_blocks(shape, np.dtype("<f8"), psi_terms),
        unpolarised=True,
        full=None,
    )
    settings = replace(contents.provenance.settings, ancestral="none", project=2, full_sfs=False)
    provenance = replace(contents.provenance, settings=settings)
    return Scan(replace(contents, sums=folded, provenance=provenance))


def _pair_heterozygosities(sums: Sums, totals: Floats, block: int) -> Floats:
    """A block's part in each pair's two sums of heterozygosity, whose ``totals`` are known."""
    if sums.diversity_blocks is not None:
        return np.asarray(sums.diversity_blocks[block][:2], np.float64)
    own = sums.heterozygosity[:, 0]
    share = np.nan_to_num(ratio(own[block], own.sum(axis=0)))
    return np.asarray(totals * share[np.stack(np.triu_indices(len(share), 1))])
