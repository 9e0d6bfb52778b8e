"""Reads GeoTIFFs, R's rasters and projected ASCII grids, through rasterio."""

import warnings
from functools import partial

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, Interleaving
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.transform import Affine

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.ascii_grid import is_no_data, require_few_cells
from rangeexp_fast._geography.grid import Bounds
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.large_rasters import Raster, Window, reduced
from rangeexp_fast._geography.map_file import TIFF_STARTS, MapFile
from rangeexp_fast._geography.reprojection import (
    MapCoordinates,
    apply,
    extent_of,
    positions,
    regridded,
)
from rangeexp_fast._notices.notice import Notice

_CACHE_BYTES = 128 << 20
_MOST_BLOCK_BYTES = 512 << 20
# For each suffix, its one driver and the companions that GDAL may see. Overviews are not among
# them: they are never needed, and GDAL would open them with any driver.
_DRIVERS = {
    ".tif": ("GTiff", ("*.aux.xml", "*.msk", ".tfw", "*w", ".wld", ".tab")),
    ".asc": ("AAIGrid", ("*.aux.xml", "*.msk", ".prj")),
    ".grd": ("RRASTER", ("*.aux.xml", ".gri")),
}


def read_raster(file: MapFile, suffix: str, geographic: bool, around: Bounds | None) -> Habitat:
    """The positive cells of the first band, in a file whose content goes with this suffix.

    A raster too large to hold is cut to ``around`` and then averaged. Without ``around`` it is a
    whole range, and is cut to its positive cells.
    """
    _check_companions(file, suffix)
    driver, companions = _DRIVERS[suffix]
    with file.alone(suffix, companions) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        try:
            with (
                rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES),
                rasterio.open(path, driver=driver) as opened,
            ):
                _require_readable(opened, file)
                return _habitat_of(opened, file, geographic, around)
        except (RasterioError, CRSError, UnicodeError) as error:
            cause = file.in_own_words(error.__cause__ or error, path)
            raise DataError(
                f"{file}: cannot read the raster ({cause}); export it again as a GeoTIFF or an "
                "ESRI ASCII grid"
            ) from None


def _check_companions(file: MapFile, suffix: str) -> None:
    if suffix == ".grd" and not file.companion(".gri"):
        raise DataError(
            f"{file}: its .gri file is missing; an R raster keeps its values there, so copy that "
            "file beside it"
        )
    mask = file.companion("*.msk")
    if mask and not MapFile(mask, str(mask)).first_bytes().startswith(TIFF_STARTS):
        raise DataError(
            f"{file}: the mask beside it ({mask.name}) is no TIFF, and may stand for data "
            "elsewhere; remove it, or export the raster again as one GeoTIFF"
        )


def _require_readable(opened: DatasetReader, file: MapFile) -> None:
    # This comes first, because GDAL opens the named file as soon as a cell is read.
    if opened.get_tag_item("OVERVIEW_FILE", "OVERVIEWS") is not None:
        raise DataError(
            f"{file} links to another file for its overviews, and no link in a map is followed; "
            "remove the .aux.xml file beside it, or export the raster again without overviews"
        )
    if opened.transform.is_identity or opened.transform.is_degenerate:
        raise DataError(
            f"{file} does not say where on the map its cells lie; put its world file (.tfw) "
            "beside it, or export it as a GeoTIFF"
        )
    if ColorInterp.red in opened.colorinterp:
        raise DataError(f"{file} is a colour picture of a map; export the map's values instead")
    if opened.dtypes[0].startswith("complex"):
        raise DataError(f"{file} holds complex numbers; export the map's values instead")
    if opened.driver == "AAIGrid":
        require_few_cells(opened.width * opened.height, file.name)
    cell_bytes = np.dtype(opened.dtypes[0]).itemsize
    if opened.driver == "RRASTER" and (values := file.companion(".gri")):
        promised = opened.width * opened.height * opened.count * cell_bytes
        if (found := values.stat().st_size) < promised:  # GDAL would read the rest as 0.
            raise DataError(
                f"{file} is truncated: it promises {promised:,} bytes of values, but its .gri file "
                f"has {found:,}; copy or download both files again"
            )
    rows, columns = opened.block_shapes[0]
    bands = opened.count if opened.interleaving == Interleaving.pixel else 1
    if (size := rows * columns * bands * cell_bytes) > _MOST_BLOCK_BYTES:
        raise DataError(
            f"{file} is stored in blocks of {size >> 20:,} MiB, and the limit is "
            f"{_MOST_BLOCK_BYTES >> 20} MiB; export it again as a tiled GeoTIFF"
        )


def _habitat_of(
    opened: DatasetReader, file: MapFile, geographic: bool, around: Bounds | None
) -> Habitat:
    crs = opened.crs.to_wkt() if opened.crs else None
    on = MapCoordinates.of(file, crs, extent_of(opened.transform, *opened.shape), geographic)
    raster = Raster(
        file.name,
        Window(0, 0, opened.width, opened.height),
        geographic,
        partial(_positive_values, opened),
        lambda xy: positions(xy, opened.transform, opened.shape, on),
        opened.block_shapes[0][0],
    )
    values, window, notes = reduced(raster, around)
    if opened.count > 1:
        notes.insert(0, Notice("map-of-several-bands", path=file.name, bands=opened.count))
    x, y = apply(opened.transform, np.array([window.column, window.row]))
    a, b, _, d, e, _ = np.multiply(opened.transform[:6], window.side)
    return regridded(values, Affine(a, b, x, d, e, y), on, around is None).with_warnings(*notes)


def _positive_values(opened: DatasetReader, window: Window) -> Floats:
    cells = rasterio.windows.Window(*window)
    stored = opened.read(1, window=cells, masked=True, out_dtype=np.float64)
    values = stored.data * opened.scales[0] + opened.offsets[0]
    kept = ~np.ma.getmaskarray(stored) & (values > 0) & (values < np.finfo(np.float32).max / 2)
    if opened.nodata is not None and opened.nodata > 0:
        kept &= ~is_no_data(stored.data, opened.nodata)
    return np.where(kept, values, 0)
