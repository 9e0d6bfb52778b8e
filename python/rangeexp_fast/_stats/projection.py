"""Projection: the spectrum that a smaller sample would have had."""

import numpy as np

from rangeexp_fast._base.types import Floats


def hypergeometric_projection(copies: int, n: int) -> Floats:
    """``[K, k]``: the chance of k derived among n copies drawn from ``copies`` with K derived.

    q(k) = C(K, k) C(N − K, n − k) / C(N, n), with N = ``copies`` (Marth et al. 2004, Genetics
    166:351). It is built up draw by draw, since the binomial coefficients would overflow.

    >>> hypergeometric_projection(4, 2)[1].tolist()
    [0.5, 0.5, 0.0]
    """
    if n == copies:
        return np.eye(n + 1)
    derived = np.arange(copies + 1)[:, None]
    q = np.ones((copies + 1, 1))
    for drawn in range(n):
        left = derived - np.arange(drawn + 1)
        hit, miss = q * left / (copies - drawn), q * (copies - drawn - left) / (copies - drawn)
        q = np.pad(miss, ((0, 0), (0, 1))) + np.pad(hit, ((0, 0), (1, 0)))
    return q


def projected_spectra(spectra: Floats, n: int) -> Floats:
    """New spectra at n copies a population: f′(k, l) = Σ q_a(k) q_b(l) f(a, b).

    >>> projected_spectra(np.ones((1, 4, 4)), 1).round(9).tolist()
    [[[4.0, 4.0], [4.0, 4.0]]]
    """
    q = hypergeometric_projection(spectra.shape[1] - 1, n)
    return np.asarray(q.T @ spectra @ q)
