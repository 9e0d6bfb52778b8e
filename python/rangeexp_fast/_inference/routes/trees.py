"""From each pair's ψ to the graph and its trees, and how often resampled blocks repeat those."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.routes.reduction import (
    cycle_groups,
    spanning_tree,
    transitive_reduction,
)
from rangeexp_fast._inference.routes.resampling import resampled
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._stats.diversity import fst_sums
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._stats.two_copies import TwoCopyPairs


class Thinned(NamedTuple):
    """Square matrices, in which ``[i, j]`` is an arrow from i to j, and each node's cycle group."""

    significant: Flags
    reduced: Flags
    tree: Flags
    fst_tree: Flags
    group: Integers


def thinned(count: int, psi: Floats, passed: Flags, drift: Floats) -> Thinned:
    """From values in the order of pairs. ``drift`` is from :func:`drift_of_target`."""
    upper = np.triu_indices(count, 1)
    weight, cost = np.zeros((2, count, count))
    weight[upper] = weight.T[upper] = np.abs(psi)
    cost[upper] = cost.T[upper] = drift
    significant = np.zeros((count, count), np.bool_)
    significant[upper], significant.T[upper] = passed & (psi < 0), passed & ~(psi < 0)
    group = cycle_groups(significant)
    reduced = transitive_reduction(significant, weight, group)
    trees = spanning_tree(reduced, -weight), spanning_tree(significant, cost)
    return Thinned(significant, reduced, *trees, group)


def drift_of_target(fst: Floats, two_copy_psi: Floats) -> Floats:
    """F_ST + |ψ|: roughly how far the more drifted of a pair has drifted since they split.

    After drifts of a and b, F_ST is about (a + b) / 2, and ψ at two copies about (a - b) / 2.
    F_ST alone would favour diverse populations near the origin over true neighbours.
    """
    return fst + np.abs(two_copy_psi)


def tree_support(scan: Scan, least_z: float, draws: Floats) -> Floats:
    """For ``tree`` and ``fst_tree``, the share of the resamples in which each arrow is there.

    In a resample, a pair is significant if its ψ is ``least_z`` of its standard errors from 0.
    """
    sums, count = contents_of(scan).sums, len(scan.populations)
    assert sums.diversity_blocks is not None
    observed, two = scan.pairs["psi"], TwoCopyPairs.of(sums, scan.pairs)
    found = np.zeros((2, count, count))
    step = max(tuning.RESAMPLED_PAIRS_AT_ONCE // len(observed), 1)
    for start in range(0, len(draws), step):
        part = draws[start : start + step]
        of_psi, of_fst = resampled(sums.stored_blocks, part), resampled(sums.diversity_blocks, part)
        for psi_terms, fst_terms in zip(of_psi, of_fst, strict=True):
            psi = ratio(*psi_terms)
            drift = drift_of_target(
                ratio(*fst_sums(fst_terms)), two.psi + two.shrinkage * (psi - observed)
            )
            passed = (np.abs(psi) >= least_z * scan.pairs["se"]) & np.isfinite(drift) & (psi != 0)
            graphs = thinned(count, psi, passed, drift)
            found += graphs.tree, graphs.fst_tree
    return found / len(draws)
