"""Which populations belong to which of the lineages that meet?"""

import numpy as np

from rangeexp_fast._base.types import Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.located import Located
from rangeexp_fast._stats.clustering import k_means, silhouette
from rangeexp_fast._stats.principal_coordinates import principal_coordinates

MIXED = "mixed"


def lineages_of(located: Located, seed: int) -> dict[str, Integers]:
    """The most distinct k-means clustering of the genetic distances, the largest group first.

    The populations are given by their numbers in the study's scan. Any that lie between two
    lineages are in neither, and come last as ``MIXED``.
    """
    members = located.members
    points = principal_coordinates(located.study.scan.matrix("fst")[np.ix_(members, members)])
    counts = range(2, min(tuning.MOST_LINEAGES, len(members) - 1) + 1)
    labels = max((k_means(points, k, seed) for k in counts), key=lambda k: silhouette(points, k))
    centres = np.array([points[labels == k].mean(axis=0) for k in range(labels.max() + 1)])
    # How far each population is along the way from its own centre to each of the others.
    ways = centres - centres[labels, None]
    along = (ways @ (points - centres[labels])[..., None])[..., 0]
    is_mixed = (along > tuning.MIXED_SHARE * (ways**2).sum(axis=2)).any(axis=1)
    groups = sorted((members[(labels == k) & ~is_mixed] for k in np.unique(labels)), key=len)
    named = {f"lineage {number}": group for number, group in enumerate(groups[::-1], 1)}
    return named | ({MIXED: members[is_mixed]} if is_mixed.any() else {})
