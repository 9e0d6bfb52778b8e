"""The test of "one origin, spreading outwards", and the populations that disagree with it."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._origin.drift_fit import DriftFit
from rangeexp_fast._origin.drift_matrix import entry_ends

#: One wave leaves accidents of its own, so no fit is exact, and a test against sampling noise
#: would reject them all. This limit is above what single waves leave in both simulation models.
MOST_MISFIT = 0.25
#: How many times the others' mean square one population's must be, for it to be an outlier.
OUTLYING_RATIO = 6.0
_FEWEST_POOLS = 7
_MOST_NAMED = 5


def misfit(fit: DriftFit) -> float:
    """The share of the genetic structure that neither the wave nor sampling noise explains.

    It is the larger of two. The first gives every axis of the structure the same weight, and finds
    populations that are related to the wrong neighbours, as after jumps. The second is the largest
    single axis of the residuals, and finds a deep divide, as between two expansions.
    """
    count = len(fit.matrix.drift)
    on_all_axes = fit.misfit_sizes[0] * (count + 1)

    centring = np.eye(count) - 1 / count
    largest = np.abs(np.linalg.eigvalsh(centring @ _between_pools(fit) @ centring)).max()
    ends = entry_ends(count)
    by_pair = np.eye(len(ends)) - ends @ np.linalg.pinv(ends)
    # The largest eigenvalue of a symmetric matrix of noise is about 2 σ √P.
    by_chance = 2 * np.sqrt(count * np.vdot(by_pair, fit.matrix.sampling) / np.trace(by_pair))
    on_one_axis = (largest - by_chance) / max(np.vdot(centring, fit.matrix.drift), by_chance)
    return float(min(max(on_all_axes, on_one_axis), 1))


def outlier(ratios: Floats) -> int | None:
    """The pool that alone spoils the fit, if there is one and enough others to tell."""
    stands_out = len(ratios) >= _FEWEST_POOLS and ratios.max() > OUTLYING_RATIO
    return int(ratios.argmax()) if stands_out else None


def worst_fitted(fit: DriftFit) -> Integers:
    """The pools whose drift with the others is furthest from the model's, the worst first."""
    squares = (_between_pools(fit) ** 2).sum(axis=1)
    order = np.argsort(-squares, kind="stable")[:_MOST_NAMED]
    return order[squares[order] >= squares.mean()]


def _between_pools(fit: DriftFit) -> Floats:
    """The residuals as a matrix, without the diagonal, where a population may drift as it likes."""
    count = len(fit.matrix.drift)
    upper = np.zeros((count, count))
    upper[np.triu_indices(count)] = fit.residuals()
    np.fill_diagonal(upper, 0)
    return upper + upper.T
