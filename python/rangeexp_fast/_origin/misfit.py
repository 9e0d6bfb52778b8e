"""The test of "one origin, spreading outwards", and the populations that disagree with it."""

from typing import TYPE_CHECKING

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._origin.drift_matrix import entry_ends

if TYPE_CHECKING:
    # A report reads the limits below, and need not wait for scipy to do so.
    from rangeexp_fast._origin.drift_fit import DriftFit

#: One wave leaves accidents of its own, so no fit is exact, and a test against sampling noise
#: would reject them all. These limits are above what single waves leave in both simulation models.
MOST_MISFIT = 0.18
DEEPEST_DIVIDE = 0.24
#: How many times the others' mean square one population's must be, for it to be an outlier.
OUTLYING_RATIO = 6.0
_FEWEST_POOLS = 7
_MOST_NAMED = 5


def misfit(fit: "DriftFit") -> float:
    """The share of the genetic structure that neither the wave nor noise explains.

    Every axis of the structure counts about alike, so it is large when populations are related to
    the wrong neighbours, as after jumps or several releases.
    """
    return float(min(fit.misfit_sizes[0] * (len(fit.matrix.drift) + 1), 1))


def divide(fit: "DriftFit") -> float:
    """The largest single axis of the residuals, as a share of all the variation between pools.

    It is large when a deep divide runs through the range, as between two expansions.
    """
    count = len(fit.matrix.drift)
    centring = np.eye(count) - 1 / count
    largest = np.abs(np.linalg.eigvalsh(centring @ _between_pools(fit) @ centring)).max()
    ends = entry_ends(count)
    by_pair = np.eye(len(ends)) - ends @ np.linalg.pinv(ends)
    # The largest eigenvalue of a symmetric matrix of noise is about 2 σ √P.
    by_chance = 2 * np.sqrt(count * np.vdot(by_pair, fit.matrix.sampling) / np.trace(by_pair))
    return float((largest - by_chance) / max(np.vdot(centring, fit.matrix.drift), by_chance))


def one_origin_fits(fit: "DriftFit") -> bool:
    return misfit(fit) <= MOST_MISFIT and divide(fit) <= DEEPEST_DIVIDE


def outlier(ratios: Floats) -> int | None:
    """The pool that alone spoils the fit, if there is one and enough others to tell."""
    stands_out = len(ratios) >= _FEWEST_POOLS and ratios.max() > OUTLYING_RATIO
    return int(ratios.argmax()) if stands_out else None


def worst_fitted(fit: "DriftFit") -> Integers:
    """The pools whose drift with the others is furthest from the model's, the worst first."""
    squares = (_between_pools(fit) ** 2).sum(axis=1)
    order = np.argsort(-squares, kind="stable")[:_MOST_NAMED]
    return np.asarray(order[squares[order] >= squares.mean()])


def _between_pools(fit: "DriftFit") -> Floats:
    """The residuals as a matrix, without the diagonal, where a population may drift as it likes."""
    count = len(fit.matrix.drift)
    upper = np.zeros((count, count))
    upper[np.triu_indices(count)] = fit.residuals()
    np.fill_diagonal(upper, 0)
    return upper + upper.T
