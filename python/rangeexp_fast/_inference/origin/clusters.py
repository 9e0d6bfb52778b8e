"""Groups populations by k-means on their genetic distances, and chooses how many groups."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline.search import Objective
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._stats.principal_coordinates import principal_coordinates


def k_means(points: Floats, count: int, seed: int) -> Integers:
    """Each point's cluster, numbered in order of first appearance. Takes principal coordinates."""
    from scipy.cluster.vq import kmeans, vq

    # Later axes hold single populations' own drift, which only traps the search.
    points = points[:, : 2 * count]
    # scipy stops at a fixed change in distortion, so the scale must not depend on F_ST's.
    points = points / (points.std() or 1)
    centres, _ = kmeans(points, count, tuning.K_MEANS_RESTARTS, seed=np.random.default_rng(seed))
    _, first, labels = np.unique(vq(points, centres)[0], return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[labels])


def choose_clusters(fst: Floats, mean_psi: Floats, area: SearchArea, seed: int) -> Integers:
    """The most distinct clustering whose several origins explain ψ better than one, or one cluster.

    Distinctness alone would cut any long cline in two, and fit alone would spend origins on the
    accidents of a single expansion.
    """
    points = principal_coordinates(fst)
    norms = (points**2).sum(axis=1)
    squared = np.maximum(norms[:, None] + norms - 2 * points @ points.T, 0)
    single = np.zeros(len(fst), np.int64)
    counts = range(2, min(len(fst) // tuning.CLINE_PARAMETERS, tuning.MOST_CLUSTERS) + 1)
    options = [k_means(points, count, seed) for count in counts]
    scored = [
        (_silhouette(squared, labels), labels)
        for labels in options
        if (np.bincount(labels) >= tuning.CLINE_PARAMETERS).sum() > 1
    ]
    to_beat = _bic(mean_psi, area, single)
    for silhouette, labels in sorted(scored, key=lambda option: -option[0]):
        if silhouette > tuning.CLEAR_SILHOUETTE and _bic(mean_psi, area, labels) < to_beat:
            return labels
    return single


def _silhouette(apart: Floats, labels: Integers) -> float:
    """How much nearer each point is to its own cluster than to the next, on average; 1 at most."""
    member = labels[:, None] == np.arange(labels.max() + 1)
    mean = apart @ member / np.maximum(member.sum(axis=0) - member, 1)
    own, other = mean[member], np.where(member, np.inf, mean).min(axis=1)
    has_company = np.bincount(labels)[labels] > 1
    return float(np.mean(has_company * (other - own) / np.maximum(np.maximum(own, other), 1e-30)))


def _bic(mean_psi: Floats, area: SearchArea, labels: Integers) -> float:
    """The Bayesian information criterion of one unweighted fit for each cluster."""
    squares = 1e-30
    for label in range(labels.max() + 1):
        members = np.flatnonzero(labels == label)
        values = mean_psi[members] - mean_psi[members].mean()
        objective = Objective(np.eye(len(members)) - 1 / len(members), values)
        agreement = np.nanmax(objective.surface(area.of_populations(members)), initial=0)
        squares += max(values @ values - agreement**2, 0)
    parameters = tuning.CLINE_PARAMETERS * (labels.max() + 1)
    return float(len(labels) * np.log(squares) + parameters * np.log(len(labels)))
