"""How badly "one origin, spreading outwards" fits, and which populations disagree with it."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.drift.likelihood import DriftFit


def misfit(fit: DriftFit) -> float:
    """The share of the genetic structure that neither the wave nor noise explains.

    Every axis of the structure counts about alike, so it is large when populations are related to
    the wrong neighbours, as after jumps or several releases.
    """
    return float(min(fit.variances[0] * (len(fit.matrix.drift) + 1), 1))


def outlier(ratios: Floats) -> int | None:
    """The cluster that alone spoils the fit, if there is one and enough others to tell."""
    stands_out = (
        len(ratios) >= tuning.FEWEST_CLUSTERS_FOR_AN_OUTLIER
        and ratios.max() > tuning.OUTLYING_RATIO
    )
    return int(ratios.argmax()) if stands_out else None


def worst_fitted(fit: DriftFit) -> Integers:
    """The clusters whose drift with the others is furthest from the model's, the worst first."""
    squares = (_between_clusters(fit) ** 2).sum(axis=1)
    order = np.argsort(-squares, kind="stable")[: tuning.MOST_DISAGREEING]
    return np.asarray(order[squares[order] >= squares.mean()])


def _between_clusters(fit: DriftFit) -> Floats:
    """The residuals as a matrix, without the diagonal, where a population may drift as it likes."""
    count = len(fit.matrix.drift)
    upper = np.zeros((count, count))
    upper[np.triu_indices(count)] = fit.residuals()
    np.fill_diagonal(upper, 0)
    return upper + upper.T
