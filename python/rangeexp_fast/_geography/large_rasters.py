"""Cuts and averages a raster that is too large to hold, a piece at a time."""

from collections.abc import Callable
from math import isqrt
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._notices.notice import Notice

MOST_CELLS = 4_000_000  # held at once, both of the file and of the result
_MOST_CELLS_READ = 4_000_000_000


class Window(NamedTuple):
    """A rectangle of cells, by its first column and row."""

    column: int
    row: int
    columns: int
    rows: int

    @property
    def side(self) -> int:
        """How many of its cells lie along the side of one cell of the result."""
        cells = self.columns * self.rows
        thin = max(self.columns, self.rows) / MOST_CELLS
        return int(np.ceil(max(np.sqrt(cells / MOST_CELLS), thin)))


class Raster(NamedTuple):
    """A raster, wherever its cells are stored.

    Attributes:
        positive_values: The cells of a window, with 0 for all that are no habitat.
        positions: The (column, row) of each of some places, with NaN for those beyond it.
        block_rows: How many rows the file packs together.
    """

    name: str
    everything: Window
    geographic: bool
    positive_values: Callable[[Window], Floats]
    positions: Callable[[Floats], Floats]
    block_rows: int = 1


def reduced(raster: Raster, around: Bounds | None) -> tuple[Floats, Window, list[Notice]]:
    """The means of squares of cells, the window that they cover, and warnings.

    A large raster is cut to ``around``. Without that it is a whole range, and is cut to its
    positive cells.
    """
    window = raster.everything
    if window.side > 1:
        window = _positive_part(raster) if around is None else _part_within(raster, around)
    in_part = window != raster.everything and around is not None
    notes = [Notice("map-read-in-part", path=raster.name)] if in_part else []
    return _averaged(raster, window), window, notes


def _averaged(raster: Raster, window: Window, least_share: float = 0.5) -> Floats:
    """For each square of cells, the mean of the positive ones, or 0 if too few are positive."""
    if (cells := window.columns * window.rows) > _MOST_CELLS_READ:
        raise DataError(
            f"{raster.name}: {cells:,} of its cells would have to be read, and the limit is "
            f"{_MOST_CELLS_READ:,}; crop it to the species' range or make its cells larger in a GIS"
        )
    side = window.side
    # Pieces as high as the file's tiles, so that no tile is unpacked many times.
    height = max(MOST_CELLS // window.columns, min(raster.block_rows, isqrt(MOST_CELLS)))
    height = side * max(height // side, 1)
    width = side * max(-(-MOST_CELLS // (height * side)), 1)
    means = np.zeros((-(-window.rows // side), -(-window.columns // side)))
    for top in range(0, window.rows, height):
        for left in range(0, window.columns, width):
            size = min(width, window.columns - left), min(height, window.rows - top)
            values = raster.positive_values(Window(window.column + left, window.row + top, *size))
            if values.any():
                piece = _means_of_squares(values, side, least_share)
                means[top // side :, left // side :][: len(piece), : piece.shape[1]] = piece
    return means


def _means_of_squares(values: Floats, side: int, least_share: float) -> Floats:
    values = np.pad(values, [(0, -length % side) for length in values.shape], "edge")
    squares = values.reshape(len(values) // side, side, -1, side)
    count = (squares > 0).sum(axis=1).sum(axis=2)
    mean = squares.sum(axis=1).sum(axis=2) / np.maximum(count, 1)
    # Rounding keeps a map of one value from seeming graded.
    return np.where(count >= least_share * side**2, mean.astype(np.float32), 0)


def _positive_part(raster: Raster) -> Window:
    positive = _averaged(raster, raster.everything, least_share=0) > 0
    columns, rows = (np.flatnonzero(positive.any(axis=axis)) for axis in (0, 1))
    if not len(rows):
        return raster.everything
    corners = np.array([[columns[0], rows[0]], [columns[-1] + 1, rows[-1] + 1]], np.float64)
    return _window_around(corners * raster.everything.side, raster.everything)


def _part_within(raster: Raster, bounds: Bounds) -> Window:
    found = raster.positions(Grid(bounds, 500, 500, raster.geographic).centres())
    return _window_around(found[np.isfinite(found[:, 0])], raster.everything)


def _window_around(points: Floats, everything: Window) -> Window:
    """The part of the file that holds these (column, row) points; all of it if there are none."""
    if not len(points):
        return everything
    margin = 1 + np.ptp(points, axis=0) / 400
    low = np.maximum(points.min(axis=0) - margin, 0).astype(int)
    high = np.minimum(points.max(axis=0) + margin, everything[2:]).astype(int)
    return Window(*low.tolist(), *(high - low).tolist())
