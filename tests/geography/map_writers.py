"""Writes small maps. Importing it skips a test file where the maps extra is missing."""

import numpy as np
import pytest

import rangeexp_fast as rx

pyogrio = pytest.importorskip("pyogrio")
rasterio = pytest.importorskip("rasterio")
shapely = pytest.importorskip("shapely")

EUROPE = rx.Places([[2, 42], [18, 43], [17, 53], [3, 54]], True)
WITH_A_HOLE = shapely.box(0, 40, 20, 55) - shapely.box(8, 45, 12, 50)


def write_shapes(path, shapes, crs="EPSG:4326", columns=None, **options):
    columns = columns or {}
    values = [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), values, list(columns), crs=crs, geometry_type=kind, **options
    )
    return path


def write_raster(path, values, bounds, crs="EPSG:4326", **options):
    rows, columns = values.shape
    transform = rasterio.transform.from_bounds(*bounds, columns, rows)
    shape = {"height": rows, "width": columns, "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", crs=crs, transform=transform, **shape, **options) as file:
        file.write(values, 1)
    return path


def held(habitat, *places):
    return habitat.holds(np.array(places, float)).tolist()
