"""The ratios of ψ to F_ST around a source and along a cline, and their sampling noise.

A contrast weighs each pair (i, j), positively if it takes i to lie downstream of j. Its ratio is
Σ weight × ψ / Σ |weight| × F_ST. That is 1 if only the downstream population of each pair has
drifted since they parted, as behind a wave, and 0 if both have drifted alike.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.blocks import denominators, fst_blocks, psi_blocks
from rangeexp_fast._inference.evidence.stable_range.rectangles import aligned
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._stats.two_copies import TwoCopyPairs


class Contrasts:
    """One contrast for each population as the source, and then the clines.

    Args:
        points: Where the populations are, on a plane.
        members: The two populations of each pair.
    """

    def __init__(self, points: Floats, members: tuple[Integers, Integers]) -> None:
        first, second = members
        pairs = np.tile(np.arange(len(first)), 2)
        sources = csr_array(
            (np.repeat([-1.0, 1.0], len(first)), (np.concatenate([first, second]), pairs)),
            shape=(len(points), len(first)),
        )
        self._has_member = abs(sources).T
        self._weights = csr_array(vstack([sources, _cline_weights(points, members)]))
        self.is_source: Flags = np.arange(self._weights.shape[0]) < len(points)

    def directed(self, values: Floats) -> Floats:
        """Each contrast's sum of a statistic that has a direction, such as ψ."""
        return np.asarray(self._weights @ values)

    def undirected(self, values: Floats) -> Floats:
        """Each contrast's sum of a statistic that has none, such as F_ST."""
        return np.asarray(self._sizes @ values)

    def without_each(self, psi: Floats, fst: Floats) -> tuple[Floats, Floats]:
        """The sums of ψ and of F_ST without each population in turn: (contrasts, populations)."""
        psi_sums, fst_sums = (
            (weights @ values)[:, None] - (weights.multiply(values) @ self._has_member).toarray()
            for weights, values in ((self._weights, psi), (self._sizes, fst))
        )
        return psi_sums, fst_sums

    @cached_property
    def _sizes(self) -> csr_array:
        return abs(self._weights)


def _cline_weights(points: Floats, members: tuple[Integers, Integers]) -> csr_array:
    """For each start, how nearly each pair lies along a ray from it."""
    pairs = len(members[0])
    chosen = np.arange(pairs)
    if pairs > tuning.MOST_CLINE_PAIRS:
        chosen = np.sort(
            np.random.default_rng(0).choice(pairs, tuning.MOST_CLINE_PAIRS, replace=False)
        )
    first, second = (member[chosen] for member in members)
    places = aligned(points) @ [1, 1j]
    steps = np.linspace(
        -tuning.CLINE_STARTS_BEYOND, 1 + tuning.CLINE_STARTS_BEYOND, tuning.CLINE_STARTS_A_SIDE
    )
    along, across = (axis.min() + steps * np.ptp(axis) for axis in (places.real, places.imag))
    from_start = np.abs(np.add.outer(along, 1j * across).reshape(-1, 1) - places)
    apart = np.abs(places[first] - places[second])
    cosine = (from_start[:, first] - from_start[:, second]) / np.where(apart > 0, apart, np.inf)
    weights = csr_array(np.sign(cosine) * np.abs(cosine) ** tuning.ALIGNMENT_POWER)
    return csr_array(
        (weights.data, chosen[weights.indices], weights.indptr), shape=(len(cosine), pairs)
    )


class Ratios:
    """The ratios in a scan. The `contrasts` weigh its `used` pairs.

    Attributes:
        observed: Each contrast's ratio; −inf if it has none, or is too noisy to take part.
        allowance: Two standard errors of each.
    """

    def __init__(self, scan: Scan, pairs: TwoCopyPairs, used: Flags, contrasts: Contrasts) -> None:
        self.contrasts = contrasts
        self._psi, self._fst = pairs.psi[used], pairs.fst[used]
        fst = contrasts.undirected(self._fst)
        psi_errors, self._freedom = _psi_errors(scan, pairs, used, contrasts)
        fst_errors = _fst_errors(scan, used, contrasts) if self._freedom else None
        self._candidates = fst > tuning.NO_FST
        scale = np.where(self._candidates, fst, np.inf)
        error = np.linalg.norm(psi_errors, axis=0) / scale
        for kind in (contrasts.is_source, ~contrasts.is_source):
            if (among := kind & self._candidates).any():
                self._candidates[among] = error[among] <= tuning.NOISIEST_RATIO * np.median(
                    error[among]
                )
        self._psi_errors = psi_errors / scale
        self._fst_errors = None if fst_errors is None else fst_errors / scale
        self.allowance = tuning.RATIO_STANDARD_ERRORS * error
        self.observed = self.of(self._psi, self._fst)

    @property
    def source(self) -> int:
        """The population with the largest source ratio, after its allowance."""
        return int((self.observed - self.allowance)[self.contrasts.is_source].argmax())

    def of(self, psi: Floats, fst: Floats) -> Floats:
        """The ratios for these values of the used pairs."""
        total = self.contrasts.undirected(fst)
        return np.divide(
            self.contrasts.directed(psi),
            total,
            out=np.where(self._candidates, 0, -np.inf),
            where=self._candidates & (total > tuning.NO_FST),
        )

    def most_needed(self, limits: Floats) -> int:
        """The population without which the ratios would exceed these limits least."""
        psi, fst = self.contrasts.without_each(self._psi, self._fst)
        defined = self._candidates[:, None] & (fst > tuning.NO_FST)
        ratios = np.divide(psi, fst, out=np.full(psi.shape, -np.inf), where=defined)
        return int((ratios - (limits + self.allowance)[:, None]).max(axis=0).argmin())

    def null_excesses(self, expected: list[Floats], limits: Floats, seed: int) -> Floats:
        """By how much the best ratio, less its allowance, exceeds its limit under each null.

        A row holds data sets as noisy as this one, whose true ratios are one of `expected`.
        """
        offset = (limits + self.allowance).astype(np.float32)[:, None]
        excesses = [
            [
                ((ratios.astype(np.float32)[:, None] + noise) / fst_share - offset).max(axis=0)
                for ratios in expected
            ]
            for noise, fst_share in self._draws(seed)
        ]
        return np.hstack(excesses, dtype=float)

    def _draws(self, seed: int) -> Iterator[tuple[Floats, Floats]]:
        """Noise in the sums of ψ, and the noisy sums of F_ST, over the sums: (contrasts, draws)."""
        random = np.random.default_rng(seed)
        errors, contrasts = self._psi_errors, len(self.observed)
        if self._fst_errors is not None:
            errors = np.hstack([errors, self._fst_errors])
        # The same covariance, in no more rows than there are columns.
        parts = np.asarray(np.linalg.qr(errors, mode="r"), np.float32).T
        for batch in np.array_split(np.arange(tuning.DRAWS), tuning.BATCHES_OF_DRAWS):
            weights = random.standard_normal((parts.shape[1], len(batch)), np.float32)
            if self._freedom is not None:
                # The errors are themselves estimates: draw from Student's t, not the normal.
                weights /= np.sqrt(random.chisquare(self._freedom, len(batch)) / self._freedom)
            noise, fst_noise = np.split(parts @ weights, [contrasts])
            if self._fst_errors is None:
                fst_noise = np.float32(tuning.WORST_FST_NOISE) * noise
            yield noise, np.maximum(1 + fst_noise, tuning.LEAST_FST_SHARE)


def _psi_errors(
    scan: Scan, pairs: TwoCopyPairs, used: Flags, contrasts: Contrasts
) -> tuple[Floats, float | None]:
    """Independent parts of the error in the sums of ψ, a row each, and its degrees of freedom."""
    psi, total, shrinkage = (
        values[used, None] for values in (scan.pairs["psi"], denominators(scan), pairs.shrinkage)
    )
    errors, shares = [], []
    for batch in psi_blocks(scan):
        numerator, denominator = batch[:, used]
        errors.append(contrasts.directed(shrinkage * _pull(numerator, denominator, psi, total)))
        shares += (denominator / total).mean(axis=0).tolist()
    if np.count_nonzero(shares) < 2:
        # Adding the errors of a contrast's pairs supposes that they all err together.
        return np.diag(contrasts.undirected(pairs.site_error[used])), None
    return np.hstack(errors).T, max(1 / float(np.square(shares).sum()) - 1, 1)


def _fst_errors(scan: Scan, used: Flags, contrasts: Contrasts) -> Floats | None:
    """The same parts of the error in the sums of F_ST, if the scan has its terms by block."""
    blocks = fst_blocks(scan)
    if blocks is None:
        return None
    numerator, denominator = blocks[:, used]
    between, total = blocks[:, used].sum(axis=2, keepdims=True)
    return contrasts.undirected(_pull(numerator, denominator, between / total, total)).T


def _pull(numerator: Floats, denominator: Floats, ratio: Floats, total: Floats) -> Floats:
    """A block's part of the error in a ratio of sums whose denominator is `total`."""
    # A block pulls the ratio towards itself, and so hides this much of its own residual.
    hidden = np.sqrt(np.maximum(1 - denominator / total, 1e-6))
    return np.asarray((numerator - ratio * denominator) / hidden / total)
