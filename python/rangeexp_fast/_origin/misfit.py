"""The test of "one origin, spreading outwards", and the populations that disagree with it."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._origin.drift_fit import DriftFit
from rangeexp_fast._origin.drift_matrix import entry_ends

#: One wave leaves accidents of its own, so no fit is exact, and a test against sampling noise
#: would reject them all. This limit is above what single waves leave in both simulation models.
MOST_MISFIT = 0.2
#: How many times the others' mean square one population's must be, for it to be an outlier.
OUTLYING_RATIO = 6.0
_FEWEST_POOLS = 7
_MOST_NAMED = 5


def misfit(fit: DriftFit) -> float:
    """The standard deviation of the drift that two populations share, about the model's, as a
    share of their whole drift. Sampling noise and drift of single populations are not in it."""
    return float(np.sqrt(fit.misfit_sizes[0]))


def disagreement(fit: DriftFit) -> Floats:
    """For each pool, the mean square of its entries' residuals over that of all other entries.

    It is the F ratio for letting the pool's entries take any values.
    """
    residuals = fit.residuals()
    weighted = residuals.projection @ residuals.values
    total = float(weighted @ residuals.values)
    ratios = []
    for own in entry_ends(len(fit.matrix.drift)).T > 0:
        inverse = np.linalg.pinv(residuals.projection[np.ix_(own, own)], 1e-10, hermitian=True)
        squares = weighted[own] @ inverse @ weighted[own]
        others = max(residuals.freedom - own.sum(), 1)
        ratios.append(squares / own.sum() / max((total - squares) / others, 0.1))
    return np.array(ratios)


def outlier(ratios: Floats) -> int | None:
    """The pool that alone spoils the fit, if there is one and enough others to tell."""
    stands_out = len(ratios) >= _FEWEST_POOLS and ratios.max() > OUTLYING_RATIO
    return int(ratios.argmax()) if stands_out else None


def worst_fitted(ratios: Floats) -> Integers:
    """The pools that fit worse than the others do, the worst first."""
    order = np.argsort(-ratios, kind="stable")[:_MOST_NAMED]
    return order[ratios[order] >= min(ratios.max(), 1.5)]
