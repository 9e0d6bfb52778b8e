"""Reads the shapes and attributes of a file: through one named driver of GDAL, or as an outline."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._geography.grid import Bounds, could_be_degrees
from rangeexp_fast._geography.json_maps import json_driver
from rangeexp_fast._geography.map_file import MapFile
from rangeexp_fast._geography.shapefiles import require_whole
from rangeexp_fast._notices.notice import Notice

_COMPANIONS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gpkg": ("*-wal",)}


class Layer(NamedTuple):
    """Each feature's shape, their coordinate reference system, and the columns of attributes."""

    shapes: NDArray[Any]
    crs: str | None
    columns: dict[str, NDArray[Any]]
    warnings: tuple[Notice, ...] = ()


def read_layer(file: MapFile, suffix: str, geographic: bool) -> Layer:
    """The layer of polygons in a file whose content is that of a file with this suffix."""
    if suffix == ".outer":
        return _read_outline(file, geographic)
    try:
        return _through_gdal(file, suffix)
    except OSError as error:
        raise DataError(
            f"{file}: cannot read {error.filename}: {error.strerror}; copy the map's files again"
        ) from error


def _through_gdal(file: MapFile, suffix: str) -> Layer:
    # pyogrio takes no list of drivers, but a prefix names one. A shapefile and a geodatabase have
    # no prefix, and no other driver claims them under our names.
    prefix = {".gpkg": "GPKG:"}.get(suffix, "")
    notes = []
    if suffix == ".json":
        prefix = json_driver(file) + ":"
    elif suffix == ".shp":
        require_whole(file)
        if not file.companion(".dbf"):
            notes.append(Notice("map-without-attributes", path=file.name))
    with file.alone(suffix, _COMPANIONS.get(suffix, ())) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of heights, and of rings that we close ourselves
        source = f"{prefix}{path}"
        try:
            about, _, stored, columns = pyogrio.raw.read(
                source, layer=_polygon_layer(source, file), force_2d=True
            )
            shapes = shapely.from_wkb(stored, on_invalid="fix")
        except (DataSourceError, DataLayerError, ShapelyError, UnicodeError) as error:
            raise DataError(
                f"{file}: cannot read the map ({file.in_own_words(error, path)}); export it again "
                "as a shapefile, GeoJSON or GeoPackage"
            ) from None
    return Layer(shapes, about["crs"], dict(zip(about["fields"], columns, strict=True)), (*notes,))


def _polygon_layer(source: str, file: MapFile) -> str:
    layers = [(name, kind) for name, kind in pyogrio.list_layers(source) if kind]
    names = [name for name, kind in layers if "Point" not in kind and "Line" not in kind]
    if len(names) > 1:
        raise DataError(
            f"{file} has several layers of polygons ({name_some(names)}); save the one that you "
            f"mean alone, as with: ogr2ogr range.gpkg {file} LAYER"
        )
    if not layers:
        raise DataError(f"{file} has no layer of shapes; if it holds a raster, export a GeoTIFF")
    return str(names[0] if names else layers[0][0])


def _read_outline(file: MapFile, geographic: bool) -> Layer:
    """The ``.outer`` file of EEMS and FEEMS: the corners of one polygon, one on each line."""
    corners = []
    with file.path.open(encoding="utf-8-sig", errors="replace") as lines:
        for number, line in enumerate(lines, 1):
            if not line.strip():
                continue
            try:
                x, y = map(float, line.replace(",", " ").split())
            except ValueError:
                x = y = np.nan
            if not np.isfinite([x, y]).all():
                raise DataError(
                    f"{file}, line {number}: expected the two coordinates of a corner of the "
                    f"outline, found {line.strip()[:30]!r}; give one polygon, a corner on each line"
                )
            corners.append((x, y))
    if len(set(corners)) < 3:
        raise DataError(f"{file}: an outline needs three corners or more; give all of its corners")
    polygon, ring = shapely.Polygon(corners), np.array(corners)
    if geographic:
        if not could_be_degrees(extent := Bounds(*polygon.bounds), slack=1):
            raise DataError(
                f"{file} spans {extent}, which are not degrees as the samples' coordinates are; "
                "give each corner as longitude and then latitude"
            )
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    if not (polygon.is_valid or shapely.Polygon(ring).is_valid):
        raise DataError(
            f"{file}: the outline crosses itself; list its corners in order around it, and check "
            "that these are not the samples' coordinates"
        )
    return Layer(np.array([polygon]), "EPSG:4326", {})
