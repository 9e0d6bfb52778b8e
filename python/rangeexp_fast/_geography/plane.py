"""The globe as a plane, for the work that needs one."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.places import EARTH_RADIUS_KM, Places, to_degrees, to_unit_vectors


@dataclass(frozen=True, eq=False)
class Plane:
    """Lambert's equal-area projection about the middle of some places, in km with north up.

    Places that are on a plane already stay as they are, and then there are no ``axes``.
    """

    axes: Floats | None

    @classmethod
    def around(cls, places: Places) -> "Plane":
        if not places.geographic:
            return cls(None)
        longitude, latitude = to_degrees(to_unit_vectors(places.xy).mean(axis=0))
        east_north_up = [[longitude + 90, 0], [longitude, latitude + 90], [longitude, latitude]]
        return cls(to_unit_vectors(np.array(east_north_up)))

    def points(self, xy: Floats) -> Floats:
        if self.axes is None:
            return xy
        turned = to_unit_vectors(xy) @ self.axes.T
        stretch = np.sqrt(2 / np.maximum(1 + turned[:, 2:], 1e-9))
        return np.asarray(EARTH_RADIUS_KM * stretch * turned[:, :2])

    def places(self, points: Floats) -> Floats:
        """The way back. A point beyond the projection's rim gives the antipode of the middle."""
        if self.axes is None:
            return points
        flat = points / EARTH_RADIUS_KM
        squared = np.minimum((flat**2).sum(axis=1, keepdims=True), 4)
        return to_degrees(np.hstack([flat * np.sqrt(1 - squared / 4), 1 - squared / 2]) @ self.axes)
