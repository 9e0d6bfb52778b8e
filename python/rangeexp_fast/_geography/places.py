"""Where populations are: on a plane or on the globe."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class Places:
    """One place per population.

    Attributes:
        xy: A row per population: x and y, or longitude and latitude in degrees. NaN where the
            place is unknown.
        geographic: Whether the rows are longitude and latitude.
    """

    xy: Floats
    geographic: bool = False

    def __post_init__(self) -> None:
        xy = np.array(self.xy, dtype=np.float64)
        xy.flags.writeable = False
        object.__setattr__(self, "xy", xy)
        object.__setattr__(self, "geographic", bool(self.geographic))

    @property
    def axes(self) -> tuple[str, str]:
        """The names of the two columns of ``xy``."""
        return ("longitude", "latitude") if self.geographic else ("x", "y")


def known_xy(places: Places) -> Floats:
    """The rows of ``xy`` without those of populations whose place is unknown."""
    return np.asarray(places.xy[np.isfinite(places.xy).all(axis=1)])


def to_unit_vectors(degrees: Floats) -> Floats:
    """Points on the unit sphere, shape (..., 3), from longitude and latitude, shape (..., 2)."""
    longitude, latitude = np.moveaxis(np.radians(degrees), -1, 0)
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], -1)


def to_degrees(vectors: Floats) -> Floats:
    """Longitude and latitude of the directions of ``vectors``, which may have any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    degrees: Floats = np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], -1))
    return degrees
