"""The standard errors of F_ST, heterozygosity and the ψ sum, by the linearised jackknife."""

from collections.abc import Iterator

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats.diversity import fst_sums, mean_heterozygosity, site_divergence
from rangeexp_fast._stats.jackknife import block_deviations, linearised_se
from rangeexp_fast._stats.psi import psi_sums
from rangeexp_fast._stats.spectra import weighted_sites
from rangeexp_fast._sums.blocks import in_batches
from rangeexp_fast._sums.sums import Sums

#: Without the terms of F_ST by block, a scan is either old or too large for them. Only if it has
#: no more pairs than this is the pass over ψ's blocks worth its time.
_MOST_PAIRS_OF_AN_OLD_SCAN = 45_000


def fst_errors(sums: Sums, fst: Floats) -> Floats:
    """For each pair. NaN without the terms of F_ST by block."""
    if sums.diversity_blocks is None:
        return np.full(len(fst), np.nan)
    divergence = weighted_sites(sums.spectra, site_divergence(sums.spectra.shape[1] - 1))
    divergence[np.isnan(fst)] = 0
    batches = in_batches(sums.diversity_blocks)
    return linearised_se(
        (block_deviations(*fst_sums(b), fst, divergence) for b in batches), len(fst)
    )


def heterozygosity_errors(sums: Sums) -> Floats:
    """For each population."""
    totals, sites = np.moveaxis(sums.heterozygosity, 1, 0)
    means = mean_heterozygosity(sums.heterozygosity)
    return linearised_se([block_deviations(totals, sites, means, sites.sum(axis=0))], len(means))


def psi_sum_errors(sums: Sums, psi: Floats, shared: Floats) -> Floats:
    """For each population, from each pair's ψ and its denominator."""
    count = sums.heterozygosity.shape[2]
    if sums.diversity_blocks is None and len(psi) > _MOST_PAIRS_OF_AN_OLD_SCAN:
        return np.full(count, np.nan)

    def deviations() -> Iterator[Floats]:
        for batch in in_batches(sums.stored_blocks):
            of_pairs = block_deviations(batch[:, 0], batch[:, 1], psi, sums.polarisations * shared)
            yield psi_sums(of_pairs + 0 * psi, count)

    return linearised_se(deviations(), count)
