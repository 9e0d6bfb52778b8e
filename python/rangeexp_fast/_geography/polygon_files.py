"""Reads the polygons of a shapefile, GeoJSON or GeoPackage, through pyogrio."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.features import rasterize
from rasterio.transform import from_bounds
from shapely import Polygon
from shapely.errors import ShapelyError

from rangeexp_fast._base.errors import DataError, counted, name_some
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.reprojection import MapCoordinates, regridded
from rangeexp_fast._notices.notice import Notice

_DRAWN_CELLS = 750_000
_HABITAT_CELLS = 60_000
# No step looks further beyond the samples than so many times their greatest distance.
_FURTHEST = 3.5
# If that part is under these shares of a map, the map is not coarsened, or only that part is drawn.
_SHARE_TO_KEEP_FINE, _SHARE_TO_CUT = 1 / 2, 1 / 16
# The columns in which the IUCN, BirdLife and others name the species of each polygon.
_SPECIES_COLUMNS = ("binomial", "sci_name", "sciname", "species")


def read_polygons(path: Path, places: Places) -> Habitat:
    """The cells that any polygon of the file touches, less its holes.

    Of a map that is far larger than the study, only the part around the places is drawn.
    """
    polygons, crs, notes = _read(path)
    on = MapCoordinates.of(path, crs, _extent(polygons), places.geographic)
    if places.geographic and on.from_degrees is None:
        polygons = [_over_date_line(polygon, places.xy) for polygon in polygons]
    part, share = _part_around(places, polygons, on)
    grid = Grid.over(part if share < _SHARE_TO_CUT else _extent(polygons), _DRAWN_CELLS, False)
    transform = from_bounds(*grid.bounds, grid.columns, grid.rows)
    drawn = rasterize(polygons, grid.shape, transform=transform, all_touched=True, dtype="uint8")
    habitat = regridded(drawn.astype(np.float64), transform, on, whole=True)
    coarse = habitat if share < _SHARE_TO_KEEP_FINE else habitat.coarsened(_HABITAT_CELLS)
    return coarse.with_warnings(*notes)


def _part_around(
    places: Places, polygons: list[Polygon], on: MapCoordinates
) -> tuple[Bounds, float]:
    """In the map's coordinates, with its share of the map. All of it, if no part is near."""
    whole = _extent(polygons)
    window = bounds_around(places, _FURTHEST)
    if window.east == window.west or (places.geographic and window.east - window.west > 180):
        return whole, 1
    lattice = Grid(window, 50, 50, places.geographic).centres()
    turns = (0, 360, -360) if places.geographic and on.from_degrees is None else (0,)
    near = [
        shapely.multipoints(np.nan_to_num(on.to_map(np.add(lattice, (turn, 0))))) for turn in turns
    ]
    pieces = shapely.intersection(shapely.envelope(polygons)[:, None], shapely.envelope(near))
    if not shapely.area(pieces).any():
        return whole, 1
    part = shapely.total_bounds(pieces)
    return Bounds(*part.tolist()), shapely.box(*part).area / shapely.box(*whole).area


def read_named_polygons(path: Path, places: Places) -> list[Area]:
    """An area for each name in the file's column ``name``, or else its first column of text."""
    shapes, crs, columns = _read_layer(path)
    texts = {title.lower(): column for title, column in columns.items() if column.dtype == object}
    names = texts.get("name", next(iter(texts.values()), [None] * len(shapes)))
    by_name: dict[str, list[Polygon]] = {}
    for number, (name, shape) in enumerate(zip(names, shapes, strict=True), 1):
        if not (polygons := _polygons_among(shapely.get_parts(shapely.get_parts(shape)))):
            raise DataError(
                f"{path}: feature {number} is no polygon; draw a buffer around it in a GIS, or "
                "give a table of names, coordinates and radii"
            )
        by_name.setdefault(str(name or f"polygon {number}"), []).extend(polygons)
    if not by_name:
        raise DataError(f"{path} holds no polygon")
    everything = [polygon for polygons in by_name.values() for polygon in polygons]
    on = MapCoordinates.of(path, crs, _extent(everything), places.geographic)

    def area(name: str, polygons: list[Polygon]) -> Area:
        outlines = [shapely.segmentize(p.exterior, p.exterior.length / 100) for p in polygons]
        rings = [on.to_samples(shapely.get_coordinates(outline)) for outline in outlines]

        def holds(xy: Floats) -> Flags:
            turns = (0, 360, -360) if places.geographic else (0,)
            points = np.array([on.to_map(np.add(xy, (turn, 0))) for turn in turns])
            inside = [shapely.contains_xy(p, points[..., 0], points[..., 1]) for p in polygons]
            return np.asarray(np.any(inside, axis=(0, 1)))

        return Area(name, rings, holds)

    if places.geographic and on.from_degrees is None:
        by_name = {k: [_over_date_line(p, places.xy) for p in v] for k, v in by_name.items()}
    return [area(*each) for each in by_name.items()]


def _read_layer(path: Path) -> tuple[NDArray[Any], str | None, dict[str, NDArray[Any]]]:
    """Each feature's shape, their coordinate reference system, and the columns of attributes."""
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
    return shapes, about["crs"], dict(zip(about["fields"], columns, strict=True))


def _polygons_among(parts: NDArray[Any]) -> list[Polygon]:
    polygons = [part for part in parts if isinstance(part, Polygon) and np.isfinite(part.area)]
    return [polygon for polygon in polygons if polygon.envelope.area > 0]


def _read(path: Path) -> tuple[list[Polygon], str | None, list[Notice]]:
    """The polygons, their coordinate reference system, and warnings."""
    shapes, crs, columns = _read_layer(path)
    unread = int(shapely.is_missing(shapes).sum())
    parts = shapely.get_parts(shapely.get_parts(shapes))
    polygons = _polygons_among(parts)
    if not polygons:
        raise DataError(
            f"{path} holds no polygon. Points and lines enclose no area; draw a buffer or a hull "
            "around them in a GIS"
        )
    notes = []
    if others := len(parts) - len(polygons) + unread:
        notes.append(Notice("map-shapes-without-area", path=path, shapes=counted(others, "shape")))
    for name, column in columns.items():
        if name.lower() in _SPECIES_COLUMNS and len(species := sorted(set(map(str, column)))) > 1:
            notes.append(
                Notice("map-of-several-species", path=path, species=name_some(species), column=name)
            )
    return polygons, crs, notes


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
