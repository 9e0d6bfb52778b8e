"""Samples and populations with poor data are flagged and named, and the others pass QC."""

import re

import numpy as np
import pytest
from cohorts import CALLS
from genotype_files import vcf, write
from notice_codes import fields

import rangeexp_fast as rx
from rangeexp_fast import reference
from rangeexp_fast._results.scan import _ranks
from rangeexp_fast._stats.psi import psi_sums
from rangeexp_fast.reference._tables import ranks, standings

SITES, SIZE = 4000, 5
POPS = {f"{pop}{n}": pop for pop in "abcd" for n in range(SIZE)}


@pytest.fixture
def dosages():
    """Four populations that have drifted alike."""
    random = np.random.default_rng(5)
    drifted = random.binomial(12, random.beta(0.5, 1.5, (SITES, 1)), (SITES, 4)) / 12
    return random.binomial(2, np.repeat(drifted, SIZE, axis=1))


def write_calls(folder, calls, keys="GT", form="plain", place=lambda n: f"1 {1 + 5000 * n}"):
    records = [f"{place(n)} . A G . . AA=A {keys} {' '.join(row)}" for n, row in enumerate(calls)]
    return write(vcf(list(POPS), records), folder / "calls", form)


def scan(folder, calls, **options):
    return rx.scan(write_calls(folder, calls), POPS, **options)


def flagged(table):
    names = next(iter(table.values()))
    return {name: flags for name, flags in zip(names, table["flags"], strict=True) if flags}


def named_samples(scan, code):
    found = fields(scan, code)
    return found["samples"], found["names"]


def test_good_samples_are_described_and_not_flagged(dosages, tmp_path):
    dosages[::4, 3] = 3
    result = scan(tmp_path, CALLS[dosages])
    table, called = result.sample_table, dosages < 3
    assert table["call_rate"].tolist() == called.mean(axis=0).tolist()
    assert table["heterozygosity"] == pytest.approx((dosages == 1).sum(0) / called.sum(0))
    assert result.population_table["call_rate"] == pytest.approx([0.95, 1, 1, 1])
    assert np.abs(result.population_table["fis"]).max() < 0.04
    assert flagged(table) == flagged(result.population_table) == result.summary["flagged"] == {}


def test_a_contaminated_sample(dosages, tmp_path):
    dosages[dosages[:, 6] != dosages[:, 19], 6] = 1
    result = scan(tmp_path, CALLS[dosages])
    assert flagged(result.sample_table) == {"b1": "mixed-sample"}
    assert list(result.summary["flagged"]) == ["b"]
    count, names = named_samples(result, "mixed-sample")
    assert (count, names[:6]) == ("1 sample", "b1 (1.")


def test_pseudo_haploid_calls_and_their_remedy(dosages, tmp_path):
    one_copy = np.random.default_rng(1).binomial(1, dosages[:, :SIZE] / 2)
    dosages[:, :SIZE] = 2 * one_copy
    result = scan(tmp_path, CALLS[dosages])
    assert flagged(result.population_table) == {"a": "no-heterozygotes"}
    assert named_samples(result, "no-heterozygotes") == ("5 samples", "a0, a1, a2, a3, a4")
    assert (result.matrix("z_jackknife")[0, 1:] > 2).all()
    mended = scan(tmp_path, CALLS[dosages], between_individuals=True)
    assert flagged(mended.population_table) == {}
    assert (np.abs(mended.pairs["z_jackknife"]) < 2.5).all()


def test_true_haploids_pass_qc(dosages, tmp_path):
    calls = CALLS[dosages]
    calls[:, :SIZE] = np.random.default_rng(1).binomial(1, dosages[:, :SIZE] / 2).astype(str)
    assert flagged(scan(tmp_path, calls).population_table) == {}


def test_miscalled_and_thinly_called_populations(dosages, tmp_path):
    errors = np.random.default_rng(1).random((SITES, SIZE)) < 0.5
    dosages[:, :SIZE][errors & (dosages[:, :SIZE] == 0)] = 1
    dosages[SITES // 3 :, -SIZE:] = 3
    result = scan(tmp_path, CALLS[dosages])
    assert flagged(result.population_table) == {"a": "inflated-diversity", "d": "few-calls"}
    assert fields(result, "inflated-diversity")["names"].startswith("a (1.")
    assert fields(result, "few-calls")["names"] == "d"


@pytest.mark.parametrize("form", ["plain", "bcf"])
def test_calls_without_reads(dosages, tmp_path, form):
    calls = np.char.add(CALLS[dosages], ":12")
    calls[::5, :SIZE] = "0/0:0"
    path = write_calls(tmp_path, calls, "GT:DP", form)
    result = rx.scan(path, POPS)
    assert flagged(result.population_table) == {"a": "calls-without-reads"}
    assert fields(result, "calls-without-reads")["calls"] == pytest.approx(SITES, rel=0.15)
    assert flagged(rx.scan(path, POPS, min_dp=1).population_table) == {}


@pytest.mark.parametrize("form", ["plain", "bcf"])
def test_pools_read_as_diploids(dosages, tmp_path, form):
    random = np.random.default_rng(1)
    shares = dosages / 2
    shares[:, 0] = np.where(dosages[:, 0] == 1, random.uniform(0.1, 0.9, SITES) ** 2, shares[:, 0])
    alt = random.binomial(60, shares)
    reads = np.array([f":{60 - count},{count}" for count in range(61)])[alt]
    result = rx.scan(write_calls(tmp_path, np.char.add(CALLS[dosages], reads), "GT:AD", form), POPS)
    assert flagged(result.sample_table) == {"a0": "uneven-reads"}
    assert named_samples(result, "uneven-reads") == ("1 sample", "a0")


@pytest.mark.parametrize(
    "place",
    [lambda n: "0 0", lambda n: "un 1", lambda n: f"1 {n + 1}", lambda n: f"0 {70 * n + 9}"],
)
def test_positions_that_are_not_real_still_give_blocks(dosages, tmp_path, place):
    path = write_calls(tmp_path, CALLS[dosages[:600]], place=place)
    result = rx.scan(path, POPS)
    assert result.summary["blocks"]["count"] >= 20
    assert fields(result, "positions-not-real")["usual_size"] == 100_000
    assert reference.differences(result, reference.scan(path, POPS)) == []
    assert rx.scan(path, POPS, unlinked=True).summary["blocks"]["count"] > 180


def test_linked_neighbours_keep_the_usual_blocks(dosages, tmp_path):
    linked = np.repeat(dosages[:300].reshape(-1, 25, len(POPS)), 4, axis=0).reshape(-1, len(POPS))
    path = write_calls(tmp_path, CALLS[linked], place=lambda n: f"1 {n + 1}")
    result = rx.scan(path, POPS)
    assert result.summary["blocks"] == {"count": 1, "size": 100_000, "folded": False}
    assert reference.differences(result, reference.scan(path, POPS)) == []


def test_a_single_sample_has_no_second_individual(dosages, tmp_path):
    pops = {sample: pop for sample, pop in POPS.items() if pop != "d" or sample == "d0"}
    result = rx.scan(write_calls(tmp_path, CALLS[dosages]), pops, between_individuals=True)
    assert flagged(result.population_table) == {"d": "one-sample"}
    assert fields(result, "one-sample")["names"] == "d"
    of_graph = set(rx.graph(result).warnings) - set(result.warnings)
    assert any(re.search(r"\bd\b", notice) for notice in of_graph)


def test_flagged_populations_are_ranked_last_as_the_summary_says(dosages, tmp_path, cli):
    dosages[dosages[:, 6] != dosages[:, 19], 6] = 1
    path = write_calls(tmp_path, CALLS[dosages])
    result = rx.scan(path, POPS)
    table = result.population_table
    assert table["psi_sum"].argmin() == 1
    assert table["psi_sum"] == pytest.approx(result.psi.sum(axis=1))
    passed = result.select(drop="b").population_table
    assert table["rank"].tolist() == np.insert(passed["rank"], 1, 4).tolist()
    assert reference.differences(result, reference.scan(path, POPS)) == []

    (tmp_path / "pops.tsv").write_text("".join(f"{s}\t{pop}\n" for s, pop in POPS.items()))
    said = cli("scan", path, "--pops", tmp_path / "pops.tsv", "-o", tmp_path / "out").stdout
    first, second, third, _ = table["population"][np.argsort(table["rank"])]
    assert "left out below: b." in said
    assert f"{first} is nearest the origin, then {second}; {third} is furthest" in said


def test_there_is_no_order_unless_two_populations_pass_qc(dosages, tmp_path):
    dosages[dosages[:, 6] != dosages[:, 19], 6] = 1
    path = write_calls(tmp_path, CALLS[dosages])
    pops = {sample: pop for sample, pop in POPS.items() if pop in "ab"}
    result = rx.scan(path, pops)
    assert list(result.summary["flagged"]) == ["b"]
    assert np.isnan(result.population_table["rank"]).all()
    assert np.isfinite(result.population_table["psi_sum"]).all()
    assert reference.differences(result, reference.scan(path, pops)) == []


@pytest.mark.parametrize(
    ("psi", "flags", "expected"),
    [
        # ψ of ab, ac, ad, bc, bd and cd. Only its ψ with the flagged d gives b a lower sum than a.
        ([-0.1, -0.2, 0.5, -0.1, -0.5, 0], "d", [1, 2, 3, 4]),
        ([-0.1, -0.2, 0.5, -0.1, -0.5, 0], "", [3, 1, 4, 2]),
        ([-0.1, -0.2, 0.5, -0.1, -0.5, 0], "ab", [4, 3, 1, 2]),
        # c can be compared only with d; and then a and b only with flagged ones.
        ([0.1, np.nan, 0.5, np.nan, 0.5, 0.1], "d", [2, 1, np.nan, 3]),
        ([np.nan, 0.1, 0.2, 0.1, 0.2, 0.1], "cd", [np.nan] * 4),
    ],
)
def test_those_that_passed_qc_are_ranked_among_themselves(psi, flags, expected):
    psi, is_flagged = np.array(psi), np.array([name in flags for name in "abcd"])
    np.testing.assert_array_equal(_ranks(psi, psi_sums(psi, 4), is_flagged), expected)
    pairs = {"pop1": "aaabbc", "pop2": "bcdcdd", "psi": psi}
    np.testing.assert_array_equal(ranks(standings("abcd", pairs, flags)), expected)
