"""Which populations belong to which of the lineages that meet?"""

from itertools import permutations

import numpy as np

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.located import Located
from rangeexp_fast._inference.study import MIXED
from rangeexp_fast._stats.clustering import k_means, silhouette
from rangeexp_fast._stats.principal_coordinates import principal_coordinates


def lineages_of(located: Located, seed: int) -> dict[str, Integers]:
    """The most distinct k-means clustering of the genetic distances, the largest group first.

    The populations are given by their numbers in the study's scan. Any that lie between two
    lineages are in neither, and come last as ``MIXED``.
    """
    members = located.members
    points = principal_coordinates(located.study.scan.matrix("fst")[np.ix_(members, members)])
    counts = range(2, min(tuning.MOST_LINEAGES, len(members) - 1) + 1)
    tried = [k_means(points, k, seed) for k in counts]
    distinct = [each for each in tried if not _one_lies_between(_centres(points, each))]
    labels = max(distinct, key=lambda each: silhouette(points, each))
    is_mixed = np.zeros(len(points), bool)
    # Mixed populations draw a centre towards them, and so hide each other.
    while True:
        centres = _centres(points[~is_mixed], labels[~is_mixed])
        wider = is_mixed | _on_the_way_to_another(points, labels, centres)
        if (wider == is_mixed).all() or len(np.unique(labels[~wider])) < len(centres):
            break
        is_mixed = wider
    groups = sorted((members[(labels == k) & ~is_mixed] for k in np.unique(labels)), key=len)
    named = {f"lineage {number}": group for number, group in enumerate(groups[::-1], 1)}
    return named | ({MIXED: members[is_mixed]} if is_mixed.any() else {})


def _centres(points: Floats, labels: Integers) -> Floats:
    return np.array([points[labels == k].mean(axis=0) for k in range(labels.max() + 1)])


def _on_the_way_to_another(points: Floats, labels: Integers, centres: Floats) -> Flags:
    ways = centres - centres[labels, None]
    along = (ways @ (points - centres[labels])[..., None])[..., 0]
    return np.asarray((along > tuning.MIXED_SHARE * (ways**2).sum(axis=2)).any(axis=1))


def _one_lies_between(centres: Floats) -> bool:
    """Whether any has a negative f3 against two others, as hybrids have and no lineage can."""
    return any((a - own) @ (b - own) < 0 for own, a, b in permutations(centres, 3))
