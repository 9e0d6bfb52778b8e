"""The sets of pairs over which ψ is compared with F_ST: around a source, and along a cline.

A contrast weighs each pair (i, j), positively if it takes i to lie downstream of j. Its ratio is
Σ weight × ψ / Σ |weight| × F_ST. That is 1 if only the downstream population of each pair has
drifted since they parted, as behind a wave, and 0 if both have drifted alike.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._detect.rectangles import aligned

# Clines start from a grid of so many points a side, which reaches a little beyond the samples.
_STARTS_A_SIDE, _BEYOND = 7, 0.1
# A pair at 45° to the cline counts a quarter as much as one along it.
_ALIGNMENT_POWER = 4
# More pairs than this add time and memory to a cline, and no precision.
_MOST_CLINE_PAIRS = 5_000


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
    if pairs > _MOST_CLINE_PAIRS:
        chosen = np.sort(np.random.default_rng(0).choice(pairs, _MOST_CLINE_PAIRS, replace=False))
    first, second = (member[chosen] for member in members)
    places = aligned(points) @ [1, 1j]
    steps = np.linspace(-_BEYOND, 1 + _BEYOND, _STARTS_A_SIDE)
    along, across = (axis.min() + steps * np.ptp(axis) for axis in (places.real, places.imag))
    from_start = np.abs(np.add.outer(along, 1j * across).reshape(-1, 1) - places)
    apart = np.abs(places[first] - places[second])
    cosine = (from_start[:, first] - from_start[:, second]) / np.where(apart > 0, apart, np.inf)
    weights = csr_array(np.sign(cosine) * np.abs(cosine) ** _ALIGNMENT_POWER)
    return csr_array(
        (weights.data, chosen[weights.indices], weights.indptr), shape=(len(cosine), pairs)
    )
