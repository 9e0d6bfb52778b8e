"""Does F_ST rise with distance? Stable ranges show that too, so no verdict rests on it."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.places import Places

#: Three places have only six orders, so could never be significant.
_FEWEST_POPULATIONS = 4
#: The fewest and the most permutations, and the pairs that they may look at in all. For speed.
_PERMUTATIONS, _MOST_PERMUTED_PAIRS = (99, 9_999), 20_000_000


class Mantel(NamedTuple):
    """Pearson's correlation of F_ST with distance, and its one-sided p-value."""

    correlation: float
    p_value: float
    permutations: int


def mantel_test(fst: Floats, places: Places, seed: int = 0) -> Mantel | None:
    """Permutes the places of the populations that have one (Mantel 1967, Cancer Research 27:209).

    Distances are along great circles or straight lines. None if the populations are too few, or
    nothing varies.

    >>> x = np.arange(8.0)
    >>> test = mantel_test(np.abs(x[:, None] - x) / 100, Places(np.column_stack([x, x])))
    >>> round(test.correlation, 6), test.p_value < 0.001
    (1.0, True)
    """
    placed = np.isfinite(places.xy).all(axis=1)
    xy, fst = places.xy[placed], fst[np.ix_(placed, placed)]
    first, second = np.nonzero(np.triu(np.isfinite(fst), 1))
    if len(np.union1d(first, second)) < _FEWEST_POPULATIONS:
        return None
    apart, fst = distance(xy[:, None], xy, places.geographic), fst[first, second]
    if not (np.ptp(fst) and np.ptp(apart[first, second])):
        return None
    scores = (fst - fst.mean()) / fst.std()

    def correlation(order: Integers) -> float:
        distances = apart[order[first], order[second]]
        return float(np.mean(distances * scores) / (distances.std() or 1))

    count = int(np.clip(_MOST_PERMUTED_PAIRS // len(fst), *_PERMUTATIONS))
    random, observed = np.random.default_rng(seed), correlation(np.arange(len(xy)))
    as_high = sum(correlation(random.permutation(len(xy))) >= observed - 1e-9 for _ in range(count))
    return Mantel(observed, (1 + as_high) / (1 + count), count)
