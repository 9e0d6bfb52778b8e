"""Each statistic as its definition states it, for one pair at a time."""

import math
from collections.abc import Sequence
from functools import cache, partial
from itertools import combinations

import numpy as np
from scipy import stats

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast.reference._reads import Library, from_reads
from rangeexp_fast.reference._sites import Site

NAN = math.nan


class Population:
    """One population at every site: K derived copies among N called, projected to n.

    ``polarisations`` holds q(k) by site: once, or for an unpolarised scan also with the alleles
    exchanged. Every sum over sites is the mean over these.
    """

    def __init__(
        self,
        sites: Sequence[Site],
        column: int,
        n: int,
        unpolarised: bool,
        between_individuals: bool,
        libraries: Sequence[Library] | None = None,
    ) -> None:
        calls = [site.calls[column] for site in sites]
        counts = [(sum(k for k, _ in site), sum(total for _, total in site)) for site in calls]
        self.derived, self.called = np.array(counts, dtype=np.int64).reshape(-1, 2).T
        if between_individuals or libraries:
            draw = partial(from_reads, libraries=libraries) if libraries else _from_two_individuals
            q = np.array([draw(site) for site in calls])
            self.frequency = q[:, 2] + q[:, 1] / 2
            self.diversity = np.where(q.any(axis=1), q[:, 1], NAN)
        else:
            q = np.array([_hypergeometric(k, total, n) for k, total in counts])
            self.frequency = np.array([k / total if total else NAN for k, total in counts])
            self.diversity = np.array([heterozygosity(k, total) for k, total in counts])
        self.polarisations = [q, q[:, ::-1]] if unpolarised else [q]
        defined = self.diversity[~np.isnan(self.diversity)]
        self.heterozygosity = quotient(defined.sum(), len(defined))


@cache
def heterozygosity(derived: int, called: int) -> float:
    """2K(N − K) / (N(N − 1))."""
    return quotient(2 * derived * (called - derived), called * (called - 1))


def _from_two_individuals(calls: Sequence[tuple[int, int]]) -> list[float]:
    """q(k) for a copy from each of two different individuals, by going through all such pairs."""
    fractions = [derived / called for derived, called in calls if called]
    pairs = list(combinations(fractions, 2))
    chances = [((1 - x) * (1 - y), x * (1 - y) + y * (1 - x), x * y) for x, y in pairs]
    return [sum(pair[k] for pair in chances) / max(len(pairs), 1) for k in range(3)]


@cache
def _hypergeometric(derived: int, called: int, n: int) -> list[float]:
    """q(k) for k = 0..n. All zero if there are too few copies, which leaves the site out."""
    if called < n:
        return [0.0] * (n + 1)
    ways = [math.comb(derived, k) * math.comb(called - derived, n - k) for k in range(n + 1)]
    return [count / math.comb(called, n) for count in ways]


def spectrum(one: Population, other: Population) -> Floats:
    """f(a, b) = Σ_sites q_i(a) q_j(b), or 0 if the allowance for errors leaves less."""
    both = zip(one.polarisations, other.polarisations, strict=True)
    cells: Floats = np.mean([q_i.T @ q_j for q_i, q_j in both], axis=0).clip(0)
    return cells


def full_spectrum(one: Population, other: Population) -> Floats:
    """Unprojected, over the sites where both have as many called copies as they ever do."""
    cells = np.zeros((one.called.max() + 1, other.called.max() + 1))
    complete = (one.called == one.called.max()) & (other.called == other.called.max())
    for a, b in zip(one.derived[complete], other.derived[complete], strict=True):
        cells[a, b] += 1
    return (cells + cells[::-1, ::-1]) / 2 if len(one.polarisations) == 2 else cells


def site_terms(one: Population, other: Population) -> tuple[Floats, Floats]:
    """What each site adds to the numerator and to the denominator of ψ."""
    sites, side = one.polarisations[0].shape
    d, weight = np.zeros(sites), np.zeros(sites)
    for q_i, q_j in zip(one.polarisations, other.polarisations, strict=True):
        for a, b in _shared_cells(side - 1):
            weight += q_i[:, a] * q_j[:, b]
            if a > b:
                d += (a - b) * (q_i[:, a] * q_j[:, b] - q_i[:, b] * q_j[:, a])
    return d / len(one.polarisations), weight / len(one.polarisations)


def _shared_cells(n: int) -> list[tuple[int, int]]:
    return [(a, b) for a in range(1, n + 1) for b in range(1, n + 1) if (a, b) != (n, n)]


def pair_statistics(one: Population, other: Population, blocks: Integers) -> dict[str, float]:
    """The columns of ``pairs.tsv`` about ψ that do not depend on other pairs."""
    f = spectrum(one, other)
    shared = _shared_cells(len(f) - 1)
    total = sum(f[a, b] for a, b in shared)
    psi = quotient(sum((a - b) * f[a, b] for a, b in shared), total)

    d, weight = site_terms(one, other)
    numerators, denominators = np.zeros((2, blocks.max() + 1))
    np.add.at(numerators, blocks, d)
    np.add.at(denominators, blocks, weight)
    se = _jackknife(numerators, denominators, psi)
    z = psi / se if se > 1e-12 else NAN
    g = np.count_nonzero(denominators > 0)
    # An unpolarised site is shared in either polarisation, and counts whole in this test.
    above = len(one.polarisations) * sum(f[a, b] for a, b in shared if a > b)
    below = len(one.polarisations) * sum(f[a, b] for a, b in shared if a < b)
    z_binomial = quotient(above - below, math.sqrt(above + below))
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
        "z_permutation": quotient(d.sum(), math.sqrt((d**2).sum())),
        "shared": total,
        "delta_het": one.heterozygosity - other.heterozygosity,
    }


def _jackknife(numerators: Floats, denominators: Floats, psi: float) -> float:
    """Var = (1/g) Σ (N_b/D_b − ψ)² D_b / (D − D_b), over the g blocks with D_b > 0."""
    n_b, d_b = numerators[denominators > 0], denominators[denominators > 0]
    if len(d_b) < 2:
        return NAN
    return math.sqrt(np.mean((n_b / d_b - psi) ** 2 * d_b / (denominators.sum() - d_b)))


def q_values(p: Sequence[float]) -> Floats:
    """Benjamini-Hochberg over the pairs that have a p-value."""
    q = np.array(p)
    if (tested := ~np.isnan(q)).any():
        q[tested] = stats.false_discovery_control(q[tested])
    return q


def psi_sum(values: Sequence[float]) -> float:
    """The sum of a population's ψ, scaled up for those that are undefined."""
    defined = [value for value in values if not math.isnan(value)]
    return quotient(sum(defined) * len(values), len(defined))


def _two_sided(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def quotient(numerator: float, denominator: float) -> float:
    return float(numerator / denominator) if denominator > 0 else NAN
