"""Reads GeoTIFFs and projected ASCII grids of any size, through rasterio."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.transform import Affine
from rasterio.windows import Window

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.ascii_grid import is_no_data
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.reprojection import (
    MapCoordinates,
    apply,
    extent_of,
    positions,
    regridded,
)
from rangeexp_fast._notices.notice import Notice

_MOST_CELLS = 4_000_000  # held at once, both of the file and of the result
_CACHE_BYTES = 128 << 20


def read_raster(path: Path, driver: str, geographic: bool, around: Bounds | None) -> Habitat:
    """The positive cells of the first band.

    A raster too large to hold is cut to ``around`` and then averaged. Without ``around`` it is a
    whole range, and is cut to its positive cells.
    """
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver=driver) as file:
                return _habitat_of(file, path, geographic, around)
    except RasterioError as error:
        raise DataError(
            f"{path}: cannot read the raster ({error.__cause__ or error}); export it again as a "
            "GeoTIFF or an ESRI ASCII grid"
        ) from None


def _habitat_of(
    file: DatasetReader, path: Path, geographic: bool, around: Bounds | None
) -> Habitat:
    if file.transform.is_identity or file.transform.is_degenerate:
        raise DataError(
            f"{path} does not say where on the map its cells lie; put its world file (.tfw) "
            "beside it, or export it as a GeoTIFF"
        )
    if ColorInterp.red in file.colorinterp:
        raise DataError(f"{path} is a colour picture of a map; export the map's values instead")
    crs = file.crs.to_wkt() if file.crs else None
    on = MapCoordinates.of(path, crs, extent_of(file.transform, *file.shape), geographic)
    notes = [Notice("map-of-several-bands", path=path, bands=file.count)] if file.count > 1 else []
    everything = window = Window(0, 0, file.width, file.height)
    if _cells_averaged(everything) > 1:
        window = _positive_part(file) if around is None else _part_within(file, around, on)
    if window != everything and around is not None:
        notes.append(Notice("map-read-in-part", path=path))
    x, y = apply(file.transform, np.array([window.col_off, window.row_off]))
    a, b, _, d, e, _ = np.multiply(file.transform[:6], _cells_averaged(window))
    transform = Affine(a, b, x, d, e, y)
    return regridded(_averaged(file, window), transform, on, around is None).with_warnings(*notes)


def _cells_averaged(window: Window) -> int:
    """How many of the file's cells lie along the side of one cell of the result."""
    return int(np.ceil(np.sqrt(window.width * window.height / _MOST_CELLS)))


def _averaged(file: DatasetReader, window: Window, least_share: float = 0.5) -> Floats:
    """For each square of cells, the mean of the positive ones, or 0 if too few are positive."""
    side = _cells_averaged(window)
    height = side * max(_MOST_CELLS // (window.width * side), 1)
    strips = []
    for top in range(0, window.height, height):
        rows = min(height, window.height - top)
        values = _positive_values(
            file, Window(window.col_off, window.row_off + top, window.width, rows)
        )
        values = np.pad(values, [(0, -length % side) for length in values.shape], "edge")
        squares = values.reshape(len(values) // side, side, -1, side)
        count = (squares > 0).sum(axis=1).sum(axis=2)
        mean = squares.sum(axis=1).sum(axis=2) / np.maximum(count, 1)
        # Rounding keeps a map of one value from seeming graded.
        strips.append(np.where(count >= least_share * side**2, mean.astype(np.float32), 0))
    return np.concatenate(strips, dtype=np.float64)


def _positive_values(file: DatasetReader, window: Window) -> Floats:
    stored = file.read(1, window=window, masked=True, out_dtype=np.float64)
    values = stored.data * file.scales[0] + file.offsets[0]
    kept = ~np.ma.getmaskarray(stored) & (values > 0) & (values < np.finfo(np.float32).max / 2)
    if file.nodata is not None and file.nodata > 0:
        kept &= ~is_no_data(stored.data, file.nodata)
    return np.where(kept, values, 0)


def _positive_part(file: DatasetReader) -> Window:
    everything = Window(0, 0, file.width, file.height)
    squares = np.argwhere(_averaged(file, everything, least_share=0))[:, ::-1]
    side = _cells_averaged(everything)
    return _window_around(np.concatenate([squares, squares + 1]) * float(side), file)


def _part_within(file: DatasetReader, bounds: Bounds, on: MapCoordinates) -> Window:
    lattice = Grid(bounds, 500, 500, on.geographic).centres()
    found = positions(lattice, file.transform, file.shape, on)
    return _window_around(found[np.isfinite(found[:, 0])], file)


def _window_around(points: Floats, file: DatasetReader) -> Window:
    """The part of the file that holds these (column, row) points; all of it if there are none."""
    size = np.array([file.width, file.height])
    if not len(points):
        return Window(0, 0, *size.tolist())
    margin = 1 + np.ptp(points, axis=0) / 400
    low = np.maximum(points.min(axis=0) - margin, 0).astype(int)
    high = np.minimum(points.max(axis=0) + margin, size).astype(int)
    return Window(*low.tolist(), *(high - low).tolist())
