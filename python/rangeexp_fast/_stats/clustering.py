"""Groups populations by k-means on the principal coordinates of their genetic distances."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers

_RESTARTS = 50


def k_means(points: Floats, count: int, seed: int) -> Integers:
    """Each point's cluster, numbered in order of first appearance."""
    from scipy.cluster.vq import kmeans, vq

    # Later axes hold single populations' own drift, which only traps the search.
    points = points[:, : 2 * count]
    # scipy stops at a fixed change in distortion, so the scale must not depend on F_ST's.
    points = points / (points.std() or 1)
    centres, _ = kmeans(points, count, _RESTARTS, seed=np.random.default_rng(seed))
    _, first, labels = np.unique(vq(points, centres)[0], return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[labels])


def silhouette(points: Floats, labels: Integers) -> float:
    """How much nearer each point is to its own cluster than to the next, on average; 1 at most.

    This is Rousseeuw's (1987) index on squared distances, which here are about F_ST.

    >>> silhouette(np.array([[0.0], [0.0], [1.0], [1.0]]), np.array([0, 0, 1, 1]))
    1.0
    """
    if not labels.any():
        return 0.0
    norms = (points**2).sum(axis=1)
    apart = np.maximum(norms[:, None] + norms - 2 * points @ points.T, 0)
    member = labels[:, None] == np.arange(labels.max() + 1)
    mean = apart @ member / np.maximum(member.sum(axis=0) - member, 1)
    own, other = mean[member], np.where(member, np.inf, mean).min(axis=1)
    has_company = np.bincount(labels)[labels] > 1
    return float(np.mean(has_company * (other - own) / np.maximum(np.maximum(own, other), 1e-30)))
