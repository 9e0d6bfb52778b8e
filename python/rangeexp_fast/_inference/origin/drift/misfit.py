"""The test of "one origin, spreading outwards", and the populations that disagree with it."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.drift.likelihood import DriftFit
from rangeexp_fast._inference.origin.drift.observed import entry_ends


def misfit(fit: DriftFit) -> float:
    """The share of the genetic structure that neither the wave nor noise explains.

    Every axis of the structure counts about alike, so it is large when populations are related to
    the wrong neighbours, as after jumps or several releases.
    """
    return float(min(fit.variances[0] * (len(fit.matrix.drift) + 1), 1))


def divide(fit: DriftFit) -> float:
    """The largest single axis of the residuals, as a share of all the variation between clusters.

    It is large when a deep divide runs through the range, as between two expansions.
    """
    count = len(fit.matrix.drift)
    centring = np.eye(count) - 1 / count
    largest = np.abs(np.linalg.eigvalsh(centring @ _between_clusters(fit) @ centring)).max()
    ends = entry_ends(count)
    by_pair = np.eye(len(ends)) - ends @ np.linalg.pinv(ends)
    # The largest eigenvalue of a symmetric matrix of noise is about 2 σ √P.
    by_chance = 2 * np.sqrt(count * np.vdot(by_pair, fit.matrix.sampling) / np.trace(by_pair))
    return float((largest - by_chance) / max(np.vdot(centring, fit.matrix.drift), by_chance))


def one_origin_fits(fit: DriftFit) -> bool:
    return misfit(fit) <= tuning.MOST_MISFIT and divide(fit) <= tuning.DEEPEST_DIVIDE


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
