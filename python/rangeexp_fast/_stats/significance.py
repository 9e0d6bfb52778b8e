"""P-values and false discovery rates. NaN in gives NaN out."""

import math

import numpy as np

from rangeexp_fast._base.types import Floats

SIGNIFICANT_Q = 0.05


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, NaN where the denominator is not positive."""
    out = np.full(np.broadcast_shapes(np.shape(numerator), np.shape(denominator)), np.nan)
    np.divide(numerator, denominator, out=out, where=denominator > 0)
    return out


def normal_p(z: Floats) -> Floats:
    """Two-sided. Importing scipy for this would take longer than many a scan."""
    return np.fromiter(map(math.erfc, (np.abs(z) / math.sqrt(2)).data), np.float64, len(z))


def binomial_test(above: Floats, below: Floats) -> tuple[Floats, Floats]:
    """Z and two-sided p for two counts being equally likely; exact where both are whole.

    Z = (A − B) / √(A + B), the first test of Peter & Slatkin 2013.

    >>> z, p = binomial_test(np.array([4.0]), np.array([0.0]))
    >>> z.tolist(), p.round(6).tolist()
    ([2.0], [0.125])
    """
    z = ratio(above - below, np.sqrt(above + below))
    whole = (np.abs(above - np.rint(above)) < 1e-9) & (np.abs(below - np.rint(below)) < 1e-9)
    exact = whole & (above + below > 0.5)
    p = np.empty_like(z)
    p[~exact] = normal_p(z[~exact])
    if exact.any():
        from scipy.special import betainc

        fewer = np.rint(np.minimum(above, below)[exact])
        more = np.rint(np.maximum(above, below)[exact])
        p[exact] = np.minimum(1, 2 * betainc(more, fewer + 1, 0.5))
    return z, p


def permutation_z(differences: Floats, squares: Floats) -> Floats:
    """Z = Σd / √Σd², where d is a site's term in ψ's numerator.

    Σd² is the exact variance of Σd when each site's two populations are swapped at random, which
    is the permutation test of Peter & Slatkin 2013.

    >>> permutation_z(np.array([6.0]), np.array([16.0])).tolist()
    [1.5]
    """
    return ratio(differences, np.sqrt(squares))


def benjamini_hochberg(p: Floats) -> Floats:
    """Q-values over the m p-values that are defined (Benjamini & Hochberg 1995, JRSS B 57:289).

    The q-value of the i-th smallest is the least of m p_j / j over j ≥ i.

    >>> benjamini_hochberg(np.array([0.01, 0.5, np.nan])).tolist()
    [0.02, 0.5, nan]
    """
    tests = int(np.count_nonzero(~np.isnan(p)))
    descending = np.argsort(p)[:tests][::-1]
    q = np.full(len(p), np.nan)
    q[descending] = np.minimum.accumulate(p[descending] * tests / np.arange(tests, 0, -1))
    return q
