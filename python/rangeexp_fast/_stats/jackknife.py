"""Standard errors from blocks of the genome.

ψ has the weighted block jackknife of Busing, Meijer and van der Leeden (1999). The other
statistics are ratios of sums over sites, or sums of such ratios, and have the linearised jackknife.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats.significance import normal_p, ratio
from rangeexp_fast._sums.blocks import BlockSums

#: With fewer, a standard error is too rough to be taken as known.
FEW_BLOCKS = 20
#: Some block sums are kept in single precision, so a smaller error is no more than rounding.
_ROUNDING = 2e-7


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


def block_deviations(
    numerators: Floats, denominators: Floats, value: Floats, total: Floats
) -> Floats:
    """How far each block (rows) pulls a ratio N/D from its ``value``: (N_b − value × D_b) / D.

    ``total`` is D. The deviations of a sum of ratios are the sums of theirs.

    >>> block_deviations(np.array([3.0, 1.0]), np.array([4.0, 4.0]), np.array(0.5), np.array(8.0))
    array([ 0.125, -0.125])
    """
    scale = np.nan_to_num(ratio(np.ones(1), total))
    return np.asarray((numerators - np.nan_to_num(value) * denominators) * scale)


def linearised_se(batches: Iterable[Floats], count: int) -> Floats:
    """√(g/(g − 1) Σ deviation²) for ``count`` statistics, from g blocks in batches of rows.

    It is NaN where the blocks do not differ, as when only one of them has any site.

    >>> linearised_se([np.array([[0.125], [-0.125]])], 1).tolist()
    [0.25]
    """
    squares, blocks = np.zeros(count), 0
    for deviations in batches:
        squares += np.einsum("bs,bs->s", deviations, deviations)
        blocks += len(deviations)
    errors = np.sqrt(squares * blocks / max(blocks - 1, 1))
    return np.where((errors > _ROUNDING) & (blocks > 1), errors, np.nan)
