"""Draws the polygons of a file on a grid, or makes named areas of them."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import from_bounds
from shapely import Polygon

from rangeexp_fast._base.errors import DataError, counted
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.map_file import MapFile
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.polygon_layers import Layer, read_layer
from rangeexp_fast._geography.range_attributes import choose_features
from rangeexp_fast._geography.reprojection import MapCoordinates, regridded
from rangeexp_fast._notices.notice import Notice

_DRAWN_CELLS = 750_000
_HABITAT_CELLS = 60_000
# No step looks further beyond the samples than so many times their greatest distance.
_FURTHEST = 3.5
# If that part is under these shares of a map, the map is not coarsened, or only that part is drawn.
_SHARE_TO_KEEP_FINE, _SHARE_TO_CUT = 1 / 2, 1 / 16


def read_polygons(file: MapFile, suffix: str, places: Places) -> Habitat:
    """The cells that any polygon touches, less its holes and those that attributes rule out.

    Of a map that is far larger than the study, only the part around the places is drawn.
    """
    layer = read_layer(file, suffix, places.geographic)
    polygons, notes = _range_in(layer, file)
    on = MapCoordinates.of(file, layer.crs, _extent(polygons), places.geographic)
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


def read_named_polygons(file: MapFile, suffix: str, places: Places) -> list[Area]:
    """An area for each name in the file's column ``name``, or else its first column of text."""
    shapes, crs, columns, _ = read_layer(file, suffix, places.geographic)
    texts = {title.lower(): column for title, column in columns.items() if column.dtype == object}
    names = texts.get("name", next(iter(texts.values()), [None] * len(shapes)))
    by_name: dict[str, list[Polygon]] = {}
    for number, (name, shape) in enumerate(zip(names, shapes, strict=True), 1):
        if not (polygons := _polygons_among(_parts(shape))):
            raise DataError(
                f"{file}: feature {number} is no polygon; draw a buffer around it in a GIS, or "
                "give a table of names, coordinates and radii"
            )
        by_name.setdefault(str(name or f"polygon {number}"), []).extend(polygons)
    if not by_name:
        raise DataError(f"{file} holds no polygon")
    everything = [polygon for polygons in by_name.values() for polygon in polygons]
    on = MapCoordinates.of(file, crs, _extent(everything), places.geographic)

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


def _parts(shapes: NDArray[Any]) -> NDArray[Any]:
    """Twice, for a collection may hold multipolygons."""
    return np.asarray(shapely.get_parts(shapely.get_parts(shapes)))


def _polygons_among(parts: NDArray[Any]) -> list[Polygon]:
    polygons = [part for part in parts if isinstance(part, Polygon) and np.isfinite(part.area)]
    return [polygon for polygon in polygons if polygon.envelope.area > 0]


def _range_in(layer: Layer, file: MapFile) -> tuple[list[Polygon], list[Notice]]:
    """The polygons that count, and warnings."""
    by_feature = [_polygons_among(_parts(shape)) for shape in layer.shapes]
    if not any(by_feature):
        raise DataError(
            f"{file} holds no polygon. Points and lines enclose no area; draw a buffer or a hull "
            "around them in a GIS"
        )
    notes = list(layer.warnings)
    unread = int(shapely.is_missing(layer.shapes).sum())
    if others := len(_parts(layer.shapes)) - sum(map(len, by_feature)) + unread:
        shapes = counted(others, "shape")
        notes.append(Notice("map-shapes-without-area", path=file.name, shapes=shapes))
    choice = choose_features(file.name, layer.columns, np.array(list(map(bool, by_feature))))
    polygons, holes = (
        [polygon for feature in np.flatnonzero(chosen) for polygon in by_feature[feature]]
        for chosen in (choice.kept, choice.holes)
    )
    return _with_holes(polygons, holes), notes + choice.warnings


def _with_holes(polygons: list[Polygon], holes: list[Polygon]) -> list[Polygon]:
    """Each hole is cut from any polygon that it lies on. Most maps have cut them already."""
    if not holes:
        return polygons
    filled, cut = shapely.make_valid(polygons), list(polygons)
    absent = shapely.make_valid(holes)
    for covering, hole in shapely.STRtree(absent).query(filled, "contains_properly").T:
        filled[covering] = shapely.difference(filled[covering], absent[hole])
        cut[covering] = filled[covering]
    return _polygons_among(_parts(np.array(cut)))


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
