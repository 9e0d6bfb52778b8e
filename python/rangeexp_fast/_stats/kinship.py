"""How alike two samples are, from the counts of ``SamplePairs``."""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats.significance import ratio


def squared_differences(counts: Floats) -> Floats:
    """Σ (g₁ − g₂)² over the sites, where g is a sample's copies of either allele."""
    _, both_heterozygous, opposite, first, second = counts
    return np.asarray(4 * opposite + first + second - 2 * both_heterozygous)


def king_kinship(counts: Floats) -> Floats:
    """φ = ½ − Σ (g₁ − g₂)² / 4h, where h is the lesser of the two counts of heterozygous calls.

    This is KING-robust between families (Manichaikul et al. 2010, Bioinformatics 26:2867), as in
    plink2. It is ½ for duplicates, ¼ for first-degree relatives and 0 for unrelated samples.

    >>> king_kinship(np.array([[100.0], [20], [0], [40], [40]])).tolist()
    [0.25]
    """
    return 0.5 - ratio(squared_differences(counts), 4 * counts[3:].min(axis=0))


def sample_divergence(counts: Floats) -> Floats:
    """The chance that a copy from each differ. Inbreeding and allele dropout leave it as it is.

    >>> sample_divergence(np.array([[100.0], [20], [10], [40], [40]])).tolist()
    [0.4]
    """
    sites, both_heterozygous, opposite, first, second = counts
    return ratio(opposite + (first + second - both_heterozygous) / 2, sites)
