"""Each contrast's ratio of ψ to F_ST, and its sampling noise."""

from collections.abc import Iterator

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._detect.asymmetry import DRAWS
from rangeexp_fast._detect.blocks import denominators, fst_blocks, psi_blocks
from rangeexp_fast._detect.contrasts import Contrasts
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._stats.two_copies import TwoCopyPairs

# Taken off each ratio, so that a poorly genotyped population cannot lead by noise alone.
_STANDARD_ERRORS = 2
# A ratio this many times as noisy as the median is left out, or it alone would set the threshold.
_NOISIEST = 3
# Where a scan keeps no F_ST by block, its noise is taken at its worst: opposed to that of ψ, and as
# large as for two single diploids from one neutral population, where the variances are 1/4 and 3/4.
_WORST_FST_NOISE = -1 / np.sqrt(3)
# Keeps the null's ratios finite where noise would take a sum of F_ST to 0.
_LEAST_FST_SHARE = 0.1
# A sum of F_ST below this is what rounding has left of none.
_NO_FST = 1e-9
_BATCHES = 10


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
        self._candidates = fst > _NO_FST
        scale = np.where(self._candidates, fst, np.inf)
        error = np.linalg.norm(psi_errors, axis=0) / scale
        for kind in (contrasts.is_source, ~contrasts.is_source):
            if (among := kind & self._candidates).any():
                self._candidates[among] = error[among] <= _NOISIEST * np.median(error[among])
        self._psi_errors = psi_errors / scale
        self._fst_errors = None if fst_errors is None else fst_errors / scale
        self.allowance = _STANDARD_ERRORS * error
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
            where=self._candidates & (total > _NO_FST),
        )

    def most_needed(self, limits: Floats) -> int:
        """The population without which the ratios would exceed these limits least."""
        psi, fst = self.contrasts.without_each(self._psi, self._fst)
        defined = self._candidates[:, None] & (fst > _NO_FST)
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
        for batch in np.array_split(np.arange(DRAWS), _BATCHES):
            weights = random.standard_normal((parts.shape[1], len(batch)), np.float32)
            if self._freedom is not None:
                # The errors are themselves estimates: draw from Student's t, not the normal.
                weights /= np.sqrt(random.chisquare(self._freedom, len(batch)) / self._freedom)
            noise, fst_noise = np.split(parts @ weights, [contrasts])
            if self._fst_errors is None:
                fst_noise = np.float32(_WORST_FST_NOISE) * noise
            yield noise, np.maximum(1 + fst_noise, _LEAST_FST_SHARE)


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
