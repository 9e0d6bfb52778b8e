"""Is an introduction a mixture of two native populations?

A negative f3 would show that, but a bottleneck since makes f3 positive again. So we use how the
introduction's F2 *differs* among the native populations, which no later drift of its own changes.
A mixture's differences are the weighted mean of its sources' (as in qpAdm; Haak et al. 2015, Nature
522:207). The rival is the best single source, which is free to have drifted by any amount since.

The native populations are treated as points in a space, whose squared distances are F2. Misfits are
measured there by generalised least squares.
"""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.routes.sources.own_drift import OwnDrift, support
from rangeexp_fast._inference.routes.sources.ranking import Natives, Ranking


class Mixture(NamedTuple):
    """Two native populations that together fit an introduction far better than any one.

    Attributes:
        sources: Their positions in ``Natives``, the larger contributor first.
        share: What the second contributed.
        support: The share of the resamples in which both contribute.
        of_neighbours: Whether no other native population lies between the two. An unsampled source
            there would give the same data.
        in_best_pair: For each native population, the share of the resamples in which it is one of
            the two that fit best.
    """

    sources: tuple[int, int]
    share: float
    support: float
    of_neighbours: bool
    in_best_pair: Floats

    def reordered(self, ranking: Ranking) -> Ranking:
        """The two sources first. The nearest single population may be neither, but lie between."""
        rest = [k for k in np.argsort(-self.in_best_pair, kind="stable") if k not in self.sources]
        order = np.array([*self.sources, *rest])
        rivals = np.count_nonzero(self.in_best_pair[rest] > 1 - tuning.FIRM_SUPPORT)
        plausible = np.delete(order[: 2 + rivals], 1)
        return Ranking(ranking.distance, self.in_best_pair, order, plausible, none_is_close=False)


def find_mixture(drift: OwnDrift, natives: Natives, target: int) -> Mixture | None:
    """None unless a mixture is firmly supported, which needs a third native population."""
    if len(natives.members) < 3 or len(drift.lost) == 1:
        return None
    residuals, weighted, weights = _residuals(drift, natives, target)
    misfit = np.einsum("rns,rns->rs", residuals, weighted)
    by_own_drift = np.minimum(np.einsum("rss->rs", weighted), 0) ** 2 / np.diag(weights)
    of_one = (misfit - by_own_drift).min(axis=1)

    i, j = _best_pair(residuals[0], weighted[0])
    share, of_two = _blend(
        misfit[:, i], misfit[:, j], (residuals[..., i] * weighted[..., j]).sum(1)
    )
    both_contribute = np.minimum(share, 1 - share) >= tuning.LEAST_CONTRIBUTION
    holds = support(both_contribute)
    explains_most = _debiased(of_two) <= tuning.MISFIT_LEFT_BY_A_MIXTURE * _debiased(of_one)
    if not (holds >= tuning.FIRM_SUPPORT and explains_most):
        return None
    f2 = natives.f2[0]
    nearest_third = np.delete(np.maximum(f2[i], f2[j]), [i, j]).min()
    best = [_best_pair(*each) for each in zip(residuals[1:], weighted[1:], strict=True)]
    return Mixture(
        (i, j) if share[0] <= 0.5 else (j, i),
        float(min(share[0], 1 - share[0])),
        holds,
        bool(nearest_third > tuning.NEIGHBOURS_LEAD * f2[i, j]),
        np.mean([np.isin(np.arange(len(f2)), pair) for pair in best], axis=0),
    )


def _residuals(drift: OwnDrift, natives: Natives, target: int) -> tuple[Floats, Floats, Floats]:
    """``[:, n, s]`` is what source s leaves unexplained at native population n; the same times
    the weights; and those."""
    count = len(natives.members)
    centring = np.eye(count) - 1 / count
    to_natives = drift.f2(np.array([target]), natives.members)[:, 0]
    residuals = centring @ (natives.f2 - to_natives[:, :, None]) / 2
    sizes, axes = np.linalg.eigh(-centring @ natives.f2[0] @ centring / 2)
    noise = tuning.SAMPLING_SHARE * drift.heterozygosity[0, natives.members].mean() + 1e-12
    weights = centring @ (axes / (np.maximum(sizes, 0) + noise)) @ axes.T @ centring
    return residuals, weights @ residuals, weights


def _best_pair(residuals: Floats, weighted: Floats) -> tuple[int, int]:
    products = residuals.T @ weighted
    misfit = np.diag(products)
    return divmod(int(_blend(misfit[:, None], misfit, products)[1].argmin()), len(misfit))


def _blend(first: Floats, second: Floats, product: Floats) -> tuple[Floats, Floats]:
    """The second source's share in the best blend of two, and that blend's misfit."""
    apart = np.maximum(first + second - 2 * product, 1e-30)
    share = np.clip((first - product) / apart, 0, 1)
    return share, first - 2 * share * (first - product) + share**2 * apart


def _debiased(misfit: Floats) -> float:
    """Noise adds to a misfit, and adds as much again in the resamples."""
    return float(2 * misfit[0] - misfit[1:].mean())
