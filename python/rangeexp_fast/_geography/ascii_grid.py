"""Reads ESRI ASCII grids."""

import numpy as np

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Flags, Floats, PathLike
from rangeexp_fast._geography.grid import Bounds, Grid, could_be_degrees

_KEYS = (
    *("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter"),
    *("cellsize", "dx", "dy", "nodata_value"),
)
_REMEDY = "give a shapefile, GeoJSON, GeoPackage, GeoTIFF or ESRI ASCII grid"


def read_ascii_grid(path: PathLike, geographic: bool = False) -> tuple[Grid, Floats]:
    """The grid and its values, in rows from south to north, with NaN for no data."""
    header: dict[str, float] = {}
    rows: list[Floats] = []
    try:
        with as_path(path).open(encoding="utf-8-sig", errors="replace") as file:
            for number, line in enumerate(file, 1):
                words = line.replace(",", ".").split()
                try:
                    if len(words) == 2 and words[0].lower() in _KEYS and not rows:
                        header[words[0].lower()] = _number(words[1])
                    elif words:
                        rows.append(np.fromiter(map(_number, words), np.float64))
                except ValueError:
                    raise DataError(
                        f"{path}, line {number}: expected a header entry or numbers, "
                        f"found {line.strip()[:30]!r}; {_REMEDY}"
                    ) from None
    except OSError as error:
        raise DataError(f"{path}: cannot read the habitat raster: {error.strerror}") from error
    grid = _grid_of(header, path, geographic)
    found = sum(map(len, rows))
    if found != grid.rows * grid.columns:
        raise DataError(
            f"{path}: the header promises {grid.rows:,} rows of {grid.columns:,} values, "
            f"but {found:,} values follow; export the raster again"
        )
    values = np.concatenate(rows).reshape(grid.shape)[::-1]
    values[is_no_data(values, header.get("nodata_value", -9999))] = np.nan
    return grid, values


def is_no_data(values: Floats, mark: float) -> Flags:
    """Writers round the mark to float32 in the cells and not in the header, or the reverse."""
    return np.isclose(values, mark, rtol=1e-6, atol=0)


def _number(word: str) -> float:
    return np.nan if word == "NA" else float(word)


def _grid_of(header: dict[str, float], path: PathLike, geographic: bool) -> Grid:
    def entry(*keys: str, positive: bool = False) -> float:
        value = next((header[key] for key in keys if key in header), np.nan)
        if not np.isfinite(value) or (positive and value <= 0):
            raise DataError(f"{path}: the header has no valid {keys[0]}; {_REMEDY}")
        return value

    columns, rows = (int(np.ceil(entry(key, positive=True))) for key in ("ncols", "nrows"))
    width, height = (entry("cellsize", key, positive=True) for key in ("dx", "dy"))
    west = entry("xllcorner", "xllcenter") - ("xllcorner" not in header) * width / 2
    south = entry("yllcorner", "yllcenter") - ("yllcorner" not in header) * height / 2
    bounds = Bounds(west, south, west + columns * width, south + rows * height)
    if geographic and not could_be_degrees(bounds, slack=max(width, height) * 0.51):
        raise DataError(
            f"{path}: the raster spans {bounds}, which are not degrees as the samples' coordinates "
            "are; put its .prj file beside it, or reproject it to longitude and latitude"
        )
    return Grid(bounds, rows, columns, geographic)
