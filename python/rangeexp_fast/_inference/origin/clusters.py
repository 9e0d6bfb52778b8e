"""Chooses how many genetic clusters get an origin each."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.cline.search import Objective
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._stats.clustering import k_means, silhouette
from rangeexp_fast._stats.principal_coordinates import principal_coordinates


def choose_clusters(fst: Floats, mean_psi: Floats, area: SearchArea, seed: int) -> Integers:
    """The most distinct clustering whose several origins explain ψ better than one, or one cluster.

    Distinctness alone would cut any long cline in two, and fit alone would spend origins on the
    accidents of a single expansion.
    """
    points = principal_coordinates(fst)
    single = np.zeros(len(fst), np.int64)
    counts = range(2, min(len(fst) // tuning.CLINE_PARAMETERS, tuning.MOST_CLUSTERS) + 1)
    options = [k_means(points, count, seed) for count in counts]
    scored = [
        (silhouette(points, labels), labels)
        for labels in options
        if (np.bincount(labels) >= tuning.CLINE_PARAMETERS).sum() > 1
    ]
    to_beat = _bic(mean_psi, area, single)
    for score, labels in sorted(scored, key=lambda option: -option[0]):
        if score > tuning.CLEAR_SILHOUETTE and _bic(mean_psi, area, labels) < to_beat:
            return labels
    return single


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
