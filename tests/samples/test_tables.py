"""Sample and coordinate tables: an ordinary file reads like a clean one."""

import gzip
import unicodedata

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from notice_codes import codes, fields
from table_files import reader, write_table

from rangeexp_fast import DataError, UsageError
from rangeexp_fast._base.text_column import split_columns
from rangeexp_fast._samples.locate import read_places
from rangeexp_fast._samples.names import NameIndex
from rangeexp_fast._samples.panel import read_panel
from rangeexp_fast._samples.table_options import TableOptions

SAMPLES = ["s1", "007", "1e5", "NA"]
HEADER = "sample,population,latitude,longitude\n"
BODY = "s1,NA,47.5,8.25\n007,NA,47.5,8.25\n1e5,01,-12.5,-46.75\nNA,01,-12.5,-46.75\n"
CLEAN = HEADER + BODY
TWO_COLUMNS = "s1\tA\n007\tA\n1e5\tB\nNA\tB\n"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, SAMPLES)


def assert_clean(panel):
    assert panel.populations == ("NA", "01")
    assert panel.samples == (2, 2)
    assert panel.groups.tolist() == [0, 0, 1, 1]
    assert panel.places.geographic
    assert panel.places.xy.tolist() == [[8.25, 47.5], [-46.75, -12.5]]
    assert panel.warnings == ()


def each_line(change, text=CLEAN):
    return "".join(change(line) + "\n" for line in text.splitlines())


def quoted(line, delimiter):
    return delimiter.join(f'"{cell}"' for cell in line.split(","))


def numbered(text):
    return "".join(f"{n},{line}\n" for n, line in enumerate(text.splitlines(), 1))


FORMS = {
    "commas": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "lined up with spaces": each_line(lambda line: "  " + line.replace(",", "    ")),
    "lined up with tabs": HEADER.replace(",", "\t") + BODY.replace(",", "\t\t"),
    "tabs and spaces mixed": CLEAN.replace(",", "\t").replace("007\t", "007  "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "no-break spaces": CLEAN.replace(",", "\xa0,"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "comments": '# sample "list\n' + HEADER + '# population one, 5" long\n' + BODY + "#end\n",
    "title": "Sample locations, by population\nexported 2024-05-01\n\n" + CLEAN,
    "padded title": "Table S1,,,\n,,,\n" + CLEAN,
    "commented header": "#" + CLEAN,
    "commented header, spaces": "# " + CLEAN.replace(",", " "),
    "trailing empty cells": each_line(lambda line: line + ",,"),
    "trailing empty header cells": HEADER.rstrip() + ",,\n" + BODY,
    "notes under empty header cells": HEADER.rstrip() + ",,\n" + BODY.replace("\n", ",,ok\n", 1),
    "empty first column": each_line(lambda line: "," + line),
    "quotes": each_line(lambda line: quoted(line, ",")),
    "quotes and spaces": each_line(lambda line: quoted(line, " ")),
    "formula guard": CLEAN.replace("007", '="007"'),
    "notes over two lines": HEADER.rstrip() + ",notes\n" + BODY.replace("\n", ',"a\nb"\n'),
    "upper case": HEADER.upper() + BODY,
    "short names": "id,pop,lat,lon\n" + BODY,
    "unknown title of the samples": "tube,pop,lat,lon\n" + BODY,
    "PLINK names": "IID,Pop,Lat,Long\n" + BODY,
    "spaced names": "Sample ID,Population_name,Lat.,lng\n" + BODY,
    "units": "Individual,Site,Latitude (°N),longitude_dd\n" + BODY,
    "Darwin Core": "id,locality,decimalLatitude,decimalLongitude\n" + BODY,
    "column order": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "R row numbers": (HEADER + numbered(BODY)).replace(",", " "),
    "R row names": "population,latitude,longitude\n" + BODY,
    "pandas index": "," + HEADER + numbered(BODY),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, spaces": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas, quoted": each_line(lambda line: quoted(line, ",").replace(".", ",")),
    "longitudes to 360": CLEAN.replace("-46.75", "313.25"),
    "degree signs in Windows-1252": CLEAN.replace("47.5", "47°30'N").encode("cp1252"),
    "listed twice": CLEAN + "s1,NA,47.50,8.25\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms(read, form):
    assert_clean(read(FORMS[form]))


@pytest.mark.parametrize(
    "text",
    [
        TWO_COLUMNS,
        TWO_COLUMNS.replace("\t", " "),
        TWO_COLUMNS.replace("\t", ","),
        TWO_COLUMNS.replace("\t", "\t\t", 1),
        TWO_COLUMNS.replace("\t", " ", 1),
        TWO_COLUMNS.replace("\n", "\t\n"),
        "My samples\n" + TWO_COLUMNS,
        "All of my samples\n" + TWO_COLUMNS.replace("\t", " "),
        "# sample population\n" + TWO_COLUMNS,
        each_line(lambda line: "\t".join(line.split()[::-1]), TWO_COLUMNS),
    ],
)
def test_two_columns_without_a_header(read, text):
    panel = read(text)
    assert (panel.populations, panel.groups.tolist()) == (("A", "B"), [0, 0, 1, 1])
    assert (panel.places, panel.regions, panel.warnings) == (None, None, ())


def test_names_that_look_like_something_else(read):
    panel = read("id\tnorth\nb\tNew York, NY\n", ["id", "b"])
    assert panel.populations == ("north", "New York, NY")
    assert read("a\tpop\n#2\tx\n", ["a", "#2"]).populations == ("pop", "x")


def test_a_name_with_a_space_before_an_empty_cell(read):
    panel = read("id\tpop\tregion\ns1\tNew York\t\n# checked\n007\tB\tsouth\n")
    assert (panel.populations, panel.regions) == (("New York", "B"), (None, "south"))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("samples")
    for row in (["Table S1"], [], HEADER.strip().split(","), ["s1", "NA", 47.5, 8.25]):
        sheet.append(row)
    for row in (
        [7, "NA", 47.5, 8.25],
        ["1e5", "01", -12.5, -46.75],
        ["NA", "01", "12.5 S", -46.75],
    ):
        sheet.append(row)
    sheet["G4"] = "a note"
    sheet["A5"].number_format = "000"
    book.save(tmp_path / "table.xlsx")
    assert_clean(read_panel(tmp_path / "table.xlsx", SAMPLES, TableOptions()))


def test_code_pages(read):
    western = read(TWO_COLUMNS.replace("B", "São Tomé").encode("cp1252"))
    assert western.populations == ("A", "São Tomé")
    assert fields(western, "encoding-guessed")["word"] == "São Tomé"
    for name, page in (("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京", "cp932")):
        content = TWO_COLUMNS.replace("B", name).encode(page)
        with pytest.raises(DataError, match=r"line 3.*--encoding"):
            read(content)
        assert read(content, encoding=page).populations == ("A", name)
    by_its_samples = read("Иван\tСевер\nb\tЮг\n".encode("cp1251"), ["Иван", "b"])  # noqa: RUF001
    assert (by_its_samples.populations, by_its_samples.warnings) == (("Север", "Юг"), ())
    with pytest.raises(UsageError, match="no such text encoding"):
        read(CLEAN, encoding="klingon")


@pytest.mark.parametrize(
    "text",
    [
        *("12.5 S", "12.5s", "S 12.5", "12,5 S", "12.5°S", "-12.5°", "−12.5", "-12.5 S", "-1.25e1"),
        *("12°30'S", "12° 30′ 0″ S", "12 30 S", "-12:30:00", "-12d30m0s", "12º30,0' south"),
    ],
)
def test_latitudes(read, text):
    assert_clean(read(CLEAN.replace(",", "\t").replace("-12.5", text)))


def test_sign_of_less_than_a_degree(read):
    assert read(CLEAN.replace("-12.5", "-0°30'")).places.xy[1, 1] == -0.5


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (("1,5", "1,250"), [1.5, 1.25]),
        (("1.250,5", "3.000"), [1250.5, 3000]),
        (("1,250.5", "3,000"), [1250.5, 3000]),
        (("1 250", "1.250"), [1250, 1.25]),
        (("400", "-700"), [400, -700]),
    ],
)
def test_planar_numbers(read, values, expected):
    places = read("id;pop;x;y\ns1;A;{};0\n007;B;{};0\n".format(*values)).places
    assert not places.geographic
    assert places.xy[:, 0].tolist() == expected


REFUSED = [
    ("", "empty"),
    (b"\xd0\xcf\x11\xe0....", "old Excel"),
    (b"PK\x03\x04....", "xlsx"),
    (b"\x1f\x8b....", "damaged gzip"),
    (b"BCF\x02\x02\x00\xff\x00", "not a text file"),
    ("##fileformat=VCFv4.2\n", "VCF"),
    (BODY, "no header"),
    ("s1\t47.5\t8.25\n007\t-12.5\t3\n", "look like coordinates"),
    ("s1 A\n007 A\n1e5 New York\nNA B\n", "line 3: 3 cells"),
    (CLEAN.replace("47.5", "47,5", 1), "line 2: 5 cells"),
    (CLEAN.replace("007", '"007'), "line 3: a quote"),
    (CLEAN + "s1,01,47.5,8.25\n", "lines 2 and 6: s1 is listed twice.*population"),
    (CLEAN + "s1,NA,47.6,8.25\n", "lines 2 and 6: s1 is listed twice.*place"),
    (CLEAN.replace("-12.5", "-112.5"), "line 4: latitude -112.5.*swapped"),
    (CLEAN.replace("-12.5", "12.5 W"), "line 4: latitude '12.5 W'.*swapped"),
    (CLEAN.replace("-12.5", "-12.5 N"), "contradicts"),
    (CLEAN.replace("-12.5", "12°75'"), "below 60"),
    (CLEAN.replace("-12.5", "inf"), "not an angle"),
    (CLEAN.replace("-46.75", "500123"), "projected"),
    (CLEAN.replace("longitude", "Longitude (W)"), "with and without a minus"),
    (CLEAN.replace("longitude", "Height"), "no longitude"),
    ("id;pop;x;y\ns1;A;1,250;0\n007;B;3;0\n", "line 2: x '1,250'.*thousands"),
    ("id,pop,outgroup\ns1,A,maybe\n", "line 2: the outgroup column"),
    ("id,colour\ns1,red\n", "--population-column"),
    ("tube,pop\nt1,A\nt2,B\n", "--sample-column"),
    ("S1\tA\n7\tB\n", r"no sample in common.*S1 \(did you mean s1\?\), 7 \(did you mean 007\?\)"),
    (TWO_COLUMNS.replace("B", "A"), "only A"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED)
def test_refusals_name_the_cause(read, content, cause):
    with pytest.raises(DataError, match=rf"table\.txt.*{cause}"):
        read(content)


def test_columns_are_picked_by_name_or_number(read):
    picks = {"sample": "Tube", "population": "2", "latitude": "Breite", "longitude": "länge"}
    assert_clean(read("Tube,Ort,Breite,Länge\n" + BODY, columns=picks))
    assert_clean(read(BODY, columns={"latitude": "3", "longitude": "4"}))
    with pytest.raises(UsageError, match=r"--population-column deme: .*only sample, population"):
        read(CLEAN, columns={"population": "deme"})


def test_invisible_differences_in_names(read):
    assert_clean(read(CLEAN, [" s1", "007 ", "1e5\r", "NA\xa0"]))
    composed = "José\tA\nb\tB\n"
    assert read(composed, [unicodedata.normalize("NFD", "José"), "b"]).samples == (1, 1)
    with pytest.raises(DataError, match="'s1' and 's1 ' differ only"):
        read(CLEAN, [*SAMPLES, "s1 "])


def test_unmatched_names_are_warned_of(read):
    panel = read(TWO_COLUMNS + "fish-12\tC\n", [*SAMPLES, "Fish_12", "other"])
    assert panel.groups.tolist() == [0, 0, 1, 1, -1, -1]
    assert codes(panel) == ["samples-not-in-genotypes", "samples-not-in-table"]
    assert fields(panel, "samples-not-in-genotypes")["names"] == "fish-12 (did you mean Fish_12?)"
    assert fields(panel, "samples-not-in-table")["samples"] == "2 samples"


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        (
            TWO_COLUMNS.replace("007\tA", "007\ta"),
            "similar-population-names",
            {"names": "'A' and 'a'"},
        ),
        (
            TWO_COLUMNS.replace("007\tA", "007\t"),
            "samples-without-population",
            {"samples": "1 sample", "names": "007"},
        ),
        ("s1 New York\n007 Old York\n", "third-word-as-region", {"words": "York"}),
        ("s1\tA\tn\n007\tA\ts\n1e5\tB\ts\n", "population-in-several-regions", {"names": "A"}),
        (
            CLEAN.replace("47.5,8.25", "NA,"),
            "populations-without-coordinates",
            {"populations": "1 population", "names": "NA"},
        ),
        (
            "id,pop,lat,lon\ns1,A,-80.6,28.3\n007,B,-75.5,35.2\n",
            "coordinates-look-swapped",
            {"names": "A, B"},
        ),
        (
            "id,pop,lat,lon\ns1,A,47,8\n007,B,48,9\n1e5,C,46,7\nNA,D,8,47\n",
            "coordinates-look-swapped",
            {"names": "D"},
        ),
        (
            "id,pop,lat,lon\ns1,A,47,8\n007,B,0,0\n",
            "place-taken-as-unknown",
            {"mark": 0, "rows": "1 row"},
        ),
        (
            "id,pop,lat,lon\ns1,A,-35,138\n007,A,35,138\n1e5,B,-31,116\n",
            "samples-far-apart",
            {"names": "A"},
        ),
    ],
)
def test_doubtful_tables_are_warned_of(read, text, code, named):
    assert named.items() <= fields(read(text), code).items()


def test_a_place_that_lost_its_sign_is_named(read):
    def panel(latitude):
        places = [(latitude, 116), (-35, 138), (-12, 131), (-27, 153), (-34, 151), (-24, 134)]
        rows = "".join(f"s{n},p{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(places))
        return read(HEADER + rows, [f"s{n}" for n in range(6)])

    assert codes(panel(-32)) == []
    assert fields(panel(32), "outlying-place")["names"] == "p0"


def test_a_place_is_the_mean_on_the_sphere(read):
    panel = read("id,pop,lat,lon\ns1,A,0,179\n007,A,0,-177\n1e5,B,80,0\nNA,B,80,90\n")
    latitude = np.degrees(np.arctan(np.tan(np.radians(80)) * np.sqrt(2)))
    np.testing.assert_allclose(panel.places.xy, [[-179, 0], [45, latitude]], atol=1e-12)


def test_stacks_map_with_groups(read):
    assert read("s1\tA\tnorth\n007\tA\tnorth\n1e5\tB\tsouth\nNA\tC\n").regions == (
        "north",
        "south",
        None,
    )


def test_dsuite_sets(read):
    panel = read("s1\tOutgroup\n007\txxx\n1e5\tA\nNA\tB\n")
    assert panel.groups.tolist() == [2, -1, 0, 1]
    assert (panel.outgroup, panel.warnings) == ("Outgroup", ())


def test_outgroups(read):
    table = "id,pop,outgroup\ns1,A,0\n007,B,no\n1e5,C,\nNA,D,TRUE\n"
    assert read(table).groups.tolist() == [0, 1, 2, 3]
    assert read(table).populations == ("A", "B", "C")
    by_population = read(table, outgroup=["A"])
    assert by_population.groups.tolist() == [2, 0, 1, -1]
    assert codes(by_population)[0] == "table-outgroup-left-out"
    unlisted = read(TWO_COLUMNS, [*SAMPLES, "Clint"], outgroup=["Clint", "s1"])
    assert (unlisted.groups.tolist(), unlisted.warnings) == ([2, 0, 1, 1, 2], ())
    with pytest.raises(DataError, match=r"clint \(did you mean Clint\?\)"):
        read(TWO_COLUMNS, [*SAMPLES, "Clint"], outgroup=["clint"])


def test_individuals(read):
    assert read_panel(
        None, SAMPLES, TableOptions(individuals=True, outgroup=["NA"])
    ).populations == (
        "s1",
        "007",
        "1e5",
    )
    assert read("007\ns1\n", individuals=True).groups.tolist() == [1, 0, -1, -1]
    panel = read(TWO_COLUMNS, coords="pop,x,y\nA,1,2\nB,3,4\n", individuals=True)
    assert panel.places.xy.tolist() == [[1, 2], [1, 2], [3, 4], [3, 4]]
    with pytest.raises(UsageError, match="--pops"):
        read_panel(None, SAMPLES, TableOptions())


def test_a_mapping_is_a_table():
    panel = read_panel({"NA": 2, "s1": "A", "007": None}, SAMPLES, TableOptions())
    assert (panel.populations, panel.groups.tolist()) == (("2", "A"), [1, -1, -1, 0])


@pytest.mark.parametrize(
    "coords",
    [
        "population,lat,lon\n01,-12.5,-46.75\nNA,47.5,8.25\nunused,0,0\n",
        "name;lon;lat\nNA;8,25;47,5\n01;46,75 W;12,5 S\n",
        "lat,lon,beach\n-12.5,-46.75,01\n47.5,8.25,NA\n",
        "beach,lat,lon\n01,-12.5,-46.75\nNA,47.5,8.25\n",
        "id,lat,lon\ns1,47.5,8.25\n007,47.5,8.25\n1e5,-12.5,-46.75\nNA,-12.5,-46.75\n",
        CLEAN,
    ],
)
def test_coordinates_in_their_own_table(read, coords):
    assert_clean(read("s1 NA\n007 NA\n1e5 01\nNA 01\n", coords=coords))


def test_places_of_named_populations(tmp_path):
    found = read_places(
        write_table(tmp_path, "pop,x,y,region\nb,1,2,west\nA,3,4,east\n"), ["A", "B"]
    )
    np.testing.assert_equal(found.places.xy, [[3, 4], [np.nan, np.nan]])
    assert found.regions == ("east", None)
    assert fields(found, "populations-without-coordinates")["names"] == "B (did you mean b?)"
    for text, cause in (
        ("pop,x,y\nA,1,2\nA,1,3\n", "listed twice"),
        ("A,1,2\nB,1,3\n", "no header"),
        ("pop,x,y\nC,1,2\n", "none of its rows"),
        ("pop,height\nA,1\n", "no coordinates"),
    ):
        with pytest.raises(DataError, match=cause):
            read_places(write_table(tmp_path, text), ["A", "B"])


def samples_in(vcf):
    with gzip.open(vcf, "rt") as lines:
        return next(line for line in lines if line.startswith("#CHROM")).split()[9:]


def test_rangeexpansion_coordinates_group_by_place(data):
    samples = samples_in(data / "amphipod/amphipod.vcf.gz")
    by_place = read_panel(data / "amphipod/coords_for_psi.txt", samples, TableOptions())
    by_name = read_panel(data / "amphipod/pops.tsv", samples, TableOptions())
    assert by_place.populations[0] == "28.316N_80.607W"
    np.testing.assert_array_equal(by_place.groups, by_name.groups)
    np.testing.assert_array_equal(by_place.places.xy, by_name.places.xy)


def test_two_population_columns_need_a_choice(data):
    table, samples = data / "anolis/meta.csv", samples_in(data / "anolis/anolis.vcf.gz")
    with pytest.raises(
        DataError, match="--population-column population or --population-column pop"
    ):
        read_panel(table, samples, TableOptions())
    assert read_panel(table, samples, TableOptions(columns={"population": "pop"})).samples == (
        18,
        12,
        16,
    )
    assert len(read_panel(table, samples, TableOptions(individuals=True)).populations) == 46


def test_a_table_of_several_batches(read):
    samples = [f"a_long_sample_name_{i}" for i in range(40_000)]
    lines = [f"{name}\tp{i % 7}\t{i % 7}\t1" for i, name in enumerate(samples)]
    lines.insert(30_000, "# a comment")
    text = "id\tpop\tx\ty\n" + "\n".join(lines)
    panel = read(text, samples[::-1])
    np.testing.assert_array_equal(panel.groups[::-1], np.arange(40_000) % 7)
    with pytest.raises(DataError, match="line 40002: y '1z'"):
        read(text + "z", samples)


@given(st.lists(st.text("abé", max_size=20), min_size=1, max_size=200), st.integers(1, 200))
def test_text_columns_agree_with_dictionaries(cells, known):
    (column,) = split_columns("\n".join(cells), "\t", 1)
    values, codes = column.distinct()
    assert values == list(dict.fromkeys(cells))
    assert [values[code] for code in codes] == cells
    positions = {name: i for i, name in enumerate(values[:known])}
    index = NameIndex(values[:known])
    expected = [positions.get(cell, -1) for cell in cells]
    assert index.find(column).tolist() == [index.get(cell, -1) for cell in cells] == expected
