"""Samples that are too like or too unlike their population are named, and can be dropped."""

import csv
import json
import shutil
import subprocess

import numpy as np
import pytest
from cohorts import CALLS
from genotype_files import vcf, write
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of, quality_of
from rangeexp_fast._scan import comparisons

SITES, SIZE = 4000, 6
POPS = {f"{pop}{n}": pop for pop in "abcde" for n in range(SIZE)}
NAMES = list(POPS)


@pytest.fixture
def dosages():
    random = np.random.default_rng(5)
    drifted = random.binomial(12, random.beta(0.5, 1.5, (SITES, 1)), (SITES, 5)) / 12
    return random.binomial(2, np.repeat(drifted, SIZE, axis=1))


def with_a_family(dosages):
    """a0 and a1 are one plant, b2 to b4 are the children of b0 and b1, and c0 is of d."""
    random = np.random.default_rng(1)
    dosages[:, 1] = dosages[:, 0]
    dosages[::10, 0] = 3
    dosages[:, 8:11] = random.binomial(1, dosages[:, 6:8, None] / 2, (SITES, 2, 3)).sum(axis=1)
    dosages[:, 12] = np.where(random.random(SITES) < 0.08, 2, dosages[:, 18])
    return dosages


def written(folder, dosages, names=NAMES, sites=slice(None), stem="calls"):
    columns = [NAMES.index(name) for name in names]
    rows = list(enumerate(CALLS[dosages[:, columns]]))[sites]
    records = [f"1 {1 + 5000 * n} . A G . . AA=A GT {' '.join(row)}" for n, row in rows]
    return write(vcf(names, records), folder / stem, "plain")


def flagged(table):
    return {n: f for n, f in zip(next(iter(table.values())), table["flags"], strict=True) if f}


def test_unrelated_samples_have_an_empty_table(dosages, tmp_path):
    scan = rx.scan(written(tmp_path, dosages), POPS)
    assert len(scan.relatives["kinship"]) == 0
    assert flagged(scan.sample_table) == {}


def test_relatives_and_a_stranger_are_named_with_their_populations(dosages, tmp_path):
    scan = rx.scan(written(tmp_path, with_a_family(dosages)), POPS)
    pairs = {(row["sample1"], row["sample2"]): row for row in scan.relatives._rows()}
    clone = pairs["a0", "a1"]
    assert (clone["relation"], clone["kinship"], clone["drop1"], clone["drop2"]) == (
        "duplicate",
        0.5,
        1,
        0,
    )
    assert (pairs["b0", "b2"]["relation"], pairs["b0", "b2"]["ibs0"]) == ("first-degree", 0)
    assert ("b0", "b1") not in pairs
    relatives = dict.fromkeys(["a0", "b1", "b2", "b3", "b4"], "relative")
    assert flagged(scan.sample_table) == relatives | {"c0": "foreign-sample"}
    assert flagged(scan.population_table) == {
        "a": "relative",
        "b": "relative",
        "c": "foreign-sample",
    }
    assert codes(scan)[0] == "flagged-for-samples"
    assert fields(scan, "flagged-for-samples")["names"] == "a, b, c"


@pytest.mark.skipif(not shutil.which("plink2"), reason="plink2 is not installed")
def test_kinship_is_that_of_plink2(dosages, tmp_path):
    dosages = with_a_family(dosages)
    dosages[np.random.default_rng(2).random(dosages.shape) < 0.1] = 3
    path = written(tmp_path, dosages)
    command = ["plink2", "--vcf", path, "--make-king-table", "--silent", "--memory", "700"]
    subprocess.run([*command, "--out", tmp_path / "k"], check=True)
    with (tmp_path / "k.kin0").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    theirs = {(r["IID2"], r["#IID1"]): float(r["KINSHIP"]) for r in rows}
    within = [theirs[a, b] for a in NAMES for b in NAMES if a < b and POPS[a] == POPS[b]]
    assert quality_of(rx.scan(path, POPS)).samples.pairs.kinship == pytest.approx(within, abs=1e-5)


def test_duplicates_are_found_among_inbred_lines(dosages, tmp_path):
    lines = 2 * np.random.default_rng(3).binomial(1, dosages / 2)
    lines[:, 1] = lines[:, 0]
    scan = rx.scan(written(tmp_path, lines), POPS, between_individuals=True, drop_flagged=True)
    assert [each["sample"] for each in scan.summary["dropped"]] == ["a1"]


def test_false_heterozygotes_in_everyone_make_no_relatives(dosages, tmp_path):
    dosages[::4] = 1
    assert len(rx.scan(written(tmp_path, dosages), POPS).relatives["kinship"]) == 0


def test_an_outgroup_left_in_as_a_population_is_flagged(dosages, tmp_path):
    dosages[::2, -SIZE:] = 2
    scan = rx.scan(written(tmp_path, dosages), POPS)
    assert flagged(scan.population_table) == {"e": "outlying-population"}
    assert fields(scan, "outlying-population")["names"] == "e"


def test_the_source_of_a_severe_bottleneck_is_no_outgroup():
    random = np.random.default_rng(0)
    source = random.beta(0.5, 0.5, (5000, 1))
    founded = random.binomial(2, random.binomial(2, source) / 2) / 2
    frequencies = np.hstack([source, np.repeat(random.binomial(2, founded) / 2, 6, axis=1)])
    assert not rx.scan_counts(random.binomial(16, frequencies), 16, "abcdefg").summary["flagged"]


def test_counts_add_up_over_parts_in_any_order_of_samples_and_survive_select(dosages, tmp_path):
    dosages = with_a_family(dosages)
    first = written(tmp_path, dosages, sites=slice(1500), stem="first")
    second = written(tmp_path, dosages, NAMES[::-1], slice(1500, None), "second")
    whole = rx.scan(written(tmp_path, dosages), POPS)
    rx.merge([rx.scan(part, POPS) for part in (second, first)]).save(tmp_path / "merged")
    for scan in (rx.load(tmp_path / "merged"), rx.scan([first, second], POPS, threads=3)):
        assert np.array_equal(*(contents_of(s).sums.samples.pairs.counts for s in (scan, whole)))
    of_b = [row for row in whole.relatives._rows() if row["population"] == "b"]
    assert whole.select(drop="a").relatives._rows() == of_b


def test_a_long_input_is_compared_at_the_same_share_of_its_sites_by_any_threads(
    dosages, tmp_path, monkeypatch
):
    monkeypatch.setattr(comparisons, "_MOST_SITES", 1500)
    monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", "5000")
    path = written(tmp_path, with_a_family(dosages))
    one, three = (rx.scan(path, POPS, threads=threads).relatives for threads in (1, 3))
    assert one._rows() == three._rows()
    assert 700 < one["sites"].max() <= 1500


def test_populations_too_large_to_compare_are_named(dosages, tmp_path, monkeypatch):
    monkeypatch.setattr(comparisons, "_MOST_PAIRS", 50)
    assert (
        fields(rx.scan(written(tmp_path, dosages), POPS), "relatives-not-sought")["names"] == "d, e"
    )


def test_dropping_keeps_the_populations_and_records_who_went_and_why(cli, dosages, tmp_path):
    path, table = written(tmp_path, with_a_family(dosages)), tmp_path / "pops.tsv"
    table.write_text("".join(f"{sample}\t{pop}\n" for sample, pop in POPS.items()))
    plain, dropped, by_list = (tmp_path / name for name in ("plain", "dropped", "by_list"))
    cli("scan", path, "--pops", table, "-o", plain)
    cli("scan", path, "--pops", table, "-o", dropped, "--drop-flagged")
    by_hand = ("scan", path, "--pops", table, "--exclude-samples", plain / "flagged-samples.txt")
    cli(*by_hand, "-o", by_list)
    assert "would replace" in cli(*by_hand, "-o", plain, status=2).stderr

    assert rx.load(plain).summary["samples"] == 30
    summary = json.loads((dropped / "summary.json").read_text())
    assert (summary["samples"], summary["flagged"]) == (24, {})
    assert summary["dropped"][-1] == {"sample": "c0", "population": "c", "flags": "foreign-sample"}
    assert rx.load(dropped).summary["dropped"] == summary["dropped"]
    assert (dropped / "dropped.tsv").read_text().splitlines()[1] == "a0\ta\trelative"
    assert (dropped / "pairs.tsv").read_bytes() == (by_list / "pairs.tsv").read_bytes()


def test_what_can_be_read_only_once_gives_the_list_instead(dosages, tmp_path):
    calls = np.where(with_a_family(dosages) == 3, -1, dosages)
    assert len(rx.scan_genotypes(calls, NAMES, POPS, drop_flagged=True).summary["dropped"]) == 6
    once = rx.scan_genotypes(iter([calls]), NAMES, POPS, drop_flagged=True)
    assert once.summary["dropped"] == []
    assert "cannot-read-twice" in codes(once)
    once.save(tmp_path)
    assert (tmp_path / "flagged-samples.txt").read_text().split() == [
        "a0",
        "b1",
        "b2",
        "b3",
        "b4",
        "c0",
    ]


def test_the_list_keeps_the_samples_that_were_excluded_before(dosages, tmp_path):
    rx.scan(written(tmp_path, with_a_family(dosages)), POPS, exclude_samples="e5").save(tmp_path)
    assert (tmp_path / "flagged-samples.txt").read_text().split()[:2] == ["e5", "a0"]
