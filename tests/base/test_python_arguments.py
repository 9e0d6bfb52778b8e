"""What Python users pass either works or is refused in words."""

import numpy as np
import pandas as pd
import pytest
from cohorts import assert_same, write_cohort
from notice_codes import codes

import rangeexp_fast as rx

NAMES = ["a", "b", "c"]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"))


@pytest.fixture(scope="module")
def counts():
    return np.random.default_rng(0).binomial([4, 6, 8], [0.2, 0.5, 0.7], (500, 3))


def test_data_frames_as_tables(cohort):
    frame = pd.read_csv(cohort[1], sep="\t", names=["sample", "population"])
    places = pd.DataFrame({"lat": [1.5, 2.5, None], "lon": [4, 5, 6]}, ["pop0", "pop1", "pop2"])
    for table in (frame, frame.set_index("sample"), frame.set_index("sample")["population"]):
        assert_same(rx.scan(cohort[0], table), rx.scan(*cohort))
    located = rx.scan(cohort[0], frame, coords=places.rename_axis("population")).places
    np.testing.assert_array_equal(located.xy, [[4, 1.5], [5, 2.5], [np.nan, np.nan]])


@pytest.mark.parametrize("unknown", [None, np.nan, pd.NA])
def test_a_sample_without_a_population(cohort, unknown):
    scan = rx.scan(cohort[0], {"s0": "a", "s1": unknown, "s2": "b"})
    assert scan.populations == ("a", "b")


def test_one_many_or_none(cohort, tmp_path):
    assert_same(rx.scan(*cohort, outgroup=None, regions=None), rx.scan(*cohort))
    assert_same(
        rx.scan(*cohort, outgroup=pd.Series(["s0", "s1"]), regions=np.array([1, 2])),
        rx.scan(*cohort, outgroup=["s0", "s1"], regions="1,2"),
    )
    for contig in (1, 2):
        rx.scan(*cohort, regions=contig).save(tmp_path / str(contig))
    assert_same(rx.merge(tmp_path.glob("*")), rx.scan(*cohort, regions="1,2"))


def test_a_tilde_is_the_home_folder(cohort, monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(cohort[0].parent))
    monkeypatch.chdir(tmp_path)
    rx.scan("~/cohort", "~/pops.tsv").save("~/out")
    assert_same(rx.load("~/out"), rx.scan(*cohort))
    assert not list(tmp_path.iterdir())


def test_labelled_counts_are_read_by_label(counts):
    expected = rx.scan_counts(counts, [4, 6, 8], NAMES, samples=[2, 3, 4])
    derived = pd.DataFrame(counts, columns=NAMES)[["c", "a", "b"]]
    called = pd.Series({"b": 6, "c": 8, "a": 4})
    for frame in (derived, derived.astype("Int64")):
        assert_same(rx.scan_counts(frame, called, NAMES, samples=called // 2), expected)


def test_contigs_of_mixed_types(counts):
    mixed = rx.scan_counts(counts, 8, NAMES, contigs=pd.Series([1, "X"] * 250))
    assert_same(mixed, rx.scan_counts(counts, 8, NAMES, contigs=["1", "X"] * 250))


def test_places_are_checked_like_a_table(counts):
    def scan(xy):
        return rx.scan_counts(counts, 8, NAMES, places=rx.Places(xy, geographic=True))

    with pytest.raises(rx.DataError, match=r"population b: latitude 138 .* swapped"):
        scan([[-30, 80], [-34, 138], [-31, 85]])
    assert codes(scan([[28, -80], [35, -75], [np.nan, np.nan]]))[0] == "coordinates-look-swapped"


@pytest.mark.parametrize(
    "call",
    [
        lambda scan, _: rx.detect("rangeexp-out"),
        lambda scan, _: rx.origin("rangeexp-out"),
        lambda scan, _: rx.graph(scan.psi),
        lambda scan, _: rx.sfs(None),
        lambda scan, _: rx.report("in", "out"),
        lambda scan, _: scan.save(None),
        lambda scan, _: rx.plot.graph(scan),
        lambda scan, _: rx.plot.psi_by_distance(scan),
        lambda scan, _: rx.plot.origin_map(scan, origin=(1, 2)),
        lambda scan, _: rx.plot.psi_matrix(scan.psi),
        lambda _, cohort: rx.scan(*cohort, coords={"pop0": (1, 2)}),
        lambda _, cohort: rx.scan(*cohort, threads="2"),
        lambda _, cohort: rx.scan(*cohort, max_memory="4"),
        lambda _, cohort: rx.reference.scan(*cohort, project=1),
        lambda *_: rx.scan_counts([[1, 2]], 2, "ab", places=np.zeros((2, 2))),
        lambda *_: rx.scan_counts([[1, 2]], 2, "ab", samples=2),
    ],
)
def test_the_wrong_kind_of_thing(cohort, call):
    with pytest.raises(rx.UsageError):
        call(rx.scan(*cohort), cohort)
