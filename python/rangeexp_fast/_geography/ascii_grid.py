"""Reads ESRI ASCII grids."""

from collections.abc import Iterator
from itertools import chain
from typing import TextIO

import numpy as np

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Flags, Floats, PathLike
from rangeexp_fast._geography.grid import Bounds, Grid, could_be_degrees
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.large_rasters import Raster, Window, reduced
from rangeexp_fast._geography.map_file import FORMATS, MapFile

_KEYS = (
    *("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter"),
    *("cellsize", "dx", "dy", "nodata_value"),
)
_REMEDY = f"give {FORMATS}"
_MOST_CELLS = 100_000_000
_CHARACTERS_AT_ONCE = 1 << 20


def read_ascii_grid(path: PathLike, geographic: bool = False) -> tuple[Grid, Floats]:
    """The grid and its values, in rows from south to north, with NaN for no data."""
    return _read(MapFile(as_path(path), str(path)), geographic)


def read_ascii_habitat(file: MapFile, geographic: bool, around: Bounds | None) -> Habitat:
    """The positive cells. A large grid is cut and averaged, as ``reduced`` says."""
    grid, values = _read(file, geographic)
    everything = Window(0, 0, grid.columns, grid.rows)
    if everything.side == 1:
        return Habitat.of_values(grid, values)

    def positive_values(window: Window) -> Floats:
        part = values[window.row :, window.column :][: window.rows, : window.columns]
        return np.where(np.isfinite(part) & (part > 0), part, 0).astype(np.float64)

    def positions(xy: Floats) -> Floats:
        steps = (grid.unwrapped(xy) - grid.bounds[:2]) / grid.step
        return np.where(grid.covers(xy)[:, None], steps, np.nan)

    raster = Raster(file.name, everything, geographic, positive_values, positions)
    means, window, notes = reduced(raster, around)
    corner = grid.bounds[:2] + grid.step * window[:2]
    bounds = Bounds(
        *corner.tolist(), *(corner + grid.step * window.side * means.shape[::-1]).tolist()
    )
    coarse = Grid(bounds, len(means), means.shape[1], geographic)
    return Habitat.of_values(coarse, means).with_warnings(*notes)


def require_few_cells(cells: int, name: str) -> None:
    if cells > _MOST_CELLS:
        raise DataError(
            f"{name} has {cells:,} cells, and the limit for an ASCII grid is {_MOST_CELLS:,}; "
            "crop it, or export it as a GeoTIFF, which may be larger"
        )


def _read(file: MapFile, geographic: bool) -> tuple[Grid, Floats]:
    try:
        with file.path.open(encoding="utf-8-sig", errors="replace") as text:
            lines = _lines(text)
            header, first_row = _header(lines, file)
            grid = _grid_of(header, file, geographic)
            require_few_cells(grid.rows * grid.columns, file.name)
            # A grid that is going to be averaged needs no more than single precision.
            large = Window(0, 0, grid.columns, grid.rows).side > 1
            values: Floats = np.empty(grid.rows * grid.columns, "f4" if large else "f8")
            found = 0
            for number, words in chain(first_row, lines):
                row = _numbers(words, number, file)
                row[is_no_data(row, header.get("nodata_value", -9999))] = np.nan
                if found + len(row) <= len(values):
                    with np.errstate(over="ignore"):
                        values[found : found + len(row)] = row
                found += len(row)
    except OSError as error:
        raise DataError(f"{file}: cannot read the habitat raster: {error.strerror}") from error
    if found != len(values):
        raise DataError(
            f"{file}: the header promises {grid.rows:,} rows of {grid.columns:,} values, "
            f"but {found:,} values follow; export the raster again"
        )
    return grid, values.reshape(grid.shape)[::-1]


def _lines(text: TextIO) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that has any. A very long line comes in parts."""
    number, rest = 1, ""
    while part := text.readline(_CHARACTERS_AT_ONCE):
        words = (rest + part).replace(",", ".").split()
        goes_on = len(part) == _CHARACTERS_AT_ONCE and not part[-1].isspace() and len(words) > 1
        rest = words.pop() if goes_on else ""
        if words:
            yield number, words
        number += part.endswith("\n")
    if rest:
        yield number, [rest]


def _header(
    lines: Iterator[tuple[int, list[str]]], file: MapFile
) -> tuple[dict[str, float], list[tuple[int, list[str]]]]:
    """Its entries, and the line after it if there is one."""
    header: dict[str, float] = {}
    for number, words in lines:
        if len(words) != 2 or words[0].lower() not in _KEYS:
            _numbers(words, number, file)  # A line of neither kind says more than a missing entry.
            return header, [(number, words)]
        header[words[0].lower()] = float(_numbers(words[1:], number, file)[0])
    return header, []


def _numbers(words: list[str], line: int, file: MapFile) -> Floats:
    try:
        return np.array(["nan" if word == "NA" else word for word in words], np.float64)
    except ValueError:
        raise DataError(
            f"{file}, line {line}: expected a header entry or numbers, "
            f"found {' '.join(words)[:30]!r}; {_REMEDY}"
        ) from None


def is_no_data(values: Floats, mark: float) -> Flags:
    """Writers round the mark to float32 in the cells and not in the header, or the reverse."""
    return np.isclose(values, mark, rtol=1e-6, atol=0)


def _grid_of(header: dict[str, float], file: MapFile, geographic: bool) -> Grid:
    def entry(*keys: str, positive: bool = False) -> float:
        value = next((header[key] for key in keys if key in header), np.nan)
        if not np.isfinite(value) or (positive and value <= 0):
            raise DataError(f"{file}: the header has no valid {keys[0]}; {_REMEDY}")
        return value

    columns, rows = (int(np.ceil(entry(key, positive=True))) for key in ("ncols", "nrows"))
    width, height = (entry("cellsize", key, positive=True) for key in ("dx", "dy"))
    west = entry("xllcorner", "xllcenter") - ("xllcorner" not in header) * width / 2
    south = entry("yllcorner", "yllcenter") - ("yllcorner" not in header) * height / 2
    bounds = Bounds(west, south, west + columns * width, south + rows * height)
    if geographic and not could_be_degrees(bounds, slack=max(width, height) * 0.51):
        raise DataError(
            f"{file}: the raster spans {bounds}, which are not degrees as the samples' coordinates "
            f"are, and {file.lack_of_projection()}"
        )
    return Grid(bounds, rows, columns, geographic)
