"""No map leads GDAL to another source. Every link here is to a file of the test's own."""

import json
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pyproj
import pytest
from map_writers import EUROPE, held, pyogrio, rasterio, shapely, write_raster, write_shapes

import rangeexp_fast as rx
from rangeexp_fast._geography import polygon_files, reprojection
from rangeexp_fast._geography.habitat import load_range
from rangeexp_fast._geography.map_files import read_areas

BOX = shapely.box(0, 40, 20, 55)
GEOMETRY = json.loads(shapely.to_geojson(BOX))
VRT = '<OGRVRTDataSource><OGRVRTLayer name="r"><SrcDataSource>r.shp</SrcDataSource></OGRVRTLayer>'


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    """For each time that GDAL opens a map: the driver, and the files that it can see."""
    monkeypatch.setattr(polygon_files, "_DRAWN_CELLS", 20_000)
    seen, list_layers, open_raster = [], pyogrio.list_layers, rasterio.open

    def beside(source):
        folder = Path(str(source)[str(source).index("/") :]).parent
        return sorted(file.name for file in folder.iterdir())

    def listing(source):
        seen.append(["none", beside(source)])
        seen[-1][0] = pyogrio.read_info(source)["driver"]
        return list_layers(source)

    def opening(path, mode="r", **options):
        if mode == "r":
            seen.append([options["driver"], beside(path)])
        return open_raster(path, mode, **options)

    monkeypatch.setattr(pyogrio, "list_layers", listing)
    monkeypatch.setattr(rasterio, "open", opening)
    return seen


@pytest.mark.parametrize(
    "text",
    [
        VRT,
        '<VRTDataset rasterXSize="1" rasterYSize="1"/>',
        "<GDAL_WMS/>",
        "<OGRWFSDataSource/>",
        '<?xml version="1.0"?><gml:FeatureCollection xsi:schemaLocation="r.xsd"/>',
        '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read r.shp"}',
        '{"links": [{"rel": "data", "href": "r.shp"}]}',
        "{" + VRT,
        "SQLite format 3" + VRT,
        " \0\0\x27\x0a" + VRT,
    ],
)
@pytest.mark.parametrize("name", ["m.shp", "m.tif", "m.gdalg.json", "m.vrt"])
def test_a_description_of_another_source_is_never_opened(tmp_path, opened, text, name):
    (tmp_path / name).write_text(text)
    with ZipFile(tmp_path / "m.zip", "w") as archive:
        archive.writestr(name, text)
    for path in tmp_path / name, tmp_path / "m.zip":
        with pytest.raises(rx.DataError):
            load_range(path, EUROPE)
    assert not opened


@pytest.mark.parametrize(
    "crs",
    [
        '"crs": {"type": "link", "properties": {"href": "r.prj"}}',
        '"CRS": {"Type": "URL", "properties": {"url": "r.prj"}}',
        '"\\u0063rs": {"type": "linked", "TYPE": "name", "properties": {"href": "r.prj"}}',
        '"crs": {"type": "name", "properties": {"name": "file:///r.prj"}}',
    ],
)
def test_a_linked_crs_is_refused_unopened(tmp_path, opened, crs):
    geometry = f"{{{crs}, {json.dumps(GEOMETRY)[1:]}"
    for text in geometry, f'{{"type": "Feature", "geometry": {geometry}}}':
        (tmp_path / "r.json").write_text(text)
        for read in load_range, read_areas:
            with pytest.raises(rx.DataError, match="is a link"):
                read(tmp_path / "r.json", EUROPE)
    assert not opened


RING = GEOMETRY["coordinates"][0]
AS_JSON = {
    "GeoJSON": {"type": "Feature", "properties": {"note": VRT}, "geometry": GEOMETRY},
    "TopoJSON": {
        "type": "Topology",
        "objects": {"r": {"type": "Polygon", "arcs": [[0]]}},
        "arcs": [RING],
    },
    "ESRIJSON": {
        "geometryType": "esriGeometryPolygon",
        "spatialReference": {"wkid": 4326},
        "fields": [],
        "features": [{"attributes": {}, "geometry": {"rings": [RING]}}],
    },
}


@pytest.mark.parametrize("driver", AS_JSON)
def test_json_goes_to_its_own_driver_whatever_it_mentions(tmp_path, opened, driver):
    (tmp_path / "a!b.vrt").write_text(json.dumps(AS_JSON[driver]))
    assert held(load_range(tmp_path / "a!b.vrt", EUROPE), (10, 47)) == [True]
    assert opened == [[driver, ["map.json"]]]


def test_gdal_sees_only_the_companions_that_it_needs(tmp_path, opened):
    write_shapes(tmp_path / "r.shp", [BOX])
    write_shapes(tmp_path / "r.gpkg", [BOX])
    write_raster(tmp_path / "r.tif", np.ones((3, 4), "uint8"), BOX.bounds)
    for name in "r.tif.ovr", "r.aux", "r.xsd", "r.qix":
        (tmp_path / name).write_text(VRT)
    for name in "r.shp", "r.gpkg", "r.tif":
        load_range(tmp_path / name, EUROPE)
    assert opened == [
        ["ESRI Shapefile", ["map.cpg", "map.dbf", "map.prj", "map.shp", "map.shx"]],
        ["GPKG", ["map.gpkg"]],
        ["GTiff", ["map.tif"]],
    ]


def test_a_mask_beside_a_raster_must_be_a_tiff(tmp_path):
    path = write_raster(tmp_path / "r.tif", np.ones((1, 3), "uint8"), (0, 40, 30, 55))
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
        file.write_mask(np.array([[True, True, False]]))
    assert held(load_range(path, EUROPE), (15, 47), (25, 47)) == [True, False]
    (tmp_path / "r.tif.msk").write_text(VRT)
    with pytest.raises(rx.DataError, match="no TIFF"):
        load_range(path, EUROPE)


@pytest.mark.parametrize("inside", [True, False])
def test_a_raster_that_links_to_its_overviews_is_refused(tmp_path, inside):
    path = write_raster(tmp_path / "r.tif", np.ones((3, 4), "uint8"), BOX.bounds)
    if inside:
        with rasterio.open(path, "r+") as file:
            file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE="other.vrt")
    else:
        (tmp_path / "r.tif.aux.xml").write_text(
            '<PAMDataset><Metadata domain="overviews"><MDI key="overview_file">other.vrt</MDI>'
            "</Metadata></PAMDataset>"
        )
    with pytest.raises(rx.DataError, match="links to another file"):
        load_range(path, EUROPE)


@pytest.mark.parametrize("form", ["/vsizip/{}", "zip://{}", "file://{}", "GPKG:{}"])
def test_a_path_is_only_ever_a_file(tmp_path, opened, form):
    path = write_shapes(tmp_path / "r.shp.zip", [BOX])
    with pytest.raises(rx.DataError, match="no such file"):
        load_range(form.format(path), EUROPE)
    assert not opened


def test_proj_is_offline_while_a_map_is_converted(tmp_path, monkeypatch):
    online, states = [True], []
    monkeypatch.setattr(reprojection, "is_network_enabled", lambda: online[-1])
    monkeypatch.setattr(reprojection, "set_network_enabled", online.append)

    def watch(method):
        real = getattr(pyproj.Transformer, method)

        def watched(*given, **options):
            states.append(online[-1])
            return real(*given, **options)

        monkeypatch.setattr(pyproj.Transformer, method, watched)

    watch("__init__")
    watch("transform")
    load_range(
        write_shapes(tmp_path / "r.shp", [shapely.box(0, 4e6, 3e6, 8e6)], "EPSG:3857"), EUROPE
    )
    assert set(states) == {False}
    assert online[-1]
