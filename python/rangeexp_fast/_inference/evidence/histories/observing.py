"""Scans and simulated studies, as the comparison of histories observes them."""

from collections.abc import Sequence

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.histories.statistics import Observations
from rangeexp_fast._quality.rare_alleles import is_unascertained, least_minor_frequency
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._simulate.landscapes.fieldwork import SimulatedStudy
from rangeexp_fast._simulate.landscapes.replay import Sampling
from rangeexp_fast._stats.diversity import diversity_matrices, diversity_terms, heterozygosity_noise
from rangeexp_fast._sums.sums import pair_numbers


def observe(scan: Scan, members: Integers, points: Floats) -> Observations:
    """These populations, every pair of which has a ψ, at these points on a plane."""
    contents = contents_of(scan)
    pairs = _pairs_among(scan, members)
    terms = diversity_terms(contents.sums.spectra[pairs])[None]
    if len(contents.sums.blocks) >= tuning.FEWEST_BLOCKS_TO_FLIP:
        sums, sites = np.moveaxis(contents.sums.heterozygosity[:, :, members], 1, 0)
        # What each block would add if it had the same share of every population's called sites.
        share = sites / sites.sum(axis=0)
        noise = heterozygosity_noise(sums / sums.sum(axis=0) - share + share.mean(axis=1)[:, None])
    else:
        # ψ is about half the difference of two log heterozygosities.
        psi, z = scan.pairs["psi"][pairs], scan.pairs["z_permutation"][pairs]
        errors = np.abs(psi / np.where(np.abs(z) > 0, z, np.nan))
        errors = np.where(np.isnan(errors), scan.pairs["shared"][pairs] ** -0.5 / 2, errors)
        noise = float(np.sqrt(2) * np.median(errors))
    is_filtered = np.array([float(not is_unascertained(contents))])
    diversity, _ = diversity_matrices(terms, len(members))
    return Observations(diversity, points[None], np.array([noise]), is_filtered)


def sampling_of(scan: Scan, members: Integers) -> Sampling:
    """What the scan tells of the samples at these populations, its SNPs and its filter."""
    contents = contents_of(scan)
    samples = np.array(contents.samples or [tuning.USUAL_SAMPLES] * len(scan.populations))
    called = samples * np.nan_to_num(scan.population_table["call_rate"], nan=1)
    copies = 2 * np.maximum(np.rint(called), 1).astype(np.int64)
    snps = int(contents.sums.frequencies.sum()) or contents.provenance.sites_used
    maf = least_minor_frequency(contents, int(copies.sum()))
    return Sampling(np.arange(len(members)), copies[members], snps, maf)


def _pairs_among(scan: Scan, members: Integers) -> Integers:
    first, second = np.triu_indices(len(members), 1)
    return pair_numbers(members[first], members[second], len(scan.populations))


def observe_simulated(study: SimulatedStudy) -> Observations:
    """What a scan of its counts would give, without the cost of one."""
    frequency = study.counts / study.copies.astype(np.float32)
    unbiased = study.copies / (study.copies - 1)
    both = (frequency.T @ frequency).astype(float)
    diversity = np.add.outer(*[frequency.sum(axis=0, dtype=float)] * 2) - 2 * both
    diversity[np.diag_indices(len(both))] *= unbiased
    starts = np.linspace(0, len(frequency), tuning.SIMULATED_BLOCKS, endpoint=False).astype(int)
    noise = heterozygosity_noise(np.add.reduceat(frequency * (1 - frequency), starts).astype(float))
    return Observations(
        diversity[None], study.xy[None], np.array([noise]), np.array([float(study.is_filtered)])
    )


def stacked(studies: Sequence[Observations]) -> Observations:
    """Studies with equally many populations, as one."""
    return Observations(
        *map(np.concatenate, zip(*(vars(s).values() for s in studies), strict=True))
    )
