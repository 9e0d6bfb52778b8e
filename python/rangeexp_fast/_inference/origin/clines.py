"""Clines: one value per population that rises with distance from the origin, and its noise.

A weighted sum of squares over pairs, Σ w_ij (ψ_ij − (m_i − m_j))², equals (y − m)ᵀ L (y − m) plus
a constant, where L is the Laplacian of the weights and y solves L y = Σ_j w_ij ψ_ij. So P values
stand for all the pairs, exactly, and each block's part in them is P values too.
"""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._sums.sums import pair_numbers


@dataclass(frozen=True, eq=False)
class Cline:
    """Values about their mean, for the members of one fit.

    Attributes:
        values: One per member.
        noise: A row per block: how far ``values`` move if that block counts once more.
        weights: The matrix of the sum of squares; its rows add up to 0.
        total: The sum of squares with nothing fitted, including what no cline could explain.
    """

    values: Floats
    noise: Floats
    weights: Floats
    total: float

    def standard_errors(self) -> Floats:
        """Of each value, from the blocks. NaN with fewer than two."""
        blocks = len(self.noise)
        if blocks < 2:
            return np.full(len(self.values), np.nan)
        return np.asarray(np.sqrt((self.noise**2).sum(axis=0) * blocks / (blocks - 1)))

    def slope(self, distances: Floats) -> float:
        """The weighted least-squares slope of the values on these distances."""
        weighted = self.weights @ distances
        return float(weighted @ self.values / (weighted @ distances))


def psi_cline(scan: Scan, members: Integers, other_psi: Floats | None = None) -> Cline:
    """The cline of ψ. Pairs with a defined ψ must connect the members, who are in scan order.

    ``other_psi`` takes the place of the scan's in the values, but not in the weights or the noise.
    """
    count, everyone = len(members), len(scan.populations)
    i, j = np.triu_indices(count, 1)
    pairs = pair_numbers(members[i], members[j], everyone)
    defined = np.isfinite(scan.pairs["psi"][pairs])
    i, j, pairs = i[defined], j[defined], pairs[defined]
    psi, shared = scan.pairs["psi"][pairs], scan.pairs["shared"][pairs]
    weight = 1 / _variance(scan.pairs["se"][pairs], shared)

    laplacian = np.zeros((count, count))
    laplacian[i, j] = laplacian[j, i] = -weight
    np.fill_diagonal(laplacian, -laplacian.sum(axis=1))

    def net(per_pair: Floats) -> Floats:
        return np.asarray(np.bincount(i, per_pair, count) - np.bincount(j, per_pair, count))

    sums = [net(weight * (psi if other_psi is None else np.nan_to_num(other_psi[pairs])))]
    blocks = contents_of(scan).sums.blocks
    per_site = weight / shared
    for block in range(len(blocks)):
        numerator, denominator = blocks[block].take(pairs, axis=1)
        sums.append(net(per_site * (numerator - psi * denominator)))
    solved = np.linalg.solve(laplacian + weight.mean(), np.transpose(sums)).T
    return Cline(solved[0], solved[1:], laplacian, float(weight @ psi**2))


def heterozygosity_cline(scan: Scan, members: Integers) -> Cline:
    """The cline of heterozygosity lost, unweighted as in Ramachandran et al. 2005."""
    heterozygosity = scan.population_table["heterozygosity"][members]
    sums, sites = np.moveaxis(contents_of(scan).sums.heterozygosity[:, :, members], 1, 0)
    noise = (heterozygosity * sites - sums) / np.maximum(sites.sum(axis=0), 1)
    centring = np.eye(len(members)) - 1 / len(members)
    values = heterozygosity.mean() - heterozygosity
    return Cline(values, noise @ centring, centring, float(values @ values))


def with_control_variate(psi: Cline, heterozygosity: Cline) -> Cline:
    """The cline of ψ, less the part of its sampling noise that heterozygosity reveals.

    Both clines measure drift, so beyond their proportion they should differ by noise alone. That
    difference is a control variate. Where it is larger than noise explains, as with ascertained
    SNPs or an old expansion, it gets little weight and ψ stands nearly alone.
    """
    noise = np.vdot(psi.noise, psi.noise)
    if len(psi.noise) < 2 or not noise:
        return psi
    common = heterozygosity.values @ psi.values - np.vdot(heterozygosity.noise, psi.noise)
    proportion = common / max(psi.values @ psi.values - noise, noise)
    gap = heterozygosity.values - proportion * psi.values
    gap_noise = heterozygosity.noise - proportion * psi.noise
    weight = -np.vdot(psi.noise, gap_noise) / max(gap @ gap, np.vdot(gap_noise, gap_noise), 1e-30)
    values = psi.values + weight * gap
    total = float(values @ psi.weights @ values)
    return Cline(values, psi.noise + weight * gap_noise, psi.weights, total)


def _variance(se: Floats, shared: Floats) -> Floats:
    """The jackknife's, or where it has none to give, a typical one for so many shared SNPs."""
    per_site = se**2 * shared
    known = per_site > 1e-12
    typical = np.median(per_site[known]) if known.any() else 1.0
    return np.asarray(np.where(per_site > 1e-6 * typical, per_site, typical) / shared)
