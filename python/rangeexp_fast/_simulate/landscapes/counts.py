"""Allele counts whose expected diversities follow given coalescence times.

A gene copy is derived if a normal variable, correlated between populations, passes its SNP's
threshold. That stands in for gene trees. It has the right diversity within and between populations
and roughly the right response to a filter on frequency, but knows nothing of ancestral alleles.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit, ndtri, owens_t

from rangeexp_fast import _core
from rangeexp_fast._base.types import Floats, Integers

Counts = NDArray[np.uint8]
MOST_COPIES = 255
#: Pooled frequencies p are as under neutrality, with density 1/p(1 − p), from about this logit up.
_RAREST = -5.3
#: The least related populations are given a small correlation, which leaves room for the others.
_MOST_DIVERSITY = 0.97


class CorrelatedCounts(NamedTuple):
    """Its fields are those of the core's ``CorrelatedCounts``."""

    loadings: NDArray[np.float32]
    own: NDArray[np.float32]
    copies: NDArray[np.uint8]
    thresholds: NDArray[np.float32]
    normal_quantiles: NDArray[np.float32]


def draw_counts(random: Generator, times: Floats, copies: Integers, snps: int) -> Counts:
    """The copies of one allele, by SNP and population. Some SNPs do not vary in the sample."""
    thresholds, quantiles, diversities, correlations = _tables()
    wanted = np.interp(_MOST_DIVERSITY * times / times.max(), diversities, correlations)
    variances, axes = np.linalg.eigh(wanted)
    loadings = (axes * np.sqrt(np.maximum(variances, 0))).T
    own = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=0), 0.004))
    counts = CorrelatedCounts(
        np.ascontiguousarray(loadings, np.float32),
        own.astype(np.float32),
        np.asarray(copies, np.uint8),
        thresholds,
        quantiles,
    )
    return _core.correlated_counts(counts, snps, int(random.integers(2**63))).reshape(snps, -1)


@cache
def _tables() -> tuple[NDArray[np.float32], NDArray[np.float32], Floats, Floats]:
    """The thresholds, normal quantiles, and relative diversities with their correlations."""
    thresholds = -ndtri(expit(np.linspace(_RAREST, 0, 512)))
    quantiles = ndtri((np.arange(4096) + 0.5) / 4096)
    correlations = 1 - np.linspace(0.05, 1, 200) ** 2
    # Two normals with correlation r are on either side of h with chance 4 T(h, √((1−r)/(1+r))).
    slopes = np.sqrt((1 - correlations) / (1 + correlations))
    differ = owens_t(thresholds[:, None], slopes).mean(axis=0)
    return (
        thresholds.astype(np.float32),
        quantiles.astype(np.float32),
        differ / differ[-1],
        correlations,
    )
