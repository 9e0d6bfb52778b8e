"""Named parts of the map, such as the refuges that a user suspects."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.places import EARTH_RADIUS_KM, Places
from rangeexp_fast._geography.plane import Plane

_POINTS_ON_A_CIRCLE = 61


class Area(NamedTuple):
    """Its ``outlines`` are closed rings, and ``holds`` says which of some places are in it."""

    name: str
    outlines: list[Floats]
    holds: Callable[[Floats], Flags]

    @classmethod
    def circle(cls, name: str, centre: Floats, radius: float, geographic: bool) -> "Area":
        """On the globe, the radius is in km."""
        turn = np.linspace(0, 2 * np.pi, _POINTS_ON_A_CIRCLE)
        ring = np.column_stack([np.cos(turn), np.sin(turn)])
        if geographic:
            chord = 2 * EARTH_RADIUS_KM * np.sin(min(radius / EARTH_RADIUS_KM, np.pi) / 2)
            ring = Plane.around(Places(centre[None], True)).places(chord * ring)
            ring[:, 0] = centre[0] + (ring[:, 0] - centre[0] + 180) % 360 - 180
        else:
            ring = centre + radius * ring
        return cls(name, [ring], lambda xy: distance(xy, centre, geographic) <= radius)
