"""ψ and F_ST as the null predicts them, the source ratio, and its sampling noise."""

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._detect.blocks import denominators, each_block, towards_others
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._stats.two_copies import TwoCopyPairs

# Taken off each ratio, so that a poorly genotyped population cannot lead by noise alone.
_STANDARD_ERRORS = 2
# A ratio this many times as noisy as the median is left out, or it alone would set the threshold.
_NOISIEST = 3
# A scan keeps no F_ST by block, so its noise is taken at its worst: opposed to that of ψ, and as
# large as for two single diploids from one neutral population, where the variances are 1/4 and 3/4.
_FST_NOISE = 1 / np.sqrt(3)
# Keeps the null's ratios finite where that noise would take a sum of F_ST to 0.
_LEAST_FST_SHARE = 0.1


class SourceRatios:
    """For each population s, Σ ψ(j, s) / Σ F_ST(j, s) over its pairs among the `used` ones."""

    def __init__(self, scan: Scan, pairs: TwoCopyPairs, used: Flags) -> None:
        self._populations, self._used = len(scan.populations), used
        self._members = tuple(member[used] for member in np.triu_indices(self._populations, 1))
        fst = self._total(pairs.fst[used])
        self._errors, self._freedom = self._resampling(scan, pairs)
        self._errors /= np.where(fst > 0, fst, np.inf)
        error = np.linalg.norm(self._errors, axis=0)
        self._allowance = _STANDARD_ERRORS * error
        self._candidates = (fst > 0) & (error <= _NOISIEST * np.median(error[fst > 0]))
        self.observed = self.of(pairs.psi[used], pairs.fst[used])

    def of(self, psi: Floats, fst: Floats) -> Floats:
        """The ratios for these values of the used pairs; −inf for a population without one."""
        total = self._total(fst)
        return np.divide(
            towards_others(psi, self._members, self._populations),
            total,
            out=np.where(self._candidates, 0, -np.inf),
            where=self._candidates & (total > 1e-12),
        )

    def bounds(self, ratios: Floats) -> Floats:
        """The ratios less two standard errors. The statistic is the largest of them."""
        return np.asarray(ratios - self._allowance)

    def null_statistics(self, expected: Floats, draws: int, seed: int) -> Floats:
        """The statistic in data sets as noisy as this one, whose true ratios are `expected`."""
        random = np.random.default_rng(seed)
        statistics = []
        for batch in np.array_split(np.arange(draws), 10):
            weights = random.standard_normal((len(batch), len(self._errors)))
            if self._freedom is not None:
                # The errors are themselves estimates: draw from Student's t, not the normal.
                weights /= np.sqrt(random.chisquare(self._freedom, (len(batch), 1)) / self._freedom)
            noise = weights @ self._errors
            fst_share = np.maximum(1 - _FST_NOISE * noise, _LEAST_FST_SHARE)
            statistics.append((self.bounds(expected + noise) / fst_share).max(axis=1))
        return np.concatenate(statistics)

    def _total(self, values: Floats) -> Floats:
        first, second = (np.bincount(member, values, self._populations) for member in self._members)
        return np.asarray(first + second)

    def _resampling(self, scan: Scan, pairs: TwoCopyPairs) -> tuple[Floats, float | None]:
        """Independent parts of the error in the ψ sums, a row each, and its degrees of freedom."""
        psi, total = scan.pairs["psi"][self._used], denominators(scan)[self._used]
        scale = pairs.shrinkage[self._used] / total
        errors, shares = [], []
        for block in each_block(scan):
            numerator, denominator = block[:, self._used]
            if denominator.any():
                share = denominator / total
                # A block pulls ψ towards itself, and so hides this much of its own residual.
                residual = (numerator - psi * denominator) / np.sqrt(np.maximum(1 - share, 1e-6))
                errors.append(towards_others(residual * scale, self._members, self._populations))
                shares.append(share.mean())
        if len(errors) < 2:
            # Adding the errors of a population's pairs supposes that they all err together.
            return np.diag(self._total(pairs.site_error[self._used])), None
        # The same covariance, in no more rows than there are populations.
        compact = np.asarray(np.linalg.qr(np.array(errors), mode="r"))
        return compact, max(1 / float(np.square(shares).sum()) - 1, 1)
