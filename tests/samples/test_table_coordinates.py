"""However a table writes its places, they are read rightly, warned of, or refused."""

import numpy as np
import openpyxl
import pytest
from notice_codes import codes
from table_files import reader, write_table

from rangeexp_fast import DataError, UsageError
from rangeexp_fast._samples.locate import read_places
from rangeexp_fast._samples.panel import read_panel
from rangeexp_fast._samples.table_options import TableOptions

SAMPLES = ["a", "b"]
PLACES = [[-70.75, -33.5], [-58.25, -34.5]]


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, SAMPLES)


def table(titles, first, second):
    return f"sample;pop;{titles}\na;A;{first}\nb;B;{second}\n"


UNSIGNED = ("33.5;70.75", "34.5;58.25")
SIGNED = ("-33.5;-70.75", "-34.5;-58.25")
LETTERS = ("33.5;S;70.75;W", "34.5;S;58.25;W")
SPLIT = ("33;30;0;S;70;45;0;W", "34;30;0;S;58;15;;W")
FORMS = [
    ("Latitude (°S);Longitude (°W)", *UNSIGNED),
    ("Latitude (°S);Longitude (°W)", *SIGNED),
    ("Lat_S;Long_W", *UNSIGNED),
    ("LatS;LonW", *UNSIGNED),
    ("South latitude;West longitude", *UNSIGNED),
    ("°S;°W", *UNSIGNED),
    ("lat (degrees south, WGS84);lon (west positive)", *UNSIGNED),
    ("lat (S negative);lon (+E, -W)", *SIGNED),
    ("Lat_N;Long_E", *SIGNED),
    ("Sample's latitude;GPS_Long", *SIGNED),
    ("Y (latitude);X (longitude)", *SIGNED),
    ("lat;N/S;lon;E/W", *LETTERS),
    ("lat;lat_dir;lon;lon_dir", *LETTERS),
    ("lat;hemisphere;lon;hemisphere", *LETTERS),
    ("lat;;lon;", *LETTERS),
    ("lat;p;lon;q", *LETTERS),
    ("lat;lon;p;q", "33.5;70.75;S;W", "34.5;58.25;S;W"),
    ("Latitud Sur;Longitud Oeste", *UNSIGNED),
    ("Lat deg;Lat min S;Lon deg;Lon min W", "33;30;70;45", "34;30;58;15"),
    ("GPSLatitude;GPSLatitudeRef;GPSLongitude;GPSLongitudeRef", *LETTERS),
    ("lat;lon;NS;EW", "33.5;70.75;South;West", "-34.5;58.25 W;;W"),
    ("lat;lon;Hemisphere", "33.5;70.75;SW", "34.5;58.25;SW"),
    ("lat_deg;lat_min;lat_sec;lat_hem;lon_deg;lon_min;lon_sec;lon_hem", *SPLIT),
    ("Latitude;min;sec;N/S;Longitude;min;sec;E/W", *SPLIT),
    ("latd;latm;lats;NS;lond;lonm;lons;EW", *SPLIT),
    ("Lat_D;Lat_M;Lat_S;NS;Lon_D;Lon_M;Lon_S;EW", *SPLIT),
    ("Lat (°);Lat (');Lat ('');NS;Lon (°);Lon (');Lon ('');EW", *SPLIT),
    ("Latitude;;;;Longitude;;;", *SPLIT),
    ("Latitude;;;;Longitude;;;\n;;deg;min;sec;N/S;deg;min;sec;E/W", *SPLIT),
    ("Latitude;Longitude\n;;(°S);(°W)", *UNSIGNED),
    ("Coordinates;\n;;Lat;Long", *SIGNED),
    ("LatDeg;LonDeg;LatMin;LonMin", "-33;-70;30,0;45,0", "-34;-58;30;15"),
    ("lat;lon;lat_min;lat_max", "-33.5;-70.75;33;34", "-34.5;-58.25;34;35"),
    ("lat_lon", "33.5 S 70.75 W", "34.5 S 58.25 W"),
    ("lat, long", "-33.5, -70.75", "(-34.5,-58.25)"),
    ("lonlat", "-70.75 -33.5", "-58,25 -34,5"),
    ("where", "33°30'S 70°45'W", "W58°15' S34°30'"),
    ("geometry", "POINT (-70.75 -33.5)", "POINT(-58.25 -34.5)"),
    ("lat;lon;aspect;position", "-33.5;-70.75;S;1", "-34.5;-58.25;W;2"),
    ("lat;lon;datum;banded", "-33.5;-70.75;WGS 84;N", "-34.5;-58.25;WGS84;N"),
]


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form[0])
def test_ways_to_write_a_place(read, form):
    panel = read(table(*form))
    assert (panel.places.xy.tolist(), panel.places.geographic, panel.warnings) == (PLACES, True, ())


@pytest.mark.parametrize(
    ("form", "code", "named"),
    [
        (("GPS", "-33.5, -70.75", "-34.5, -58.25"), "latitude-taken-first", {"column": "'GPS'"}),
        (
            ("lat;q;lon", "33.5;S;70.75", "34.5;S;58.25"),
            "unused-hemisphere-column",
            {"column": "'q'", "values": "S"},
        ),
        (
            ("lat;lon;geodeticDatum", "1.5;2;NAD27", "2;3;WGS84"),
            "unused-datum-column",
            {"column": "'geodeticDatum'"},
        ),
        (
            ("lat;lon;note;minutes", "33;70;;30", "34;58;;15"),
            "unused-minutes-column",
            {"column": "'minutes'"},
        ),
        (
            ("lat;lon;note;half", "3;7;;Southern", "4;5;;Southern"),
            "unused-hemisphere-column",
            {"column": "'half'"},
        ),
        (("lat;NS;lon;EO", "3;S;7;O", "4;S;5;O"), "unused-hemisphere-column", {"column": "'EO'"}),
        (("x;y", "-120;40", "-121;42"), "plane-looks-like-degrees", {}),
        (("x;y;zone", "1;2;north", "3;4;south"), "unused-zone-column", {"column": "'zone'"}),
        (
            ("x;y", "8.25;47.1", "9.5;48"),
            "plane-looks-like-degrees",
            {"longitude": "x", "latitude": "y"},
        ),
        (
            ("x;y", "47.1;120.3", "48;121"),
            "plane-looks-like-degrees",
            {"longitude": "y", "latitude": "x"},
        ),
        (("MGRS", "32TMT1234", "32TMT4321"), "coordinates-not-found", {"columns": "'MGRS'"}),
        (("GPS_lat;GPS_lon", "1;2", "3;near 4"), "coordinates-unreadable", {}),
        (
            ("lat_start;lon_start;lat_end;lon_end", "1;2;3;4", "2;3;4;5"),
            "unused-coordinate-column",
            {"column": "'lat_end'"},
        ),
    ],
)
def test_nothing_that_bears_on_a_place_is_passed_over(read, form, code, named):
    found = [notice._fields for notice in read(table(*form)).warnings if notice.code == code]
    assert any(named.items() <= each.items() for each in found)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (("lat;N/S;lon", "-3;N;1", "3;S;1"), "line 2.*contradicts"),
        (("lat;N/S;lon", "3;S;1", "3;;1"), "line 3: the hemisphere"),
        (("lat (DD.MM);lon", "3.45;1", "3.15;1"), "not in decimal degrees"),
        (("x;y;zone", "660;5100;32T", "280;5100;33T"), "six digits"),
        (("lat_deg;lat_min;lon", "3;75;1", "3;1;1"), "below 60"),
        (("easting;northing;zone", "660000;5100000;32", "280000;5100000;33"), "--crs EPSG:32632"),
        (("easting;northing;zone", "660000;4000000;32S", "280000;4000000;33S"), "hemisphere"),
    ],
)
def test_refusals(read, form, cause):
    with pytest.raises(DataError, match=cause):
        read(table(*form))


@pytest.mark.parametrize(
    "unknown",
    ["..;..", "n.a.;n.a.", "-999;-999", "-99;-99", "0;0", "not recorded;", "--;?", "-9;-9"],
)
def test_an_unknown_place_does_not_move_its_population(read, unknown):
    panel = read(table("lat;lon", *SIGNED) + f"c;A;{unknown}\n", [*SAMPLES, "c"])
    assert (panel.places.xy.tolist(), panel.samples) == (PLACES, (2, 1))


def test_a_row_of_units_belongs_to_the_header(read):
    panel = read(table("lat;lon\ncode;town;°S;°W", *UNSIGNED))
    assert (panel.places.xy.tolist(), panel.warnings) == (PLACES, ())


def test_a_row_of_totals_does_not_hide_the_zones(read):
    text = table("zone;x;y", "32;6.6E+05;5.1E+06", "33;2.8E+05;5.1E+06") + "Total;;;9.4E+05;1E+07\n"
    assert read(text, crs=32632).places.xy[:, 0].round(1).tolist() == [11.1, 12.2]


def test_zero_is_a_place_on_a_grid(read):
    assert read(table("lat;lon", "0;0", "0;20")).places.xy.tolist() == [[0, 0], [20, 0]]


# On its central meridian, a northing is 0.9996 of the arc from the equator: 4,984,944 m at 45°.
NORTH, SOUTH = "500000;4982950.4", "500000;5017049.6"


@pytest.mark.parametrize(
    ("form", "crs", "expected"),
    [
        (("easting;northing;zone", f"{NORTH};32T", f"{NORTH};33T"), None, [[9, 45], [15, 45]]),
        (("x;y;grid", f"{NORTH};32T", f"{NORTH};33T"), None, [[9, 45], [15, 45]]),
        (("x;y;UTM zone", f"{NORTH};32N", f"{SOUTH};32S"), None, [[9, 45], [9, -45]]),
        (("x;y;zone", f"{SOUTH};18G", f"{SOUTH};19G"), None, [[-75, -45], [-69, -45]]),
        (("UTM_E;UTM_N;zone", f"{SOUTH};55", f"{SOUTH};56"), 28355, [[147, -45], [153, -45]]),
        (("x;y;zone;N/S", f"{SOUTH};1;S", f"{NORTH};2;N"), None, [[-177, -45], [-171, 45]]),
        (("x;y;epsg", f"{NORTH};32632", f"{SOUTH};EPSG:32733"), None, [[9, 45], [15, -45]]),
        (("UTM", "32T 500000 4982950.4", "33T 500000 4982950.4"), None, [[9, 45], [15, 45]]),
        (("x;y", NORTH, "500000;0"), "EPSG:32632", [[9, 45], [9, 0]]),
        (("x (km);y (km)", "500;4982.9504", "500;0"), "EPSG:32632", [[9, 45], [9, 0]]),
        (("x;y", "9;45", "10;46"), "EPSG:4326", [[9, 45], [10, 46]]),
    ],
)
def test_projected_coordinates(read, form, crs, expected):
    panel = read(table(*form), crs=crs)
    assert panel.places.geographic
    np.testing.assert_allclose(panel.places.xy, expected, atol=1e-4)


def test_one_zone_is_a_plane_until_its_system_is_named(read):
    text = table("easting;northing;zone", f"{NORTH};32T", "510000;5400000;32U")
    plane = read(text)
    assert (plane.places.geographic, plane.warnings) == (False, ())
    assert "--crs EPSG:32632" in plane.notes[1]
    assert read(text, crs="EPSG:25832").places.geographic
    with pytest.raises(DataError, match="the table has the UTM zones 32T"):
        read(text, crs="EPSG:32633")


def test_a_system_that_does_not_fit(read, tmp_path):
    with pytest.raises(UsageError, match="--crs utm: no such"):
        read(table("x;y", NORTH, SOUTH), crs="utm")
    with pytest.raises(DataError, match="degrees need no --crs"):
        read(table("lat;lon", *SIGNED), crs="EPSG:32632")
    with pytest.raises(UsageError, match="no coordinates to convert"):
        read("a A\nb B\n", crs="EPSG:32632")
    swapped = read(table("y;x", NORTH, SOUTH), crs="EPSG:32632")
    assert codes(swapped)[0] == "places-outside-crs"
    places = write_table(tmp_path, f"pop;x;y\nA;{NORTH}\n")
    np.testing.assert_allclose(read_places(places, ["A"], crs=32632).places.xy, [[9, 45]])


def test_merged_cells_count_in_each_of_their_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["sample", "pop", "Latitude", None, "Longitude", None],
        [None, None, "deg", "min", "deg", "min"],
        ["a", "A", -33, 30, -70, 45],
        ["c"],
        ["b", "B", -34, 30, -58, 15],
    ):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:F1", "B3:B4"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "table.xlsx")
    panel = read_panel(tmp_path / "table.xlsx", ["a", "b", "c"], TableOptions())
    assert (panel.samples, panel.places.xy.tolist(), panel.warnings) == ((2, 1), PLACES, ())


def test_rows_in_the_order_of_the_samples(tmp_path):
    def places(text, name="places.coord", **columns):
        coords = write_table(tmp_path, text, name)
        options = TableOptions(coords=coords, individuals=True, columns=columns)
        panel = read_panel(None, SAMPLES, options)
        assert codes(panel)[0] == "coordinates-in-sample-order"
        return panel.places.xy.tolist()

    eems = "-70.75 -33.5\n-58.25 -34.5\n"
    assert places(eems) == places("lon,lat\n" + eems.replace(" ", ","), "c.csv") == PLACES
    assert places(eems, latitude="1", longitude="2") == [place[::-1] for place in PLACES]
    assert places("40.5 -120.5\n41.5 -121\n", "c.txt") == [[-120.5, 40.5], [-121, 41.5]]
    with pytest.raises(DataError, match="which column is the latitude"):
        places(eems, "c.txt")
    with pytest.raises(DataError, match="3 rows for the 2 samples"):
        places(eems + "NA NA\n")
    write_table(tmp_path, "0 b\n0 a\n", "places.order")
    assert places(eems) == PLACES[::-1]


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("notes", "33°30'S, 70°45'W", "34°30'S, 58°15'W"),
        ("geometry", "POINT (-70.75 -33.5)", "POINT (-58.25 -34.5)"),
        ("coordinates", "-33.5, -70.75", "-34.5, -58.25"),
        ("verbatimLongitude", "70°45'W", "58°15'W"),
    ],
)
def test_an_unused_column_that_contradicts_the_place(read, title, first, second):
    def warnings(longitude):
        rows = (f"-33.5;-70.75;{first}", f"-34.5;{longitude};{second}")
        return read(table(f"lat;lon;{title}", *rows)).warnings

    assert warnings(-58.3) == ()
    (notice,) = warnings(58.25)
    assert (notice.code, notice._fields["value"]) == ("coordinates-contradicted", second)
    assert notice._fields["where"].endswith("line 3")
