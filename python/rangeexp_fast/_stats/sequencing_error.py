"""Each population's rate of sequencing errors, from what the core sums over its reads."""

import math

import numpy as np

from rangeexp_fast._base.types import Floats

#: The size of usual rates. An estimate that is noisier than this is drawn towards 0.
_USUAL_RATE = 0.005
_HIGHEST_RATE = 0.1


def error_rates(errors: Floats, weights: Floats, variances: Floats) -> tuple[Floats, float]:
    """The chance e that a read of one allele shows the other, and the standard error of its mean.

    For each population, ``errors / weights`` estimates e(1 − e), and ``variances`` is the variance
    of ``errors``. Populations share one rate unless they differ by more than noise. Then each is
    drawn towards the shared rate, the more so the less its own reads say.

    >>> error_rates(np.array([19.0, 21.0]), np.full(2, 1e4), np.full(2, 20.0))[0].round(4).tolist()
    [0.002, 0.002]
    """
    if weights.sum() <= 0:
        return np.zeros(len(weights)), math.inf
    noise = variances.sum() / weights.sum() ** 2
    shared = errors.sum() / weights.sum() * _USUAL_RATE**2 / (_USUAL_RATE**2 + noise)
    rates, measured = np.full(len(weights), shared), weights > 0
    own = errors[measured] / weights[measured]
    # Having seen no error does not make a population's rate certain.
    own_noise = (variances[measured] + 1) / weights[measured] ** 2
    spread = _variance_between(own, own_noise)
    rates[measured] += (own - shared) * spread / (spread + own_noise)
    rates = rates.clip(0, _HIGHEST_RATE * (1 - _HIGHEST_RATE))
    return (1 - np.sqrt(1 - 4 * rates)) / 2, math.sqrt(noise)


def _variance_between(estimates: Floats, noise: Floats) -> float:
    """DerSimonian and Laird's estimate, from what is beyond two standard deviations of noise."""
    if (freedom := len(estimates) - 1) < 1:
        return 0.0
    precision = 1 / noise
    scatter = precision @ (estimates - np.average(estimates, weights=precision)) ** 2
    excess = scatter - freedom - 2 * math.sqrt(2 * freedom)
    scale = precision.sum() - precision @ precision / precision.sum()
    return float(excess / scale) if excess > 0 and scale > 0 else 0.0
