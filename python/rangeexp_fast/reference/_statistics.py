"""Each statistic as its definition states it, for one pair at a time."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import stats

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast.reference._sites import Site

NAN = math.nan


class Population:
    """One population at every site: K derived copies among N called, projected to n."""

    def __init__(self, sites: Sequence[Site], column: int, n: int) -> None:
        counts = [(site.derived[column], site.called[column]) for site in sites]
        self.derived, self.called = np.array(counts, dtype=np.int64).reshape(-1, 2).T
        self.q = np.array([_hypergeometric(k, total, n) for k, total in counts])
        self.frequency = np.array([k / total if total else NAN for k, total in counts])
        self.diversity = np.array(
            [
                2 * k * (total - k) / (total * (total - 1)) if total > 1 else NAN
                for k, total in counts
            ]
        )
        defined = self.diversity[self.called >= 2]
        self.heterozygosity = _quotient(defined.sum(), len(defined))


@cache
def _hypergeometric(derived: int, called: int, n: int) -> list[float]:
    """q(k) for k = 0..n. All zero if there are too few copies, which leaves the site out."""
    if called < n:
        return [0.0] * (n + 1)
    ways = [math.comb(derived, k) * math.comb(called - derived, n - k) for k in range(n + 1)]
    return [count / math.comb(called, n) for count in ways]


def spectrum(one: Population, other: Population) -> Floats:
    """f(a, b) = Σ_sites q_i(a) q_j(b)."""
    cells: Floats = one.q.T @ other.q
    return cells


def full_spectrum(one: Population, other: Population) -> Floats:
    """Unprojected, over the sites where both have as many called copies as they ever do."""
    cells = np.zeros((one.called.max() + 1, other.called.max() + 1))
    complete = (one.called == one.called.max()) & (other.called == other.called.max())
    for a, b in zip(one.derived[complete], other.derived[complete], strict=True):
        cells[a, b] += 1
    return cells


def pair_statistics(one: Population, other: Population, blocks: Integers) -> dict[str, float]:
    """The columns of ``pairs.tsv`` that do not depend on other pairs."""
    n = one.q.shape[1] - 1
    shared = [(a, b) for a in range(1, n + 1) for b in range(1, n + 1) if (a, b) != (n, n)]
    f = spectrum(one, other)
    total = sum(f[a, b] for a, b in shared)
    psi = _quotient(sum((a - b) * f[a, b] for a, b in shared), total)

    # What each site adds to the numerator and to the denominator of ψ.
    d, weight = np.zeros(len(blocks)), np.zeros(len(blocks))
    for a, b in shared:
        weight += one.q[:, a] * other.q[:, b]
        if a > b:
            d += (a - b) * (one.q[:, a] * other.q[:, b] - one.q[:, b] * other.q[:, a])

    numerators, denominators = np.zeros((2, blocks.max() + 1))
    np.add.at(numerators, blocks, d)
    np.add.at(denominators, blocks, weight)
    se = _jackknife(numerators, denominators, psi)
    z = psi / se if se > 1e-12 else NAN
    g = np.count_nonzero(denominators)
    above = sum(f[a, b] for a, b in shared if a > b)
    below = sum(f[a, b] for a, b in shared if a < b)
    z_binomial = _quotient(above - below, math.sqrt(above + below))
    whole = all(abs(count - round(count)) < 1e-9 for count in (above, below))
    if whole and round(above + below):
        p_binomial = stats.binomtest(round(above), round(above + below)).pvalue
    else:
        p_binomial = _two_sided(z_binomial)
    return {
        "psi": psi,
        "se": se,
        "z_jackknife": z,
        "p_jackknife": 2 * stats.t.sf(abs(z), g - 1) if 2 <= g < 20 else _two_sided(z),
        "q_value": NAN,
        "z_binomial": z_binomial,
        "p_binomial": p_binomial,
        "z_permutation": _quotient(d.sum(), math.sqrt((d**2).sum())),
        "shared": total,
        "fst": _hudson(one, other, n),
        "delta_het": one.heterozygosity - other.heterozygosity,
    }


def _jackknife(numerators: Floats, denominators: Floats, psi: float) -> float:
    """Var = (1/g) Σ (N_b/D_b − ψ)² D_b / (D − D_b), over the g blocks with D_b > 0."""
    n_b, d_b = numerators[denominators > 0], denominators[denominators > 0]
    if len(d_b) < 2:
        return NAN
    return math.sqrt(np.mean((n_b / d_b - psi) ** 2 * d_b / (d_b.sum() - d_b)))


def _hudson(one: Population, other: Population, n: int) -> float:
    """1 − within / between. Projection keeps both expectations, so the raw counts give them."""
    both = (one.called >= n) & (other.called >= n)
    p1, p2 = one.frequency[both], other.frequency[both]
    between = (p1 * (1 - p2) + p2 * (1 - p1)).sum()
    within = (one.diversity[both] + other.diversity[both]).sum() / 2
    return 1 - _quotient(within, between)


def q_values(p: Sequence[float]) -> Floats:
    """Benjamini-Hochberg over the pairs that have a p-value."""
    q = np.array(p)
    if (tested := ~np.isnan(q)).any():
        q[tested] = stats.false_discovery_control(q[tested])
    return q


def psi_sum(values: Sequence[float]) -> float:
    """The sum of a population's ψ, scaled up for those that are undefined."""
    defined = [value for value in values if not math.isnan(value)]
    return _quotient(sum(defined) * len(values), len(defined))


def _two_sided(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def _quotient(numerator: float, denominator: float) -> float:
    return float(numerator / denominator) if denominator > 0 else NAN
