"""The weighted block jackknife of Busing, Meijer and van der Leeden (1999)."""

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats.significance import normal_p, ratio
from rangeexp_fast._sums.blocks import BlockSums

#: With fewer, a standard error is too rough to be taken as known.
FEW_BLOCKS = 20


def jackknife_se(
    blocks: BlockSums, psi: Floats, shared: Floats
) -> tuple[Floats, NDArray[np.int32]]:
    """The standard error of each ψ, and its number of blocks g. The error is NaN where g < 2.

    Var = (1/g) Σ (N_b/D_b − ψ)² D_b / (D − D_b) over the g blocks with D_b > 0.

    >>> blocks = np.array([[[3.0], [4.0]], [[1.0], [4.0]]])
    >>> jackknife_se(blocks, psi=np.array([0.5]), shared=np.array([8.0]))[0].tolist()
    [0.25]
    """
    total, used = np.zeros(len(psi)), np.zeros(len(psi), np.int32)
    for block in range(len(blocks)):
        sums = np.require(blocks[block], requirements=["A", "C"]).reshape(-1)
        _core.add_jackknife_block(sums, psi, shared, total, used)
    return np.sqrt(ratio(total, np.where(used >= 2, used, 0.0))), used


def jackknife_p(z: Floats, blocks: NDArray[np.int32]) -> Floats:
    """Two-sided: normal, or with few blocks from Student's t."""
    p = normal_p(z)
    if (few := (blocks < FEW_BLOCKS) & ~np.isnan(z)).any():
        from scipy.special import stdtr

        p[few] = 2 * stdtr(blocks[few] - 1, -np.abs(z[few]))
    return p
