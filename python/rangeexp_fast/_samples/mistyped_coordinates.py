"""Warnings of latitudes and longitudes that are in range, but look mistyped."""

from collections.abc import Iterator, Sequence

import numpy as np

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.types import Codes, Flags, Floats
from rangeexp_fast._geography.places import EARTH_RADIUS_KM, to_unit_vectors
from rangeexp_fast._notices.notice import Notice

_SCATTERED_KM = 1000
_FEWEST_FOR_AN_OUTLIER = 6
_ROWS_AT_ONCE = 1 << 16


def mistyped_coordinates(
    xy: Floats, owners: Codes, means: Floats, populations: Sequence[str]
) -> Iterator[Notice]:
    """Each population is named for the first mistake that fits it.

    Args:
        xy: Longitude and latitude by row, all known.
        owners: Each row's population.
        means: Each population's place; NaN if it has none.
        populations: The names.
    """
    found = {
        "coordinates-look-swapped": _look_swapped(xy),
        "place-at-zero": ~xy.any(axis=1),
        "samples-far-apart": _far(xy, owners, means),
        "outlying-place": _outlier(means)[owners],
    }
    named = np.zeros(len(populations), np.bool_)
    for code, rows in found.items():
        new = (np.bincount(owners[rows], minlength=len(populations)) > 0) & ~named
        named |= new
        if new.any():
            names = name_some([populations[i] for i in np.flatnonzero(new).tolist()])
            yield Notice(code, names=names, km=_SCATTERED_KM)


def _far(xy: Floats, owners: Codes, means: Floats) -> Flags:
    far = np.zeros(len(xy), np.bool_)
    for start in range(0, len(xy), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        if np.array_equal(xy[part], centres := means[owners[part]]):
            continue
        chords = to_unit_vectors(xy[part]) - to_unit_vectors(centres)
        far[part] = EARTH_RADIUS_KM * np.linalg.norm(chords, axis=1) > _SCATTERED_KM
    return far


def _outlier(means: Floats) -> Flags:
    """The place, if any, whose nearest neighbour is further off than the others spread."""
    outlier = np.zeros(len(means), np.bool_)
    known = np.flatnonzero(~np.isnan(means).any(axis=1))
    points = to_unit_vectors(means[known])
    furthest = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmax()]
    there = (points == furthest).all(axis=1)
    rest = points[~there]
    if len(set(map(tuple, rest.tolist()))) + 1 >= _FEWEST_FOR_AN_OUTLIER:
        spread = 2 * np.linalg.norm(rest - rest.mean(axis=0), axis=1).max()
        gap = np.linalg.norm(rest - furthest, axis=1).min()
        outlier[known[there]] = gap > max(spread, _SCATTERED_KM / EARTH_RADIUS_KM)
    return outlier


def _look_swapped(xy: Floats) -> Flags:
    """Places on the ice caps, or far from the rest, that swapping would bring back."""
    possible: Flags = np.abs(xy[:, 0]) <= 90
    polar = (xy[:, 1] < -60) | (xy[:, 1] > 80)
    if possible.all() and polar.mean() > 0.5 and np.abs(xy[:, 0]).max() < 60:
        return possible
    some = xy[:: len(xy) // 2000 + 1]
    centre = np.sort(some, axis=0)[len(some) // 2]
    usual = np.sort(np.hypot(*(some - centre).T))[(len(some) - 1) * 3 // 4] + 1
    far = np.flatnonzero((xy[:, 0] - centre[0]) ** 2 + (xy[:, 1] - centre[1]) ** 2 > 16 * usual**2)
    swapped = np.zeros(len(xy), dtype=np.bool_)
    swapped[far] = np.hypot(*(xy[far, ::-1] - centre).T) < 1.5 * usual
    return swapped & possible
