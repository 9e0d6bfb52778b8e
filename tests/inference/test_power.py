import json

import numpy as np
import pytest
from drifted_scans import LATTICE, TRUE, expansion
from notice_codes import fields

import rangeexp_fast as rx

PLANNED = "site,lat,lon\n" + "".join(f"s{k},{40 + k // 4},{10 + k % 4}\n" for k in range(12))


@pytest.mark.slow
def test_a_good_design_finds_waves_and_a_poor_one_does_not():
    good = rx.power(rx.Places(LATTICE[::2]), replicates=10)
    poor = rx.power(rx.Places(LATTICE[:5]), replicates=10, diploids=1, snps=300)
    table = dict(zip(good.table["history"], good.table._rows(), strict=True))
    assert table["one wave"]["expansion"] >= 0.6
    assert table["stable range"]["expansion"] <= 0.2
    assert table["two or three refuges"]["lineages_that_meet"] >= 0.6
    assert 0 < table["one wave"]["origin_error"] < 0.4 * good.design["width"]
    assert table["stable range"]["origin_error"] is None
    assert poor.table["expansion"].max() <= 0.2
    shares = [good.table[key] for key in ("expansion", "edge_effects_possible", "no_signal")]
    assert sum(shares) == pytest.approx(1)


def test_the_command_replays_the_scans_design(cli, tmp_path):
    scan = expansion(LATTICE[::3], TRUE, samples=[10] * 9)
    scan.save(tmp_path)
    assert "9 places of about 10 diploids" in cli("power", tmp_path, "--replicates", 1).stdout
    saved = json.loads((tmp_path / "power.json").read_text("utf-8"))
    assert 3000 < saved["design"]["snps"] <= 4000
    assert rx.power(scan, **saved["options"]).table._rows() == saved["histories"]
    assert len((tmp_path / "power.tsv").read_text("utf-8").splitlines()) == 6


def test_planned_places_need_no_scan(cli, tmp_path):
    (tmp_path / "planned.csv").write_text(PLANNED)
    options = ["--diploids", 3, "--snps", 900, "--maf", 0.05, "--replicates", 1]
    cli("power", tmp_path / "plan", "--places", tmp_path / "planned.csv", *options)
    design = json.loads((tmp_path / "plan" / "power.json").read_text("utf-8"))["design"]
    assert design.pop("width") == pytest.approx(336, abs=2)
    assert design == {"places": 12, "diploids": 3, "snps": 900, "maf": 0.05, "unit": "km"}


@pytest.mark.slow
def test_a_large_study_is_replayed_in_part_and_says_so():
    places = rx.Places(np.random.default_rng(0).random((50, 2)))
    assert fields(rx.power(places, replicates=1), "power-of-a-part")["places"] == 40


@pytest.mark.parametrize(
    ("study", "options", "error", "words"),
    [
        (rx.Places(LATTICE[:3]), {}, rx.DataError, "4 or more distinct places"),
        (rx.Places([[0, np.nan]] * 5), {}, rx.UsageError, "finite coordinates"),
        (rx.Places(LATTICE), {"maf": 0.6}, rx.UsageError, "maf"),
        (rx.Places(LATTICE), {"snps": 3}, rx.UsageError, "snps"),
        (rx.Places(LATTICE), {"diploids": 0}, rx.UsageError, "diploids"),
        (rx.Places(LATTICE), {"replicates": 0}, rx.UsageError, "replicates"),
        (rx.scan_counts(np.eye(5, dtype=int), 2, list("abcde")), {}, rx.DataError, "coordinates"),
    ],
)
def test_what_cannot_be_replayed_is_refused(study, options, error, words):
    with pytest.raises(error, match=words):
        rx.power(study, **options)
