"""Tells the kind of a map file by its first bytes, and reads it onto a grid."""

from pathlib import Path

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.ascii_grid import read_ascii_grid
from rangeexp_fast._geography.grid import Bounds
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.maps_extra import require_packages
from rangeexp_fast._geography.places import Places

FORMATS = "a shapefile, GeoJSON, GeoPackage, GeoTIFF or ESRI ASCII grid"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# A shapefile, a GeoPackage, GeoJSON, and a zip archive, in which shapefiles are often shared.
_POLYGONS = (b"\0\0\x27\x0a", b"SQLite format 3", b"{", b"PK\3\4")
_SHAPEFILE_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")


def read_map(path: Path, places: Places, around: Bounds | None) -> Habitat:
    """The polygons or positive cells of a file, in the coordinates of the places.

    A raster too large to hold is cut to ``around``, or without that to its positive cells.
    """
    start = _first_bytes(path)
    if start.startswith(_POLYGONS):
        require_packages(f"the polygons in {path}", "pyogrio", "rasterio", "shapely")
        from rangeexp_fast._geography.polygon_files import read_polygons

        return read_polygons(path, places)
    if start.startswith(_TIFF):
        driver, purpose = "GTiff", f"the GeoTIFF {path}"
    elif places.geographic and _is_projected(path.with_suffix(".prj")):
        driver, purpose = "AAIGrid", f"the projected raster {path}"
    else:
        return Habitat.of_values(*read_ascii_grid(path, places.geographic))
    require_packages(purpose, "rasterio")
    from rangeexp_fast._geography.raster_files import read_raster

    return read_raster(path, driver, places.geographic, around)


def read_areas(path: Path, places: Places) -> list[Area] | None:
    """The named polygons of a file, in the coordinates of the places. None for another kind."""
    if path.suffix.lower() in (".xlsx", ".xlsm") or not _first_bytes(path).startswith(_POLYGONS):
        return None
    require_packages(f"the polygons in {path}", "pyogrio", "rasterio", "shapely")
    from rangeexp_fast._geography.polygon_files import read_named_polygons

    return read_named_polygons(path, places)


def _first_bytes(path: Path) -> bytes:
    if path.suffix.lower() in _SHAPEFILE_SIDECARS:
        raise DataError(f"{path} is only a companion file; give the .shp or the raster beside it")
    try:
        with path.open("rb") as file:
            return file.read(256).removeprefix(b"\xef\xbb\xbf").lstrip()
    except OSError as error:
        raise DataError(f"{path}: cannot read the map: {error.strerror}; give {FORMATS}") from error


def _is_projected(sidecar: Path) -> bool:
    try:
        return sidecar.read_bytes().lstrip().startswith(b"PROJ")
    except OSError:
        return False
