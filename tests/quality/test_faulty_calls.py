"""Faults of the calls on one side of a range are named, and do not pass for an expansion."""

import shutil
import subprocess

import numpy as np
import pytest
from cohorts import CALLS
from genotype_files import vcf, write
from notice_codes import codes

import rangeexp_fast as rx
from rangeexp_fast import reference
from rangeexp_fast._quality.quality_clines import closest_quality_cline
from rangeexp_fast._sums.settings import Settings

SITES, SIZE = 2000, 4
POPS = {f"{pop}{n}": pop for pop in "abcd" for n in range(SIZE)}


@pytest.fixture
def calls():
    random = np.random.default_rng(5)
    return CALLS[random.binomial(2, random.beta(0.5, 1.5, (SITES, 1)), (SITES, len(POPS)))]


def written(folder, cells, keys, form="plain", header=""):
    records = [f"1 {1 + 5000 * n} . A G . . AA=A {keys} {' '.join(c)}" for n, c in enumerate(cells)]
    text = vcf(list(POPS), records).replace("#CHROM", f"{header}#CHROM")
    return write(text, folder / "calls", form)


def flags(scan):
    return scan.population_table["flags"].tolist()


@pytest.mark.parametrize("form", ["plain", "bcf"])
@pytest.mark.parametrize(
    ("keys", "usual", "empty"),
    [
        ("GT:DP", ":12", "1/1:0"),
        ("GT:DP", ":12", "0/1:0"),
        ("GT:DP", ":12", "0/0:."),
        ("GT:DP", ":12", "0/0"),
        ("GT:AD", ":6,6", "0/0:0,0"),
        ("GT:AD", ":6,6", "1/1:."),
    ],
)
def test_any_call_without_reads_is_flagged_and_the_remedy_works(
    calls, tmp_path, form, keys, usual, empty
):
    cells = np.char.add(calls, usual)
    cells[::10, :SIZE] = empty
    path = written(tmp_path, cells, keys, form)
    assert flags(rx.scan(path, POPS))[0].startswith("calls-without-reads")
    mended = rx.scan(path, POPS, min_dp=1)
    assert flags(mended) == [None] * 4
    assert "call-filter-not-applied" not in codes(mended)
    assert mended.sample_table["depth"].tolist() == [12] * len(POPS)
    assert not reference.differences(mended, reference.scan(path, POPS, min_dp=1))


def test_a_batch_that_never_states_a_depth_is_not_without_reads(calls, tmp_path):
    cells = np.char.add(calls, [":."] * SIZE + [":12"] * 3 * SIZE)
    scan = rx.scan(written(tmp_path, cells, "GT:DP"), POPS)
    assert flags(scan) == [None] * 4
    assert np.isnan(scan.population_table["depth"]).tolist() == [True, False, False, False]


def test_low_depth_is_flagged_only_where_others_are_deeper(calls, tmp_path):
    def scan(*depths):
        cells = np.char.add(calls, np.repeat([f":{depth}" for depth in depths], SIZE))
        return rx.scan(written(tmp_path, cells, "GT:DP"), POPS)

    assert flags(scan(2, 6, 20, 20)) == ["low-depth", None, None, None]
    assert "uneven-depth" in codes(scan(6, 6, 20, 20))
    assert "uneven-depth" not in codes(scan(2, 2, 3, 3))


@pytest.mark.parametrize(
    ("option", "marked"), [("-0", True), ("--missing-to-ref", True), ("-Oz", False)]
)
def test_a_merge_that_filled_in_ref_is_known_by_its_header(calls, tmp_path, option, marked):
    header = f"##bcftools_mergeCommand=merge {option} a-0.vcf b.vcf; Date=Mon\n"
    scan = rx.scan(written(tmp_path, calls, "GT", header=header), POPS)
    assert ("merged-missing-to-ref" in codes(scan)) == marked


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ("siblings", "relatives"),
        ("second-species", "foreign-sample"),
        ("missing-to-ref", "calls-without-reads"),
        ("alt-without-reads", "calls-without-reads"),
        ("low-depth", "uneven-depth"),
        ("lost-hard-calls", "lost-hard-calls"),
    ],
)
def test_a_simulated_fault_is_named_where_it_struck(fault, code):
    simulation = rx.simulate("stable", snps=3000, width=5, height=5, fault=fault, ref="commoner")
    scan = simulation.scan()
    assert code in codes(scan)
    struck = {name.rpartition("_")[0] for name in simulation._truth()["flaws"]["struck"]}
    assert set(scan.summary["flagged"]) == struck


@pytest.mark.skipif(not shutil.which("plink2"), reason="plink2 is not installed")
def test_hard_calls_lost_from_a_pgen_are_flagged(tmp_path):
    rx.simulate("stable", snps=1500, width=5, height=5, fault="lost-hard-calls").save(tmp_path)
    convert = ["plink2", "--vcf", "simulated.vcf.gz", "dosage=DS", "--make-pgen", "--silent"]
    subprocess.run([*convert, "--allow-extra-chr", "--memory", "700"], cwd=tmp_path, check=True)
    scan = rx.scan(tmp_path / "plink2.pgen", tmp_path / "pops.tsv")
    assert flags(scan).count("lost-hard-calls") == 6


def test_a_cline_that_follows_the_call_rate_gets_no_verdict_unless_the_user_insists():
    simulation = rx.simulate("recent-wave", snps=6000, seed=1, missing=0)
    clean = simulation.scan()
    assert rx.detect(clean).verdict == "expansion"
    psi = clean.population_table["psi_sum"]
    missing = np.repeat(0.3 * (psi - psi.min()) / np.ptp(psi), 8)
    calls = simulation.genotypes.astype(np.int8)
    calls[np.random.default_rng(0).random(calls.shape) < missing] = -1
    table = simulation._sample_table().to_pandas()
    scan = rx.scan_genotypes(calls, table["sample"], table, ancestral="ref")
    assert "psi-follows-quality" in codes(scan)
    result = rx.detect(scan)
    assert result.withheld == "data-quality"
    assert "call rate" in result.withheld_reason
    assert rx.detect(scan, keep_flagged=True).verdict == "expansion"


@pytest.mark.parametrize("between", [False, True])
@pytest.mark.parametrize("is_high_near_the_origin", [False, True])
def test_only_inbreeding_is_mended_by_drawing_from_two_individuals(
    between, is_high_near_the_origin
):
    fis = np.linspace(0, 0.5, 10)
    table = {"fis": fis, "depth": np.full(10, 20.0), "call_rate": np.ones(10)}
    psi_sums = -fis if is_high_near_the_origin else fis
    cline = closest_quality_cline(table, psi_sums, Settings(between_individuals=between))
    if is_high_near_the_origin:
        assert cline.remedy.startswith("split")
    else:
        assert cline is None if between else "--between-individuals" in cline.remedy
