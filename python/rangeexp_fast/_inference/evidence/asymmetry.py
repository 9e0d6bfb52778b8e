"""The global test of ψ = 0. It needs no coordinates."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtr

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.blocks import denominators, psi_blocks, towards_others
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._results.scan import Scan


class GlobalTest(NamedTuple):
    """The p-value of "ψ is 0 for every pair", and how it was reached."""

    p_value: float
    method: Literal["block-sign-flips", "block-t-tests", "independent-sites"]

    def notices(self) -> list[Notice]:
        """Says so if too few blocks forced a weaker test."""
        if self.method == "block-t-tests":
            return [Notice("verdict-by-t-tests", blocks=tuning.FEWEST_BLOCKS_TO_FLIP)]
        return [Notice("verdict-without-blocks")] if self.method == "independent-sites" else []


def global_test(scan: Scan, *, seed: int = 0) -> GlobalTest:
    """Test whether any population's ψ sum differs from 0."""
    populations = len(scan.populations)
    pairs, total = np.triu_indices(populations, 1), denominators(scan)
    scores = np.array(
        [
            towards_others(numerator / total, pairs, populations)
            for batch in psi_blocks(scan)
            for numerator, denominator in np.moveaxis(batch, -1, 0)
            if denominator.any()
        ]
    )
    if len(scores) < 2:
        return GlobalTest(_from_sites(scan), "independent-sites")
    scores = scores[:, scores.any(axis=0)]
    scores /= np.linalg.norm(scores, axis=0)
    if len(scores) < tuning.FEWEST_BLOCKS_TO_FLIP:
        return GlobalTest(_from_t_tests(scores), "block-t-tests")
    return GlobalTest(_from_sign_flips(scores, seed), "block-sign-flips")


def _from_sign_flips(scores: Floats, seed: int) -> float:
    """The sum of squared Z of the ψ sums, against its values with whole blocks reversed."""
    signs = 1 - 2 * np.random.default_rng(seed).integers(
        2, size=(1 + tuning.DRAWS, len(scores)), dtype=np.int8
    )
    signs[0] = 1
    # The same sums of squares, from no more columns than there are blocks.
    compact = np.asarray(np.linalg.qr(scores.T, mode="r"))
    statistics = np.square(signs @ compact.T).sum(axis=1)
    return float(np.mean(statistics >= statistics[0] - 1e-9))


def _from_t_tests(scores: Floats) -> float:
    blocks = len(scores)
    z = np.abs(scores.sum(axis=0))
    t = z * np.sqrt((blocks - 1) / np.maximum(blocks - z**2, 1e-12))
    # Whole counts can tie in every block, which a t-test would take for certainty.
    return _bonferroni(2 * stdtr(blocks - 1, -t[t < 1e5]))


def _from_sites(scan: Scan) -> float:
    z = scan.pairs["z_permutation"]
    return _bonferroni(np.where(np.isfinite(z), 2 * ndtr(-np.abs(z)), scan.pairs["p_binomial"]))


def _bonferroni(p_values: Floats) -> float:
    defined = p_values[np.isfinite(p_values)]
    return float((defined * len(defined)).min(initial=1))
