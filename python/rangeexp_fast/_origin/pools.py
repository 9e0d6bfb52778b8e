"""Thins many populations to a few well-spread pools, since pairs of pairs grow as P⁴."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography.geometry import distance

MOST_POOLS = 25
# As a share of the greatest distance between populations.
_POOL_RADIUS = 0.06


@dataclass(frozen=True, eq=False)
class Pools:
    """Populations that are treated as one, at the place of their centre.

    Attributes:
        centres: The population at the centre of each pool.
        shares: A row per pool, with each population's share of it. One far from every centre is
            in no pool.
    """

    centres: Integers
    shares: Floats

    @classmethod
    def of(cls, xy: Floats, geographic: bool) -> "Pools":
        """Each population alone, unless there are too many or some share a place."""
        apart = distance(xy[:, None], xy, geographic)
        centres = [int(apart.sum(axis=1).argmin())]
        nearest = apart[centres[0]]
        while len(centres) < MOST_POOLS and nearest.max() > 1e-9 * apart.max():
            centres.append(int(nearest.argmax()))
            nearest = np.minimum(nearest, apart[centres[-1]])
        centres.sort()
        inside = apart[centres].argmin(axis=0) == np.arange(len(centres))[:, None]
        inside &= nearest <= _POOL_RADIUS * apart.max()
        return cls(np.array(centres), inside / inside.sum(axis=1, keepdims=True))
