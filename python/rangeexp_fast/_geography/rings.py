"""Outlines of the part of a grid where a field is negative."""

from collections.abc import Sequence

import numpy as np
from contourpy import contour_generator

from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.grid import Grid
from rangeexp_fast._geography.places import EARTH_RADIUS_KM


def trace(grid: Grid, field: Floats) -> tuple[Floats, ...]:
    """Closed rings: each outline runs anticlockwise and is followed by its holes, clockwise.

    On the globe, rings are cut at the date line, as GeoJSON asks (RFC 7946, section 3.1.9).
    """
    west, south, east, north = grid.bounds
    x, y = np.r_[west, grid.x, east], np.r_[south, grid.y, north]
    field = np.pad(field, 1, mode="edge")
    if grid.wraps:
        field[:, 0] = field[:, -1] = (field[:, 0] + field[:, -1]) / 2
    if not grid.geographic:
        return tuple(_filled(x, y, field))
    rings = []
    for turned in (x - 360, x, x + 360):
        kept = np.unique(np.clip(turned, -180, 180))
        if kept[-1] - kept[0] > 1e-9:
            part = np.array([np.interp(kept, turned, row) for row in field])
            rings += _filled(kept, np.clip(y, -90, 90), part)
    return tuple(rings)


def signed_area(ring: Floats, geographic: bool = False) -> float:
    """Positive for an outline and negative for a hole. In km² on the globe."""
    x, y = ring.T
    if geographic:
        x, y = EARTH_RADIUS_KM * np.radians(x), EARTH_RADIUS_KM * np.sin(np.radians(y))
    return float(-np.diff(x) @ ((y[1:] + y[:-1]) / 2 - y[0]))


def encloses(rings: Sequence[Floats], x: float, y: float) -> bool:
    """Whether a ray from the point crosses the rings an odd number of times."""
    crossings = 0
    for ring in rings:
        spans = (ring[:-1, 1] > y) != (ring[1:, 1] > y)
        (x0, y0), (x1, y1) = ring[:-1][spans].T, ring[1:][spans].T
        crossings += int((x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)).sum())
    return crossings % 2 == 1


def polygons(rings: Sequence[Floats]) -> list[list[Floats]]:
    """The rings grouped into an outline and its holes for each piece."""
    pieces: list[list[Floats]] = []
    for ring in rings:
        if signed_area(ring) > 0:
            pieces.append([])
        pieces[-1].append(ring)
    return pieces


def _filled(x: Floats, y: Floats, field: Floats) -> list[Floats]:
    points, offsets, *_ = contour_generator(x, y, field, fill_type="OuterOffset").filled(-np.inf, 0)
    # Interpolation can round to just beyond a pole or the date line.
    rings = [
        ring.clip((x[0], y[0]), (x[-1], y[-1]))
        for piece, starts in zip(points, offsets, strict=True)
        for ring in np.split(np.asarray(piece, np.float64), np.asarray(starts)[1:-1])
    ]
    return [ring for ring in rings if signed_area(ring) != 0]
