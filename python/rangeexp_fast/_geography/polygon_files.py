"""Reads the polygons of a shapefile, GeoJSON or GeoPackage, through pyogrio."""

import warnings
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.features import rasterize
from rasterio.transform import from_bounds
from shapely import Polygon
from shapely.errors import ShapelyError

from rangeexp_fast._base.errors import DataError, counted, name_some
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.reprojection import MapCoordinates, regridded
from rangeexp_fast._notices.notice import Notice

_DRAWN_CELLS = 750_000
_HABITAT_CELLS = 60_000
# The columns in which the IUCN, BirdLife and others name the species of each polygon.
_SPECIES_COLUMNS = ("binomial", "sci_name", "sciname", "species")


def read_polygons(path: Path, places: Places) -> Habitat:
    """The cells that any polygon of the file touches, less its holes."""
    polygons, crs, notes = _read(path)
    on = MapCoordinates.of(path, crs, _extent(polygons), places.geographic)
    if places.geographic and on.from_degrees is None:
        polygons = [_over_date_line(polygon, places.xy) for polygon in polygons]
    grid = Grid.over(_extent(polygons), _DRAWN_CELLS, geographic=False)
    transform = from_bounds(*grid.bounds, grid.columns, grid.rows)
    drawn = rasterize(polygons, grid.shape, transform=transform, all_touched=True, dtype="uint8")
    habitat = regridded(drawn.astype(np.float64), transform, on, whole=True)
    return habitat.coarsened(_HABITAT_CELLS).with_warnings(*notes)


def _read(path: Path) -> tuple[list[Polygon], str | None, list[Notice]]:
    """The polygons, their coordinate reference system, and warnings."""
    index = [path.with_suffix(suffix) for suffix in (".shx", ".SHX")]
    if path.suffix.lower() == ".shp" and not any(file.exists() for file in index):
        raise DataError(
            f"{path}: {index[0].name} is missing; a shapefile is several files, so copy its .shx, "
            ".dbf and .prj files beside it"
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of heights, and of rings that we close ourselves
            about, _, stored, columns = pyogrio.raw.read(
                path.resolve(), layer=_polygon_layer(path), force_2d=True
            )
        shapes = shapely.from_wkb(stored, on_invalid="fix")
    except (DataSourceError, DataLayerError, ShapelyError, UnicodeError) as error:
        raise DataError(
            f"{path}: cannot read the map ({str(error).split(';')[0].rstrip('.')}); export it "
            "again as a shapefile, GeoJSON or GeoPackage"
        ) from None
    unread = int(shapely.is_missing(shapes).sum())
    parts = shapely.get_parts(shapely.get_parts(shapes))
    polygons = [part for part in parts if isinstance(part, Polygon) and np.isfinite(part.area)]
    polygons = [polygon for polygon in polygons if polygon.envelope.area > 0]
    if not polygons:
        raise DataError(
            f"{path} holds no polygon. Points and lines enclose no area; draw a buffer or a hull "
            "around them in a GIS"
        )
    notes = []
    if others := len(parts) - len(polygons) + unread:
        notes.append(Notice("map-shapes-without-area", path=path, shapes=counted(others, "shape")))
    for name, column in zip(about["fields"], columns, strict=True):
        if name.lower() in _SPECIES_COLUMNS and len(species := sorted(set(map(str, column)))) > 1:
            notes.append(
                Notice("map-of-several-species", path=path, species=name_some(species), column=name)
            )
    return polygons, about["crs"], notes


def _polygon_layer(path: Path) -> str:
    layers = [(name, kind) for name, kind in pyogrio.list_layers(path.resolve()) if kind]
    names = [name for name, kind in layers if "Point" not in kind and "Line" not in kind]
    if len(names) > 1:
        raise DataError(
            f"{path} has several layers of polygons ({name_some(names)}); save the one that you "
            f"mean alone, as with: ogr2ogr range.gpkg {path.name} LAYER"
        )
    if not layers:
        raise DataError(f"{path} has no layer of shapes; if it holds a raster, export a GeoTIFF")
    return str(names[0] if names else layers[0][0])


def _extent(polygons: list[Polygon]) -> Bounds:
    return Bounds(*shapely.total_bounds(polygons).tolist())


def _over_date_line(polygon: Polygon, samples: Floats) -> Polygon:
    """The polygon with longitudes that run on past 180°, if it was meant to cross that line.

    A side from 170° to −170° may go either way round the globe. It goes the short way, unless
    the polygon holds more of the samples as it is written.
    """
    written = shapely.get_coordinates(polygon.exterior)
    steps = np.abs(np.diff(written[:, 0]))
    if not ((steps > 180) & (steps < 360 - 1e-6)).any():
        return polygon
    outline = _unwrapped(written, written[0, 0])
    middle = (outline[:, 0].min() + outline[:, 0].max()) / 2
    holes = [_unwrapped(shapely.get_coordinates(hole), middle) for hole in polygon.interiors]
    crossing = Polygon(outline, holes)

    def held(shape: Polygon) -> int:
        longitudes = samples[:, 0] + np.array([[-360], [0], [360]])
        return int(shapely.contains_xy(shape, longitudes, samples[:, 1]).any(axis=0).sum())

    return polygon if held(polygon) > held(crossing) else crossing


def _unwrapped(ring: Floats, near: float) -> Floats:
    """Without jumps in longitude. A ring around the globe is closed by way of the nearer pole."""
    x, y = np.unwrap(ring[:, 0], period=360), ring[:, 1]
    x -= 360 * np.round((x[0] - near) / 360)
    if abs(x[-1] - x[0]) > 180:
        pole = np.copysign(90, y.mean())
        x, y = np.r_[x, x[-1], x[0]], np.r_[y, pole, pole]
    return np.stack([x, y], -1)
