"""Tells the kind of a map file by its first bytes, and reads it onto a grid."""

import re
from pathlib import Path

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.ascii_grid import read_ascii_habitat
from rangeexp_fast._geography.grid import Bounds
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.map_archives import unpacked
from rangeexp_fast._geography.map_file import FORMATS, TIFF_STARTS, MapFile
from rangeexp_fast._geography.maps_extra import require_packages
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.shapefiles import SHAPEFILE_START

_TEXT = rb"(?:\xef\xbb\xbf)?\s*"
_NUMBER = rb"[-+]?\.?\d[\d.eE+-]*"
# How each kind of file starts, by its usual suffix. Any other is taken for an ASCII grid.
_STARTS = {
    ".shp": re.escape(SHAPEFILE_START),
    ".gpkg": rb"SQLite format 3\0",
    ".json": _TEXT + rb"\{",
    ".outer": _TEXT + _NUMBER + rb"[ \t,]+" + _NUMBER + rb"[ \t]*[\r\n]",
    ".tif": b"|".join(map(re.escape, TIFF_STARTS)),
    ".grd": _TEXT + rb"\[(general|georeference)\]",
}
_NOT_READ = {
    "XML (such as KML, GML, a VRT or the description of a web service)": _TEXT + b"<",
    "a NetCDF or HDF file": rb"CDF[\x01\x02\x05]|\x89HDF",
    "a Surfer grid": rb"DS(AA|BB|RB)",
    "an ERDAS image": rb"EHFA_HEADER_TAG",
    "a picture": rb"\x89PNG|\xff\xd8\xff|%PDF",
    "a FlatGeobuf or Parquet file": rb"fgb\x03|PAR1",
    "compressed with gzip": rb"\x1f\x8b",
}
_POLYGONS = (".shp", ".gpkg", ".json", ".gdb")
_COMPANIONS = {
    **dict.fromkeys((".shx", ".dbf", ".prj", ".cpg"), "the .shp or the raster"),
    ".gri": "the .grd",
}
# In a .prj file: well-known text, PROJ's own form, and ArcInfo's keywords, where DS is arc seconds.
_PROJECTED = re.compile(
    rb"PROJ(CS|CRS)\b|\+proj=(?!longlat|latlon)|^\s*(projection\s+(?!geographic)\w|units\s+ds\b)",
    re.IGNORECASE | re.MULTILINE,
)


def read_map(path: Path, places: Places, around: Bounds | None) -> Habitat:
    """The polygons or positive cells of a file, in the coordinates of the places.

    A raster too large to hold is cut to ``around``, or without that to its positive cells.
    """
    with unpacked(_main_file(path)) as file:
        kind = _kind_of(file)
        if kind in (*_POLYGONS, ".outer"):
            require_packages(f"the polygons in {file}", "pyogrio", "rasterio", "shapely")
            from rangeexp_fast._geography.polygon_files import read_polygons

            return read_polygons(file, kind, places)
        if kind == ".asc" and not (places.geographic and _is_projected(file)):
            return read_ascii_habitat(file, places.geographic, around)
        purposes = {".tif": "the GeoTIFF", ".grd": "the R raster", ".asc": "the projected raster"}
        require_packages(f"{purposes[kind]} {file}", "rasterio")
        from rangeexp_fast._geography.raster_files import read_raster

        return read_raster(file, kind, places.geographic, around)


def read_areas(path: Path, places: Places) -> list[Area] | None:
    """The named polygons of a file, in the coordinates of the places. None for another kind."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return None
    with unpacked(_main_file(path)) as file:
        kind = _known_kind(file)
        if kind not in _POLYGONS:
            return None
        require_packages(f"the polygons in {file}", "pyogrio", "rasterio", "shapely")
        from rangeexp_fast._geography.polygon_files import read_named_polygons

        return read_named_polygons(file, kind, places)


def _main_file(path: Path) -> MapFile:
    if main := _COMPANIONS.get(path.suffix.lower()):
        raise DataError(f"{path} is only a companion file; give {main} beside it")
    return MapFile(path, str(path))


def _known_kind(file: MapFile) -> str:
    if file.path.is_dir():  # Only an archive's geodatabase comes so far as a folder.
        return ".gdb"
    start = file.first_bytes()
    return next((kind for kind, pattern in _STARTS.items() if re.match(pattern, start)), ".asc")


def _kind_of(file: MapFile) -> str:
    """As ``_known_kind``, but a format that is not read is refused by its name."""
    if (kind := _known_kind(file)) == ".asc":
        start = file.first_bytes()
        for name, pattern in _NOT_READ.items():
            if re.match(pattern, start):
                raise DataError(f"{file} is {name}, which is not read as a map; give {FORMATS}")
        if file.path.suffix.lower() == ".shp":
            raise DataError(
                f"{file} is truncated or damaged: it does not start as a shapefile does; copy or "
                "download the shapefile's files again"
            )
    return kind


def _is_projected(file: MapFile) -> bool:
    try:
        sidecar = file.companion(".prj")
        return bool(sidecar and _PROJECTED.search(sidecar.read_bytes()))
    except OSError:
        return False
