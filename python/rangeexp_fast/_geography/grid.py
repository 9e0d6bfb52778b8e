"""Rectangles of equal cells, and the one that is searched for an origin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._geography.geometry import KM_PER_DEGREE, greatest_distance
from rangeexp_fast._geography.places import Places, known_xy


class Bounds(NamedTuple):
    """A rectangle. One that crosses the date line has ``east`` above 180."""

    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return f"x {self.west:g} to {self.east:g} and y {self.south:g} to {self.north:g}"


@dataclass(frozen=True)
class Grid:
    """Cells in rows from south to north. A cell's number is ``row * columns + column``."""

    bounds: Bounds
    rows: int
    columns: int
    geographic: bool

    @classmethod
    def over(cls, bounds: Bounds, cells: int, geographic: bool) -> "Grid":
        """About so many cells, as nearly square on the ground as longitudes allow."""
        aspect = (bounds.east - bounds.west) / (bounds.north - bounds.south)
        if geographic:
            aspect *= max(np.cos(np.radians((bounds.south + bounds.north) / 2)), 0.1)
        columns = int(np.clip(np.sqrt(cells * aspect), 8, cells / 8))
        return cls(bounds, cells // columns, columns, geographic)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def step(self) -> Floats:
        """A cell's width and height, in the units of the coordinates."""
        west, south, east, north = self.bounds
        return np.array([(east - west) / self.columns, (north - south) / self.rows])

    @property
    def cell_height(self) -> float:
        """In the units of distance."""
        return float(self.step[1] * (KM_PER_DEGREE if self.geographic else 1))

    @property
    def x(self) -> Floats:
        """The centres of the columns."""
        return np.asarray(self.bounds.west + (np.arange(self.columns) + 0.5) * self.step[0])

    @property
    def y(self) -> Floats:
        """The centres of the rows."""
        return np.asarray(self.bounds.south + (np.arange(self.rows) + 0.5) * self.step[1])

    @property
    def wraps(self) -> bool:
        """Whether the last column adjoins the first, around the globe."""
        return self.geographic and self.bounds.east - self.bounds.west > 360 - self.step[0] / 2

    @property
    def relative_areas(self) -> Floats:
        """By row and column. On the globe, cells narrow towards the poles."""
        widths = np.cos(np.radians(self.y)) if self.geographic else np.ones(self.rows)
        return np.broadcast_to(widths[:, None], self.shape)

    def centres(self, cells: Integers | None = None) -> Floats:
        """The places of these cells, or of all."""
        numbers = np.arange(self.rows * self.columns) if cells is None else cells
        row, column = np.divmod(numbers, self.columns)
        return np.stack([self.x[column], self.y[row]], -1)

    def unwrapped(self, xy: Floats) -> Floats:
        """The same places, with each longitude in the turn of the globe nearest this grid."""
        if not self.geographic:
            return xy
        middle = (self.bounds.west + self.bounds.east) / 2
        return np.stack([xy[..., 0] - 360 * np.round((xy[..., 0] - middle) / 360), xy[..., 1]], -1)

    def covers(self, xy: Floats) -> Flags:
        """Whether each place is within the bounds."""
        places = self.unwrapped(xy)
        inside = (places >= self.bounds[:2]) & (places <= self.bounds[2:])
        return np.asarray(inside.all(axis=-1))

    def nearest_cells(self, xy: Floats) -> Integers:
        """The number of the cell that holds each place, or of the nearest row and column."""
        steps = (self.unwrapped(xy) - self.bounds[:2]) / self.step
        inside = np.clip(steps, 0, [self.columns - 1, self.rows - 1]).astype(np.int64)
        return np.asarray(inside[..., 1] * self.columns + inside[..., 0])

    def at_edge(self, xy: Floats, limits: Bounds | None = None) -> Flags:
        """Whether each place is within a cell of the limits, or else of the bounds.

        Poles and a closed seam are no edge.
        """
        area = replace(self, bounds=limits or self.bounds)
        west, south, east, north = area.bounds
        x, y = np.moveaxis(area.unwrapped(xy), -1, 0)
        width, height = self.step
        sides = ((x < west + width) | (x > east - width)) & (not area.wraps)
        below = (y < south + height) & (not self.geographic or south > height / 2 - 90)
        above = (y > north - height) & (not self.geographic or north < 90 - height / 2)
        return np.asarray(sides | below | above)


def longitude_span(longitudes: Floats) -> tuple[float, float]:
    """The west and east of the shortest arc that holds them all. East may be above 180."""
    ordered = np.sort((longitudes + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    west = float(ordered[gaps.argmax()])
    return west, west + float(360 - gaps.max())


def could_be_degrees(bounds: Bounds, slack: float) -> bool:
    """Whether a map of this extent fits on the globe, give or take ``slack`` degrees."""
    furthest = max(-bounds.south, bounds.north, (bounds.east - bounds.west) / 4)
    return furthest <= 90 + slack and abs(bounds.west) <= 361


def bounds_around(places: Places, margin: float = 0.5) -> Bounds:
    """The known places, and this share of their greatest distance further on every side."""
    xy = known_xy(places)
    margin *= greatest_distance(xy, places.geographic)
    if not places.geographic:
        return Bounds(*(xy.min(axis=0) - margin).tolist(), *(xy.max(axis=0) + margin).tolist())
    margin /= KM_PER_DEGREE
    south, north = float(xy[:, 1].min() - margin), float(xy[:, 1].max() + margin)
    if south <= -90 or north >= 90:
        return Bounds(-180.0, max(south, -90.0), 180.0, min(north, 90.0))
    west, east = longitude_span(xy[:, 0])
    reach = np.sin(np.radians(margin)) / np.cos(np.radians(np.abs(xy[:, 1]).max()))
    sideways = float(np.degrees(np.arcsin(min(reach, 1))))
    width = east - west + 2 * sideways
    if width >= 360:
        return Bounds(-180.0, south, 180.0, north)
    west = (west - sideways + 180) % 360 - 180
    return Bounds(west, south, west + width, north)


def joined_bounds(first: Bounds, second: Bounds, geographic: bool) -> Bounds:
    """The least that hold both."""
    apart = (second.west + second.east - first.west - first.east) / 2
    turn = 360 * round(apart / 360) if geographic else 0
    west, east = min(first.west, second.west - turn), max(first.east, second.east - turn)
    if geographic and east - west >= 360:
        west, east = -180, 180
    return Bounds(west, min(first.south, second.south), east, max(first.north, second.north))


def checked_bounds(bounds: Sequence[float], geographic: bool) -> Bounds:
    """The user's bounds. On the globe, a west beyond east crosses the date line."""
    form = "WEST SOUTH EAST NORTH in degrees" if geographic else "XMIN YMIN XMAX YMAX"
    wrong = UsageError(f"bounds {bounds!r} enclose no valid area; give {form}")
    try:
        west, south, east, north = map(float, bounds)
    except (TypeError, ValueError):
        raise wrong from None
    if geographic:
        if not (south >= -90 and north <= 90 and -360 <= west <= 360 and -360 <= east <= 360):
            raise wrong
        width = min(east - west if east >= west else (east - west) % 360, 360)
        west = west if -180 <= west < 180 else (west + 180) % 360 - 180
        east = west + width
    if isinstance(bounds, str) or not (0 < east - west < np.inf and 0 < north - south < np.inf):
        raise wrong
    return Bounds(west, south, east, north)
