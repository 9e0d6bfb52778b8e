"""Brings a raster from its own coordinate reference system (CRS) into that of the samples."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]
from rasterio.transform import Affine

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.grid import Bounds, Grid, could_be_degrees, longitude_span
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.map_file import MapFile
from rangeexp_fast._notices.notice import Notice

_FEWEST_CELLS = 40_000
_MOST_CELLS = 1_500_000
_OUTLINE_POINTS = 400  # along each side of the lattice from which a raster's extent is found


@dataclass(frozen=True, eq=False)
class MapCoordinates:
    """How a map's coordinates relate to the samples'. Without a transformer they are the same."""

    geographic: bool
    from_degrees: Transformer | None = None
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls, file: MapFile, crs: str | None, extent: Bounds, geographic: bool
    ) -> "MapCoordinates":
        """For a map with this CRS and extent. Samples on a plane have no CRS to convert to."""
        if not geographic:
            return cls(False)
        try:
            with _offline():
                system = CRS(crs) if crs else None
                if (
                    system
                    and (system.is_projected or system.is_geographic)
                    and not _is_plain(system)
                ):
                    to_map = Transformer.from_crs(4326, system, always_xy=True, force_over=True)
                    return cls(True, to_map)
        except ProjError as error:
            raise DataError(
                f"{file}: its coordinate reference system cannot be converted to longitude and "
                f"latitude ({error}); export the map in EPSG:4326"
            ) from None
        if not could_be_degrees(extent, slack=1):
            raise DataError(
                f"{file} spans {extent}, which are not degrees, and {file.lack_of_projection()}"
            )
        if system and system.is_geographic:
            return cls(True)
        return cls(True, warnings=(Notice("map-without-crs", path=file.name),))

    def to_map(self, xy: Floats) -> Floats:
        return self._converted(xy, "FORWARD")

    def to_samples(self, xy: Floats) -> Floats:
        return self._converted(xy, "INVERSE")

    def _converted(self, xy: Floats, direction: str) -> Floats:
        """NaN where the projection is undefined."""
        if self.from_degrees is None:
            return xy
        x, y = xy.T
        with _offline():
            converted = np.stack(self.from_degrees.transform(x, y, direction=direction), -1)
        return np.where(np.isfinite(converted), converted, np.nan)


@contextmanager
def _offline() -> Iterator[None]:
    """Where PROJ_NETWORK is on, PROJ would download the datum grids that a map's CRS names."""
    before = is_network_enabled()
    set_network_enabled(False)
    try:
        yield
    finally:
        set_network_enabled(before)


def _is_plain(system: CRS) -> bool:
    """Whether it is degrees from Greenwich. Datums differ by too little to matter here."""
    meridian = system.prime_meridian
    in_degrees = np.isclose(system.axis_info[0].unit_conversion_factor, np.pi / 180)
    return bool(system.is_geographic and in_degrees and not (meridian and meridian.longitude))


def apply(transform: Affine, points: Floats) -> Floats:
    """An affine transform of points in rows."""
    matrix = np.reshape(transform[:6], (2, 3))
    return np.asarray(points @ matrix[:, :2].T + matrix[:, 2])


def extent_of(transform: Affine, rows: int, columns: int) -> Bounds:
    """The rectangle around a raster, in its own coordinates."""
    corners = apply(transform, np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]]))
    return Bounds(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())


def positions(xy: Floats, transform: Affine, shape: tuple[int, int], on: MapCoordinates) -> Floats:
    """The (column, row) of each place in a raster, as fractions. NaN for places beyond it."""
    found = np.full(xy.shape, np.nan)
    for turn in (0, 360, -360) if on.geographic else (0,):
        sought = np.flatnonzero(np.isnan(found[:, 0]))
        tried = apply(~transform, on.to_map(xy[sought] + [turn, 0]))
        inside = ((tried >= 0) & (tried < shape[::-1])).all(axis=1)
        found[sought[inside]] = tried[inside]
    return found


def regridded(values: Floats, transform: Affine, on: MapCoordinates, whole: bool) -> Habitat:
    """The positive cells of a raster, on a grid in the samples' coordinates.

    A raster that is such a grid already keeps its cells. In any other, each new cell takes the
    value beneath its centre, which needs no special case for the date line or the poles.
    """
    rows, columns = values.shape
    own = Grid(extent_of(transform, rows, columns), rows, columns, on.geographic)
    upright = transform.b == transform.d == 0 and transform.a > 0
    # A whole range that was cut at the date line is put together again.
    if on.from_degrees is None and upright and not (whole and own.wraps):
        habitat = Habitat.of_values(own, values[::-1] if transform.e < 0 else values)
    else:
        cells = int(np.clip(2 * values.size, _FEWEST_CELLS, _MOST_CELLS))
        grid = Grid.over(_reach(values, transform, on, whole), cells, on.geographic)
        found = positions(grid.centres(), transform, (rows, columns), on)
        unmapped = np.isnan(found[:, 0])
        column, row = np.nan_to_num(found).astype(int).T
        beneath = np.where(unmapped, 0, values[row, column]).reshape(grid.shape)
        habitat = replace(Habitat.of_values(grid, beneath), unmapped=unmapped.reshape(grid.shape))
    return replace(habitat, whole=whole, warnings=on.warnings)


def _reach(values: Floats, transform: Affine, on: MapCoordinates, positive_only: bool) -> Bounds:
    """The rectangle around a raster, or around its positive cells, in the samples' coordinates."""
    rows, columns = values.shape
    down, across = (np.linspace(0, side, _OUTLINE_POINTS + 1) for side in (rows, columns))
    kept = np.ones((_OUTLINE_POINTS + 1,) * 2, bool)
    if positive_only and (values > 0).any():
        kept[:] = False
        row, column = np.nonzero(values > 0)
        for north, east in np.ndindex(2, 2):
            rounded = (np.floor, np.ceil)
            i = rounded[north]((row + north) * _OUTLINE_POINTS / rows).astype(int)
            j = rounded[east]((column + east) * _OUTLINE_POINTS / columns).astype(int)
            kept[i, j] = True
    xy = on.to_samples(apply(transform, np.stack(np.meshgrid(across, down), -1)[kept]))
    xy = xy[np.isfinite(xy).all(axis=1)]
    if not len(xy):
        return Bounds(-180.0, -90.0, 180.0, 90.0)
    (west, south), (east, north) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
    if not on.geographic:
        return Bounds(west, south, east, north)
    west, east = longitude_span(xy[:, 0])
    if east - west > 350:
        west, east = -180.0, 180.0
    return Bounds(west, -90.0 if south < -89 else south, east, 90.0 if north > 89 else north)
