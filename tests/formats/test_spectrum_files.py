"""Spectra out to dadi and moments, and in from them, winsfs and realSFS."""

import csv
import gzip
import io
import json

import numpy as np
import pytest
from cohorts import assert_same
from notice_codes import codes, fields

import rangeexp_fast as rx

COPIES = {"A": 4, "B": 6, "C": 10}
CELLS = np.array([[90.0, 7, 3, 1], [8, 5, 4, 2], [1, 6, 9, 11]])
FLAT = " ".join(f"{value:.6f}" for value in CELLS.ravel())
FOLDED = "101 16 9 0 10 9 0 0 2 0 0 0"
CORNERS = "1" + " 0" * 10 + " 1"


@pytest.fixture(scope="module")
def counted():
    random = np.random.default_rng(1)
    derived = random.binomial(list(COPIES.values()), random.beta(0.3, 0.8, (3000, 1)))
    return rx.scan_counts(derived, list(COPIES.values()), list(COPIES), project=3, full_sfs=True)


def named(names):
    return rx.scan_counts(np.eye(len(names), dtype=int) + 1, 2, names)


def read_index(folder):
    with (folder / "sfs/index.tsv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def write(folder, content):
    path = folder / "pair.sfs"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def test_files_have_the_layout_that_dadi_reads(counted, tmp_path, cli_process):
    counted.save(tmp_path)
    assert "1 pair" in cli_process("sfs", tmp_path, "--pair", "C", "A").stdout
    (row,) = read_index(tmp_path)
    for column, shape in (("file", "4 4"), ("full_file", "11 5")):
        header, values, mask = (tmp_path / "sfs" / row[column]).read_text().splitlines()
        expected = counted.spectrum("C", "A", full=column == "full_file").ravel().tolist()
        assert header == f'{shape} unfolded "C" "A"'
        assert list(map(float, values.split())) == expected
        assert mask.split() == ["1", *"0" * (len(expected) - 2), "1"]
    assert float(row["sites"]) == float(row["full_sites"]) == 3000


def test_choosing_pairs(counted, tmp_path):
    def files(**choice):
        rx.sfs(counted, **choice).save(folder := tmp_path / "_".join(choice) / "out")
        return sorted(p.name.removesuffix(".full.fs") for p in folder.glob("sfs/*.full.fs"))

    assert files() == ["A-B", "A-C", "B-C"]
    assert files(population="B") == ["B-A", "B-C"]
    assert files(population=["C", "A"], pair=[("A", "B")]) == ["A-B", "C-A"]
    with pytest.raises(rx.UsageError, match=r"a \(did you mean A\?\)"):
        files(pair=[("a", "B")])
    many = named([f"p{i}" for i in range(101)])
    with pytest.raises(rx.UsageError, match="5,050 pairs"):
        rx.sfs(many)
    assert len(rx.sfs(many, all_pairs=True).index["file"]) == 5050


def test_names_never_steer_or_share_a_path(tmp_path):
    scan = named(["../x", "X", "=1+1", 'São "Tomé"', "東京", "大阪"])
    rx.sfs(scan).save(tmp_path)
    files = [row["file"] for row in read_index(tmp_path)]
    assert len({name.casefold() for name in files}) == 15
    assert set(tmp_path.rglob("*.fs")) == {tmp_path / "sfs" / name for name in files}
    back = rx.scan_spectra(index=tmp_path / "sfs/index.tsv")
    assert back.populations == scan.populations
    np.testing.assert_array_equal(back.psi, scan.psi)


def test_full_spectra_give_what_the_sites_gave(counted):
    pairs = [("A", "B"), ("C", "A"), ("B", "C")]
    scan = rx.scan_spectra({two: counted.spectrum(*two, full=True) for two in pairs}, project=3)
    for column in (
        "psi",
        "z_binomial",
        "p_binomial",
        "z_permutation",
        "shared",
        "fst",
        "delta_het",
    ):
        np.testing.assert_allclose(scan.pairs[column], counted.pairs[column], rtol=1e-9)
    assert np.isnan(scan.pairs["se"]).all()
    assert codes(scan)[0] == "spectra-without-blocks"


@pytest.mark.parametrize(
    "content",
    [
        FLAT + " \n",
        (FLAT + "\r\n").encode("utf-16"),
        gzip.compress(FLAT.encode()),
        f"#SHAPE=<3/4>\n{FLAT}\n",
        f'# a comment\n3 4 unfolded "A" "B"\n{FLAT}\n{CORNERS}\n',
        f"3 4 unfolded\n{FLAT.replace('90.000000', 'nan')}\n{CORNERS}\n",
        f"3 4 \n{FLAT}\n",
        npy(CELLS),
        npy(np.asfortranarray(CELLS, dtype=np.int32)),
    ],
    ids=range(9),
)
def test_formats(tmp_path, content):
    scan = rx.scan_spectra({("A", "B"): write(tmp_path, content)}, copies={"A": 2, "B": 3})
    # Two of B's three copies: 1 derived gives (1/3, 2/3, 0), and 2 give (0, 2/3, 1/3).
    f11, f12, f21 = (5 + 4) * 2 / 3, 4 / 3 + 2, (6 + 9) * 2 / 3
    assert scan.psi[0, 1] == pytest.approx((f21 - f12) / (f11 + f12 + f21))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"3 4 unfolded\n{FLAT}\n1 1{CORNERS[3:]}\n", r"cell \(0, 1\) is masked"),
        (f'3 4 unfolded "B" "A"\n{FLAT}\n', "reverse the sign"),
        (f"#SHAPE=<4/3>\n{FLAT}", "3 copies of A, not 2"),
        (f"#SHAPE=<3/2/2>\n{FLAT}", "marginalise"),
        (f"#SHAPE=<3/4>\n{FLAT[:40]}", "cut short"),
        (f"{FLAT}\n{FLAT}\n", "2 lines.*bootstrap"),
        ("1 " * 35, "two copies for each diploid"),
        ("-1.5 " * 12, "logarithms"),
        ("0 " * 12, "no sites"),
        (npy(CELLS / CELLS.sum()), "proportions"),
        (npy(CELLS)[:-9], "damaged npy"),
        ("sample\tpopulation\n", "not a spectrum"),
        ("", "no spectrum"),
    ],
    ids=range(13),
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(rx.DataError, match=rf"pair\.sfs: .*{cause}"):
        rx.scan_spectra({("A", "B"): write(tmp_path, content)}, copies={"A": 2, "B": 3})


def test_what_must_be_stated(tmp_path):
    path = write(tmp_path, FLAT)
    with pytest.raises(rx.UsageError, match="--pair"):
        rx.scan_spectra(path)
    with pytest.raises(rx.UsageError, match="--copies A=N"):
        rx.scan_spectra({("A", "B"): path})
    with pytest.raises(rx.DataError, match="A has too few copies"):
        rx.scan_spectra({("A", "B"): CELLS}, project=3)
    with pytest.raises(rx.DataError, match="have a spectrum already"):
        rx.scan_spectra({("A", "B"): CELLS, ("B", "A"): CELLS.T})


def test_missing_pairs_and_missing_monomorphic_sites():
    polymorphic = np.where(CELLS == 90, 0, CELLS)
    scan = rx.scan_spectra({("A", "B"): polymorphic, ("A", "C"): polymorphic})
    assert np.isnan(scan.pairs["psi"]).tolist() == [False, False, True]
    assert np.isnan(scan.population_table["heterozygosity"]).all()
    assert codes(scan)[1:3] == ["pairs-without-spectra", "heterozygosity-undefined"]
    assert fields(scan, "pairs-without-spectra")["names"] == "B and C"


def test_import_from_the_command_line(tmp_path, cli):
    path, out = write(tmp_path, FLAT), tmp_path / "out"
    (tmp_path / "index.csv").write_text("pop1,pop2,file,copies1,copies2\nC,B,pair.sfs,2,3\n")
    (tmp_path / "coords.csv").write_text("pop,x,y\nA,0,0\nB,1,0\nC,2,1\n")
    done = cli(
        *("import-sfs", "--pair", "A", "B", path, "--copies", "A=2", "--copies", "B=3"),
        *("--index", tmp_path / "index.csv", "--coords", tmp_path / "coords.csv", "-o", out),
    )
    assert "expansion): B, A, C" in done.stdout
    assert json.loads((out / "summary.json").read_text())["blocks"]["count"] == 0
    assert rx.load(out).places.xy.tolist() == [[0, 0], [1, 0], [2, 1]]
    folded = write(tmp_path, f'3 4 folded "A" "B"\n{FOLDED}\n')
    said = cli("import-sfs", folded, "-o", out).stderr
    saved = rx.load(out)
    assert saved.warnings[codes(saved).index("folded-spectra")] in said


@pytest.mark.parametrize(
    "content",
    [
        f"3 4 folded\n{FOLDED}\n1 0 0 1 0 0 1 1 0 1 1 1\n",
        FOLDED,
        f"#SHAPE=<3/4>\n{FOLDED.replace(' 0', ' nan')}",
    ],
)
def test_a_folded_spectrum_gives_unpolarised_psi(content, tmp_path):
    folded = rx.scan_spectra({("A", "B"): write(tmp_path, content)}, copies={"A": 2, "B": 3})
    assert_same(folded, rx.scan_spectra({("A", "B"): CELLS}, ancestral="none"))
    assert folded.summary["settings"]["ancestral"] == "none"


def test_an_unpolarised_scan_is_written_folded_and_comes_back(tmp_path):
    derived = [[0, 1], [2, 1], [2, 1], [2, 0], [1, 1], [2, 2], [1, 0]]
    scan = rx.scan_counts(derived, 2, "AB", ancestral="none")
    rx.sfs(scan).save(tmp_path)
    assert (tmp_path / "sfs/A-B.fs").read_text().splitlines() == [
        '3 3 folded "A" "B"',
        "1 3 0.5 1 1 0 0.5 0 0",
        "1 0 0 0 0 1 0 1 1",
    ]
    back = rx.scan_spectra(tmp_path / "sfs/A-B.fs")
    for column in ("psi", "fst", "shared", "z_permutation", "z_binomial", "delta_het"):
        assert back.pairs[column] == pytest.approx(scan.pairs[column])
