"""Maps as they are published: with attributes, zipped, cut short, in old forms or very large."""

import sys
from zipfile import ZipFile

import numpy as np
import pytest
from map_writers import EUROPE, WITH_A_HOLE, held, rasterio, shapely, write_raster, write_shapes
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast._geography import ascii_grid, large_rasters, polygon_files
from rangeexp_fast._geography.habitat import load_habitat, load_range
from rangeexp_fast._geography.map_files import read_areas

WEST, EAST = shapely.box(0, 40, 20, 55), shapely.box(20, 40, 30, 55)
HEADER = "ncols 2\nnrows 2\nxllcorner {}\nyllcorner {}\ncellsize {}\n"


@pytest.fixture(autouse=True)
def few_cells(monkeypatch):
    monkeypatch.setattr(polygon_files, "_DRAWN_CELLS", 20_000)


def zipped(path, folder, inside=""):
    with ZipFile(path, "w") as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, inside + file.relative_to(folder).as_posix())
        archive.writestr("__MACOSX/._r.shp", "")
        archive.writestr("about.json", "{}")
    return path


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("r.shp", {"PRESENCE": [1, 5]}),
        ("r.gpkg", {"presence": [3.0, 4.0]}),
        ("r.geojson", {"Presence": ["1", "6"]}),
        ("r.gpkg", {"presence": ["Extant", "Possibly Extinct"]}),
        ("r.shp", {"presence": [1, 1], "ORIGIN": [3, 4]}),
        ("r.geojson", {"seasonal": [np.nan, 4]}),
        ("r.shp", {"legend": ["Extant (resident)", "Extant & Vagrant (seasonality uncertain)"]}),
        ("r.shp", {"gridcode": [1, 0]}),
        ("r.shp", {"presence": [1, 5], "sci_name": ["Bufo a", "Bufo b"]}),
    ],
)
def test_polygons_without_a_population_are_left_out_and_named(tmp_path, name, columns):
    found = load_range(write_shapes(tmp_path / name, [WEST, EAST], columns=columns), EUROPE)
    assert held(found, (10, 47), (25, 47)) == [True, False]
    assert codes(found) == ["map-polygons-left-out"]
    assert any(title in fields(found, "map-polygons-left-out")["polygons"] for title in columns)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"presence": [2, 3], "origin": [3, 6], "seasonal": [2, 5]}, []),
        ({"CODE": [0, 2], "id": [0, 1], "origin": ["Spain", "Italy"]}, []),
        ({"seasonal": [2, 3]}, ["map-non-breeding"]),
    ],
)
def test_other_attributes_leave_nothing_out(tmp_path, columns, expected):
    found = load_range(write_shapes(tmp_path / "r.shp", [WEST, EAST], columns=columns), EUROPE)
    assert held(found, (10, 47), (25, 47)) == [True, True]
    assert codes(found) == expected


@pytest.mark.parametrize("outer", [WITH_A_HOLE, WEST])
def test_a_polygon_with_code_0_is_a_hole_and_keeps_its_island(tmp_path, outer):
    shapes = [outer, shapely.box(8, 45, 12, 50), shapely.box(10, 48, 11, 49)]
    path = write_shapes(tmp_path / "r.shp", shapes, columns={"CODE": [1, 0, 1]})
    assert held(load_range(path, EUROPE), (5, 47), (9, 46), (10.5, 48.5)) == [True, False, True]


def test_attributes_that_leave_nothing_are_refused_except_in_candidates(tmp_path):
    columns = {"presence": [5, 1], "origin": [1, 4]}
    path = write_shapes(tmp_path / "r.gpkg", [WEST, EAST], columns=columns)
    with pytest.raises(rx.DataError, match=r"no range.*presence 5.*origin 4"):
        load_range(path, EUROPE)
    assert len(read_areas(path, EUROPE)) == 2


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
@pytest.mark.parametrize("kept", [-8, 50, 0])
def test_a_truncated_shapefile_is_refused(tmp_path, suffix, kept):
    (folder := tmp_path / "in").mkdir()
    path = write_shapes(folder / "r.shp", [WEST, EAST], columns={"id": [1, 2]})
    part = path.with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:kept])
    for given in path, zipped(tmp_path / "r.zip", folder):
        with pytest.raises(rx.DataError, match="truncated"):
            load_range(given, EUROPE)


def test_a_shapefile_that_ends_in_zeros_or_has_another_table_is_refused(tmp_path):
    path = write_shapes(tmp_path / "r.shp", [WEST, EAST], columns={"id": [1, 2]})
    write_shapes(tmp_path / "other.shp", [WEST], columns={"id": [1]})
    (tmp_path / "other.dbf").replace(tmp_path / "r.dbf")
    with pytest.raises(rx.DataError, match=r"2 shapes.*describes 1"):
        load_range(path, EUROPE)
    (tmp_path / "r.dbf").unlink()
    assert codes(load_range(path, EUROPE)) == ["map-without-attributes"]
    path.write_bytes(path.read_bytes()[:-136] + bytes(136))
    with pytest.raises(rx.DataError, match="lacks 1 of the 2 shapes"):
        load_range(path, EUROPE)


@pytest.mark.parametrize("name", ["R.v2.shp", "r.gpkg", "r.geojson", "r.gdb", "r.tif", "r.asc"])
def test_a_map_is_found_in_any_folder_of_an_archive(tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    if name.endswith((".tif", ".asc")):
        write_raster(folder / name, np.ones((15, 20), "int16"), WEST.bounds)
    else:
        write_shapes(folder / name, [WEST], driver="OpenFileGDB" if name == "r.gdb" else None)
    found = load_range(zipped(tmp_path / "r.zip", folder, "../a b/c/"), EUROPE)
    assert held(found, (10, 47), (25, 47)) == [True, False]
    assert not found.warnings


def test_an_archive_must_be_whole_and_hold_one_map(tmp_path):
    (folder := tmp_path / "in").mkdir()
    write_shapes(folder / "range.shp", [WEST])
    write_shapes(folder / "points.shp", [shapely.Point(2, 42)])
    path = zipped(tmp_path / "r.zip", folder)
    assert load_range(path, EUROPE).mask.all()
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(rx.DataError, match="cannot unpack"):
        load_range(path, EUROPE)
    write_shapes(folder / "other.shp", [EAST])
    with pytest.raises(rx.DataError, match=r"several maps \(other\.shp, range\.shp\)"):
        load_range(zipped(path, folder), EUROPE)


def test_a_prj_file_of_keywords_is_read(tmp_path, monkeypatch):
    keywords = "Projection UTM\nZone 32\nDatum WGS84\nUnits METERS\nParameters\n"
    (tmp_path / "h.PRJ").write_text(keywords)
    (tmp_path / "h.asc").write_text(HEADER.format(0, 4_800_000, 500_000) + "1 0\n1 0\n")
    assert held(load_habitat(tmp_path / "h.asc", EUROPE), (8.8, 47), (9.2, 47)) == [True, False]
    shapes = write_shapes(tmp_path / "r.shp", [shapely.box(0, 4.8e6, 5e5, 5.8e6)])
    (tmp_path / "r.prj").write_text(keywords)
    nearby = rx.Places([[5, 45], [8, 50]], True)
    assert held(load_range(shapes, nearby), (8.8, 47), (9.2, 47)) == [True, False]
    for unknown in "Projection UNHEARD_OF\nUnits METERS\n", "metres":
        (tmp_path / "h.PRJ").write_text(unknown)
        with pytest.raises(rx.DataError, match="no projection that could be read"):
            load_habitat(tmp_path / "h.asc", EUROPE)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    (tmp_path / "h.PRJ").write_text("Projection    GEOGRAPHIC\nUnits DD\n")
    (tmp_path / "h.asc").write_text(HEADER.format(0, 40, 10) + "1 1\n1 1\n")
    assert load_habitat(tmp_path / "h.asc", EUROPE).mask.all()


def test_an_eems_outline_is_a_polygon(tmp_path):
    (path := tmp_path / "r.outer").write_text("0 40\r\n20.0\t40\n20 5.5e1\n\n0 55\n")
    found = load_range(path, EUROPE)
    assert held(found, (10, 47), (25, 47)) == [True, False]
    assert not found.warnings
    for text, message in {
        "0 40\n20 40\n20\n": "line 3",
        "0 40\n20 40\n": "three corners",
        "0 40\n20 55\n20 40\n0 55\n": "crosses itself",
        "40 100\n40 120\n55 120\n": "longitude and then latitude",
        "40 0\n40 20\n55 20\n55 0\n": "latitude first",
    }.items():
        path.write_text(text)
        with pytest.raises(rx.DataError, match=message):
            load_range(path, EUROPE)


def test_an_r_raster_is_read_with_all_its_values(tmp_path):
    (path := tmp_path / "h.grd").write_text(
        "[general]\ncreator=R package 'raster'\n[georeference]\nnrows=2\nncols=2\nxmin=0\nymin=40\n"
        "xmax=20\nymax=60\nprojection=+proj=longlat +datum=WGS84\n[data]\ndatatype=FLT4S\n"
        "byteorder=little\nnbands=1\nbandorder=BIL\nnodatavalue=-3.4e+38\n"
    )
    with pytest.raises(rx.DataError, match=r"\.gri file is missing"):
        load_habitat(path, EUROPE)
    np.array([1, -3.4e38, 0, 1], "<f4").tofile(tmp_path / "h.gri")
    found = load_habitat(path, EUROPE)
    assert held(found, (5, 55), (15, 55), (5, 45), (15, 45)) == [True, False, False, True]
    assert not found.warnings
    np.ones(3, "<f4").tofile(tmp_path / "h.gri")
    with pytest.raises(rx.DataError, match=r"h\.grd is truncated"):
        load_habitat(path, EUROPE)


@pytest.mark.parametrize(
    ("name", "options"), [("h.asc", {}), ("h.tif", {"tiled": True, "blockysize": 128})]
)
def test_a_huge_raster_is_cut_before_it_is_averaged(tmp_path, monkeypatch, name, options):
    monkeypatch.setattr(large_rasters, "MOST_CELLS", 30_000)
    values = np.zeros((360, 720), "uint8")
    values[70:100, 360:400] = 1
    values[70:90, 380] = 0
    path = write_raster(tmp_path / name, values, (-180, -90, 180, 90), **options)
    if name == "h.asc":
        monkeypatch.setitem(sys.modules, "rasterio", None)
    for found in load_range(path, EUROPE), load_habitat(path, EUROPE):
        assert found.mask.sum() == values.sum()
        assert held(found, (9.75, 50), (10.25, 50)) == [True, False]
    world = load_habitat(path, rx.Places([[-100, 0], [80, 0]], True))
    assert world.mask.size <= 30_000
    assert held(world, (5, 45), (25, 45)) == [True, False]


def test_a_grid_on_one_long_line_is_read_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(ascii_grid, "_CHARACTERS_AT_ONCE", 16)
    (tmp_path / "h.asc").write_text(HEADER.format(0, 0, 1) + "1.0625 2.03125 3.015625 4.007812")
    values = ascii_grid.read_ascii_grid(tmp_path / "h.asc")[1]
    assert values.tolist() == [[3.015625, 4.007812], [1.0625, 2.03125]]


@pytest.mark.parametrize(("side", "block"), [(100_000, 4096), (30_000, 32_768)])
def test_a_geotiff_beyond_a_limit_is_refused_unread(tmp_path, side, block):
    transform = rasterio.transform.from_bounds(*WEST.bounds, side, side)
    shape = {"width": side, "height": side, "count": 1, "dtype": "uint8", "transform": transform}
    tiles = {"tiled": True, "blockxsize": block, "blockysize": block, "sparse_ok": True}
    rasterio.open(tmp_path / "h.tif", "w", compress="deflate", **shape, **tiles).close()
    with pytest.raises(rx.DataError, match="the limit is"):
        load_range(tmp_path / "h.tif", EUROPE)


def test_an_ascii_grid_beyond_the_limit_is_refused_by_its_header(tmp_path):
    (tmp_path / "h.asc").write_text(HEADER.replace("2", "20000").format(0, 40, 0.001) + "1 1\n")
    with pytest.raises(rx.DataError, match="limit for an ASCII grid is 100,000,000"):
        load_range(tmp_path / "h.asc", EUROPE)
