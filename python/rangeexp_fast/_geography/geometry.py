"""Distances and layouts of places, on the plane and on the sphere."""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.places import EARTH_RADIUS_KM, to_unit_vectors

KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_LINE_WIDTH = 0.05


def embed(xy: Floats, geographic: bool) -> Floats:
    """Cartesian points, among which the nearest by straight line is the nearest place."""
    return to_unit_vectors(xy) if geographic else xy


def distance(a: Floats, b: Floats, geographic: bool) -> Floats:
    """Between places of shape (..., 2), which broadcast. Great circles are in km."""
    start, end = embed(a, geographic), embed(b, geographic)
    chord: Floats = np.sqrt(sum((start[..., k] - end[..., k]) ** 2 for k in range(end.shape[-1])))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)) if geographic else chord


def greatest_distance(xy: Floats, geographic: bool) -> float:
    """Between any two of these places."""
    return float(distance(xy[:, None], xy, geographic).max())


def normalised(xy: Floats, geographic: bool) -> Floats:
    """The same places, with longitudes from -180 to 180."""
    if not geographic:
        return xy
    longitude = np.where(np.abs(xy[..., 0]) > 180, (xy[..., 0] + 180) % 360 - 180, xy[..., 0])
    return np.stack([longitude, xy[..., 1]], -1)


def count_distinct(xy: Floats, geographic: bool) -> int:
    """How many different places there are. Longitudes 180 and -180 are one, as is a pole."""
    points = np.round(to_unit_vectors(xy), 12) if geographic else xy
    return len(np.unique(points + 0.0, axis=0))


def on_a_line(xy: Floats, geographic: bool) -> bool:
    """Whether the places keep so close to a line or great circle that its sides look alike."""
    points = to_unit_vectors(xy) if geographic else xy - xy.mean(axis=0)
    spread = np.linalg.svd(points, compute_uv=False)
    return bool(spread[-1] <= _LINE_WIDTH * spread[-2])


def surrounded(place: Floats, xy: Floats, geographic: bool) -> bool:
    """Whether ``place`` is in the convex hull of ``xy``: no half of its horizon is empty."""
    away = distance(place, xy, geographic)
    if away.min() <= 1e-3 * away.max():
        return True
    if geographic:
        longitude, latitude = place
        tangents = to_unit_vectors(np.array([[longitude + 90, 0], [longitude, latitude + 90]]))
        offsets = to_unit_vectors(xy) @ tangents.T
    else:
        offsets = xy - place
    bearings = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() <= np.pi + 1e-3)


def compass_point(bearing: float) -> str:
    """The nearest of the eight points to a bearing in degrees clockwise from north."""
    points: tuple[str, ...] = ("north", "north-east", "east", "south-east")
    points += ("south", "south-west", "west", "north-west")
    return points[round(bearing / 45) % len(points)]
