"""The drift that each population has had since it parted from each other one.

Drift lowers a population's heterozygosity H_i. It leaves the diversity D_ij between two populations
as it was when they parted. So D_ij − H_i is the diversity that i has lost since then, and F2 is the
mean of the two populations' losses.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.routes.resampling import resampled
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._stats.diversity import diversity_matrices, diversity_terms


@dataclass(frozen=True, eq=False)
class OwnDrift:
    """Along the first axis, the data as observed and then each resample of their blocks.

    Attributes:
        lost: ``[:, i, j]`` is D_ij − H_i.
        heterozygosity: Of each population. Both are as if all populations had the same sites.
    """

    lost: NDArray[np.float32]
    heterozygosity: Floats

    @classmethod
    def of(cls, scan: Scan, draws: Floats) -> "OwnDrift":
        """Raises DataError if F2 is undefined for some pair."""
        sums, pairs, count = contents_of(scan).sums, scan.pairs, len(scan.populations)
        _require_f2(scan)
        Budget(None).require("resampling this scan", 24 * (len(draws) + 1) * len(pairs["f2"]))
        observed = diversity_terms(sums.spectra)[None]
        parts = [_lost_and_kept(observed, count)]
        if len(draws) and sums.diversity_blocks is not None:
            terms = resampled(sums.diversity_blocks, draws)
            step = max(tuning.BLOCK_VALUES_AT_ONCE // count**2, 1)
            for part in np.split(terms, range(step, len(terms), step)):
                # A resample that happens to hold none of a pair's sites keeps the observed sums.
                part = np.concatenate([observed, np.where(part[:, 3:] > 0, part, observed)])
                parts.append(_lost_and_kept(np.asarray(part, float), count)[1:])
        lost = np.concatenate(parts)
        heterozygosity = np.einsum("rii->ri", lost).astype(float)
        lost[:, np.arange(count), np.arange(count)] = 0
        return cls(lost, heterozygosity)

    def f2(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        """Between two sets of populations."""
        there, back = self.lost[:, rows[:, None], columns], self.lost[:, columns, rows[:, None]]
        return np.asarray((there + back) / 2, float)

    def divergence(self, i: int, j: int) -> float:
        """D_ij as observed, and never quite 0."""
        return max(float(self.heterozygosity[0, i] + self.lost[0, i, j]), 1e-12)


def support(holds: np.ndarray) -> float:
    """The share of the resamples in which something holds. NaN if there are none."""
    return float(holds[1:].mean()) if len(holds) > 1 else np.nan


def standard_error(values: Floats) -> Floats:
    """The spread among the resamples. NaN if there are none."""
    return np.asarray(values[1:].std(axis=0, ddof=1) if len(values) > 1 else values[0] * np.nan)


def _lost_and_kept(terms: Floats, count: int) -> NDArray[np.float32]:
    """D_ij − H_i, with H_i itself on the diagonal. The share lost is from the pair's sites."""
    out, upper = diversity_matrices(terms, count)[0], np.triu_indices(count, 1)
    for side, (i, j) in enumerate((upper, upper[::-1])):
        out[:, i, j] *= 1 - terms[:, side] / np.maximum(terms[:, 2], 1e-30)
    return out.astype(np.float32)


def _require_f2(scan: Scan) -> None:
    undefined = np.isnan(scan.pairs["f2"])
    if undefined.all() and np.isnan(scan.population_table["heterozygosity"]).all():
        raise DataError(
            "sources needs heterozygosity, which this scan lacks, as spectra without their "
            "invariant sites do; scan the genotypes"
        )
    if undefined.any():
        one, other = (scan.pairs[end][undefined.argmax()] for end in ("pop1", "pop2"))
        raise DataError(
            f"{one} and {other} have no site called in both, so cannot be compared; leave out the "
            "one with the lower call rate, by `select --drop`"
        )
