"""The drift that each two populations share, read from the diversity between them, and its noise.

Drift lowers the chance D_ij that a copy from i and a copy from j differ, but only for as long as
their ancestors were in one place. So −log D_ij is a constant plus the drift that i and j share,
and on the diagonal, where D_ii is heterozygosity, all of a population's drift.

A symmetric matrix is flattened to its *entries*: the upper triangle, diagonal included.
"""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._inference import tuning
from rangeexp_fast._quality.rare_alleles import is_unascertained
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._stats.diversity import diversity_matrices, diversity_terms
from rangeexp_fast._stats.jackknife import FEW_BLOCKS
from rangeexp_fast._sums.blocks import in_batches, of_pairs
from rangeexp_fast._sums.sums import pair_numbers


@dataclass(frozen=True, eq=False)
class DriftMatrix:
    """Shared drift between location clusters of populations.

    Attributes:
        drift: −log D, less its least value.
        sampling: The covariance of the entries' sampling errors.
        may_be_filtered: Whether a filter on allele frequency may have hidden some of the drift.
    """

    drift: Floats
    sampling: Floats
    may_be_filtered: bool

    @classmethod
    def of(cls, scan: Scan, members: Integers, pooling: Floats) -> "DriftMatrix":
        """``pooling`` has a row for each cluster, with each member's share of it."""
        contents = contents_of(scan)
        first, second = np.triu_indices(len(members), 1)
        pairs = pair_numbers(members[first], members[second], len(scan.populations))
        terms = diversity_terms(contents.sums.spectra[pairs])[None]
        blocks = contents.sums.diversity_blocks
        is_affordable = len(members) <= tuning.MOST_POPULATIONS_BY_BLOCK
        if blocks is not None and len(blocks) >= FEW_BLOCKS and is_affordable:
            without_each = [terms - batch for batch in in_batches(of_pairs(blocks, pairs))]
            terms = np.concatenate([terms, *without_each])
        diversities, defined = diversity_matrices(terms, len(members))
        coverage = pooling @ defined @ pooling.T
        pooled = pooling @ (diversities * defined) @ pooling.T / np.where(coverage > 0, coverage, 1)
        typical = np.median(pooled[0][coverage > 0])
        pooled = np.where(coverage > 0, np.maximum(pooled / typical, tuning.LEAST_DIVERSITY), 1)

        samples = np.array(contents.samples)[members] if contents.samples else 0
        copies = np.maximum(2 * samples, contents.sums.spectra.shape[1] - 1)
        of_samples = pooling**2 @ (np.diag(diversities[0]) / typical / copies)
        shared_snps = max(float(np.median(scan.pairs["shared"][pairs])), 1)
        sampling = _sampling_covariance(pooled, of_samples, shared_snps)
        # A pair with no site in common has a stand-in value, which must count for nothing.
        sampling += np.diag(entries(coverage == 0) * 1.0)
        return cls(np.log(pooled[0].max() / pooled[0]), sampling, not is_unascertained(contents))


def entries(matrices: Floats) -> Floats:
    """The upper triangles, diagonal included, of matrices in the last two axes."""
    first, second = np.triu_indices(matrices.shape[-1])
    return matrices[..., first, second]


def entry_ends(count: int) -> Floats:
    """For each entry (rows), how many of its two ends each population is (columns)."""
    first, second = np.triu_indices(count)
    return np.asarray(np.eye(count)[first] + np.eye(count)[second])


def wishart_covariance(covariance: Floats, added: float = 0) -> Floats:
    """Cov(x_i x_j, x_k x_l) = C_ik C_jl + C_il C_jk between entries, for normal x.

    An observed matrix stands in for C, so its eigenvalues are first kept above 0, and then
    raised by ``added``.
    """
    i, j = np.triu_indices(len(covariance))
    sizes, axes = np.linalg.eigh(covariance)
    c = axes * (np.maximum(sizes, 0.02 * np.abs(sizes).mean() + 1e-9) + added) @ axes.T
    return np.asarray(c[i][:, i] * c[j][:, j] + c[i][:, j] * c[j][:, i])


def _sampling_covariance(diversities: Floats, of_samples: Floats, shared_snps: float) -> Floats:
    """From D, followed by D without each block in turn if there are blocks.

    If frequencies stray from the ancestor's by x, D_ij strays by a multiple of x_i + x_j and by
    −2 x_i x_j. The covariance of x gives the form of both errors, and the blocks only their sizes,
    since there are too few blocks to estimate a whole matrix.
    """
    diversity, count = diversities[0], len(of_samples)
    centring = np.eye(count) - 1 / count
    strays = np.diag(of_samples) - centring @ diversity @ centring
    sizes, axes = np.linalg.eigh(strays)
    ends = entry_ends(count)
    of_pairs = wishart_covariance(strays)
    of_populations = ends @ (axes * np.maximum(sizes, 0) @ axes.T) @ ends.T
    pair_size, population_size = 1 / shared_snps, tuning.POPULATION_NOISE / shared_snps / 4
    if len(diversities) > 1:
        errors = entries(diversities[1:] - diversity)
        # An error in the mean of D is of no account, but would be taken for one of each entry.
        errors -= np.outer(errors.mean(axis=1), entries(diversity) / entries(diversity).mean())
        by_population = ends @ np.linalg.pinv(ends)
        by_pair = np.eye(len(ends)) - by_population
        pair_size = max(np.sum((errors @ by_pair) ** 2) / np.vdot(by_pair, of_pairs), 1e-9)
        by_population -= 1 / len(ends)
        left = np.sum((errors @ by_population) ** 2) - pair_size * np.vdot(by_population, of_pairs)
        population_size = max(left, 0) / max(np.vdot(by_population, of_populations), 1e-30)
    covariance = pair_size * of_pairs + population_size * of_populations
    return np.asarray(covariance / np.outer(entries(diversity), entries(diversity)))


@dataclass(frozen=True, eq=False)
class LocationClusters:
    """Neighbouring populations that are treated as one, at the place of their centre.

    Attributes:
        centres: The population at the centre of each cluster.
        shares: A row per cluster, with each population's share of it. One far from every centre is
            in no cluster.
    """

    centres: Integers
    shares: Floats

    @classmethod
    def of(cls, xy: Floats, geographic: bool) -> "LocationClusters":
        """Each population alone, unless there are too many or some share a place."""
        apart = distance(xy[:, None], xy, geographic)
        centres = [int(apart.sum(axis=1).argmin())]
        nearest = apart[centres[0]]
        while len(centres) < tuning.MOST_LOCATION_CLUSTERS and nearest.max() > 1e-9 * apart.max():
            centres.append(int(nearest.argmax()))
            nearest = np.minimum(nearest, apart[centres[-1]])
        centres.sort()
        inside = apart[centres].argmin(axis=0) == np.arange(len(centres))[:, None]
        inside &= nearest <= tuning.LOCATION_CLUSTER_RADIUS * apart.max()
        return cls(np.array(centres), inside / inside.sum(axis=1, keepdims=True))
