"""Sums over the cells of joint spectra.

``spectra`` always has the shape (pairs, n + 1, n + 1): ``spectra[pair, a, b]`` is the number of
sites with a derived copies in the pair's first population and b in its second.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Floats


def weighted_sites(spectra: Floats, weights: NDArray[Any]) -> Floats:
    """Σ w(a, b) f(a, b) for each pair."""
    sums: Floats = np.einsum("pab,ab->p", spectra, weights.astype(float))
    return sums


def batches_of(spectra: Floats) -> Iterator[slice]:
    """Runs of pairs that are short enough for a copy of their spectra to stay in cache."""
    step = max(1, 2**18 // spectra[0].size)
    return (slice(start, start + step) for start in range(0, len(spectra), step))
