"""Whether linkage reaches from one block into the next, which the jackknife takes it not to."""

from itertools import pairwise

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._sums.sums import Sums

_MOST_PAIRS = 200
_LEAST_CORRELATION = 0.1
_LEAST_Z = 2.5


def neighbours_are_linked(sums: Sums, psi: Floats) -> bool:
    """Whether adjoining blocks' residuals of ψ are correlated, on average over some pairs."""
    keys = sums.layout.keys
    before = np.flatnonzero([a[0] == b[0] and a[1] + 1 == b[1] for a, b in pairwise(keys)])
    defined = np.flatnonzero(np.isfinite(psi))
    # Z cannot exceed the root of the number of neighbours.
    if sums.layout.folded or len(before) <= _LEAST_Z**2 or not len(defined):
        return False
    pairs = defined[:: -(-len(defined) // _MOST_PAIRS)]
    blocks = np.array(
        [sums.stored_blocks[block][:, pairs] for block in range(len(keys))], np.float64
    )
    residuals = blocks[:, 0] - psi[pairs] * blocks[:, 1]
    # Where all blocks agree, the residuals are rounding errors and must not be scaled up.
    residuals /= np.maximum(np.linalg.norm(residuals, axis=0), 1e-3)
    terms = (residuals[before] * residuals[before + 1]).mean(axis=1)
    return bool(terms.sum() > max(_LEAST_CORRELATION, _LEAST_Z * float(np.linalg.norm(terms))))
